"""A town of three detached quarters whose plan can be worked out by hand.

Every day is the same, and every trip returns to where it began:

| zone | cars | bookings from 06:00 to 09:00 | balance | wait at 06:00     | sales per car |
|------|------|------------------------------|---------|-------------------|---------------|
| Z1   | 10   | 2                            | +8      | 2 h or 12 h       | 10            |
| Z2   | 2    | 6                            | -4      | 30 minutes        | 90            |
| Z3   | 4    | 4                            | 0       | 1 h               | 60            |

So Z1 is surplus, Z2 short and Z3 balanced. Sharing 16 cars by bookings gives 2.67, 8 and 5.33. Z1 is lowered
to a balance of 0, which is 2 cars, and scaling the sum of 15.33 back to 16 gives 2.09, 8.35 and 5.57. The
targets are 2, 8 and 6, so Z1 gives 6 cars to Z2 and 2 to Z3.
"""

import pandas as pd

from fleetshift.settings import Settings
from tests.towns import place, square, town, trip

Z1, Z2, Z3 = (0, 0), (2000, 0), (0, 2000)
WEIKL = Settings().changed(planning={"method": "weikl"}, zones={"count": 3}, crew={"min_shift_hours": 0})
"""Without a minimum shift, since many a plan here has only a move or two."""


def three_zones(settings=WEIKL, until=70, **inputs):
    """The town on Wednesday at 22:00."""
    trips = []
    for day in (0, 24, 48):
        trips += [trip(f"a{car}", day + (8 if car < 2 else 18), 20, Z1, revenue=10) for car in range(10)]
        trips += [trip(f"b{car}", day + at, 20, Z2, revenue=30) for car in range(2) for at in (6.5, 7.5, 8.5)]
        trips += [trip(f"c{car}", day + 7, 20, Z3, revenue=60) for car in range(4)]
    return town(
        trips, *(square(*centre, 400) for centre in (Z1, Z2, Z3)), until=until, settings=settings, **inputs
    )


def snapshot(**changes):
    """The 16 cars where the history leaves them, with some cars' columns changed: `a0={"level": 5}`."""
    homes = {"a": (Z1, 10), "b": (Z2, 2), "c": (Z3, 4)}
    usual = {"electric": False, "level": 80.0, "plugged_in": False, "state": "parked"}
    cars = [
        {"vehicle_id": f"{letter}{number}", "lat": place(*home)[0], "lon": place(*home)[1], **usual}
        for letter, (home, count) in homes.items()
        for number in range(count)
    ]
    return pd.DataFrame([car | changes.get(car["vehicle_id"], {}) for car in cars])


def charger(x, y, points):
    return pd.DataFrame(
        [(*place(x, y), points, "Plug Street 1")], columns=["lat", "lon", "points", "address"]
    )


def flows(plan):
    between = plan.tasks[plan.tasks["from_zone"] != plan.tasks["to_zone"]]
    return between.value_counts(["from_zone", "to_zone"]).to_dict()

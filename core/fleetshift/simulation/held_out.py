"""Which of a history's days are kept back to test the simulator."""

from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from fleetshift.errors import InputError
from fleetshift.history.city import City
from fleetshift.history.demand.sightings import Sightings
from fleetshift.history.periods import clock_time

FEWEST_DAYS, MOST_TEST_DAYS = 3, 14


@dataclass(frozen=True)
class HeldOut:
    """The days from the midnight `cut` to the midnight `end`."""

    cut: pd.Timestamp
    end: pd.Timestamp


def split_days(city: City) -> HeldOut:
    """Keep back about the last third of the whole days, in whole weeks if there are enough.

    A type of day that the earlier days lack is not tested, so a single week is tested on its last weekdays.
    """
    if not city.bookings.has_vehicle_ids:
        raise InputError(
            "A backtest needs vehicle ids to tell where cars stood, and these bookings have none. Add a "
            "column of vehicle ids, or name it with --column vehicle_id=NAME."
        )
    seen = city.cached(Sightings.of)
    if len(types := seen.whole_days["day_type"]) < FEWEST_DAYS:
        raise InputError(
            f"A backtest fits on earlier days and tests on later ones, so it needs at least {FEWEST_DAYS} "
            f"whole days of bookings. These have {len(types)}. Add more days, ideally three weeks or more."
        )
    if not seen.tells_where_cars_stood:
        raise InputError(f"A backtest needs an estimate of missed demand. {seen.notes[0]}")
    known = types[types.isin(types.iloc[: -_test_days(len(types))])]
    days = (known if len(known) >= FEWEST_DAYS else types).index
    first, last = days[-_test_days(len(days))], days[-1]
    return HeldOut(clock_time(first, 0, city.timezone), clock_time(last + timedelta(1), 0, city.timezone))


def _test_days(days: int) -> int:
    third = round(days / 3)
    return third if third < 5 else min(7 * round(third / 7), MOST_TEST_DAYS)

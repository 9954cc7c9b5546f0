"""From the sightings of vehicles to their stays, and what ended each.

A table of stays has a row for each time that a vehicle stood at one place: the polls `first` and `last` that
saw it, the numbers of those two sightings (`arrival`, `departure`), and `reason`, which is `Reason.KEPT`
where a customer took the vehicle and `NOTHING` where nobody did. `arrived` is False where it is known that
no customer brought it. Where ids tell that the vehicle came back, `returned` is True, its next stay is in the
next row, and `moved` says whether that is somewhere else. `cleared` is when its return showed that what
had looked like a pick-up was none.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.polls.schedule import Schedule
from fleetshift.inputs.reasons import TOLD_BY_THE_END, Reason
from fleetshift.inputs.screening import RESERVATION_HOLD
from fleetshift.runtime.arrays import Flags, Floats, Rows

NOTHING = -1
SAME_SPOT_METRES, DRIFT_METRES = 60, 200
"""How far a position may stray: over an absence, and while the vehicle is listed in every poll."""
NOTICEABLE_METRES = 5
FUEL_USED, REFUELLED = 2, 15
"""Changes of level, in points of a hundred."""
IN_PASSING_SECONDS = 11 * 60
"""With polls this close, a vehicle that each one finds somewhere else is being driven."""
_BLOCK = 2**19


def noise_and_passing(seen: pd.DataFrame, schedule: Schedule) -> tuple[Flags, Flags]:
    """Of sightings by vehicle and poll: those that jump away for one poll, and those made on the way."""
    jumped = follows(seen) & (steps(seen) > DRIFT_METRES)
    at = np.flatnonzero(jumped[:-1] & jumped[1:])
    came_back = (metres(seen, at - 1, at + 1) <= DRIFT_METRES) & ~(
        _gained(seen, at - 1, at + 1) <= -FUEL_USED
    )
    poll = seen["poll"].to_numpy()[at]
    hurried = schedule.intervals[poll - 1] + schedule.intervals[poll] <= 2 * IN_PASSING_SECONDS
    spikes, passing = np.zeros(len(seen), bool), np.zeros(len(seen), bool)
    spikes[at[came_back]] = True
    spikes[1:] &= ~spikes[:-1].copy()
    passing[at[hurried]] = True
    return spikes, passing & ~spikes & ~np.roll(spikes, 1) & ~np.roll(spikes, -1)


def vehicle_stays(seen: pd.DataFrame, schedule: Schedule) -> tuple[pd.DataFrame, int]:
    """The stays in sightings by vehicle and poll, and how many sightings strayed from the one before."""
    key, poll, disabled = (
        seen["key"].cat.codes.to_numpy(),
        seen["poll"].to_numpy(),
        seen["disabled"].to_numpy(),
    )
    step = steps(seen)
    stayed = follows(seen) & (step <= DRIFT_METRES) & (disabled == np.roll(disabled, 1))
    doubtful = np.flatnonzero(stayed & (step > SAME_SPOT_METRES))
    stayed[doubtful] = ~(_gained(seen, doubtful - 1, doubtful) <= -FUEL_USED)
    arrival = np.flatnonzero(~stayed)
    departure = np.append(arrival[1:], len(seen)) - 1
    back = np.minimum(departure + 1, len(seen) - 1)
    returned = (key[back] == key[departure]) & (back > departure)
    first, last = poll[arrival], poll[departure]

    gained, absent = _gained(seen, departure, back), poll[back] > last + 1
    same_spot = returned & (step[back] <= np.where(absent, SAME_SPOT_METRES, DRIFT_METRES))
    away = schedule.times[poll[back] - 1] - schedule.times[np.minimum(last + 1, len(schedule.times) - 1)]
    too_long_for_a_hold = away > RESERVATION_HOLD / np.timedelta64(1, "s")
    driven = (gained <= -FUEL_USED) | (np.isnan(gained) & too_long_for_a_hold)
    verdicts: list[tuple[Flags, int]] = [
        (disabled[arrival], Reason.OUT_OF_SERVICE),
        (last == len(schedule.times) - 1, NOTHING),
        (same_spot & ~absent & disabled[back], NOTHING),
        (np.append(schedule.is_gap, False)[last], Reason.IN_A_GAP),
        (returned & (gained >= REFUELLED), Reason.SERVICE_TRIP),
        (same_spot & ~driven, Reason.LAPSED),
    ]
    reason = np.select(*zip(*verdicts, strict=True), Reason.KEPT)  # type: ignore[call-overload]
    stays = {"first": first, "last": last, "arrival": arrival, "departure": departure, "reason": reason}
    stays["cleared"] = np.where(np.isin(reason, TOLD_BY_THE_END), schedule.times[poll[back]], np.nan)
    stays["arrived"] = ~np.roll(returned & (reason != Reason.KEPT), 1)
    return (
        pd.DataFrame({**stays, "returned": returned, "moved": returned & ~same_spot}),
        int((stayed & (step > NOTICEABLE_METRES)).sum()),
    )


def steps(seen: pd.DataFrame) -> NDArray[np.float32]:
    """The metres from the sighting before. Block by block, to keep a long log's memory low."""
    lat, lon, step = seen["lat"].to_numpy(), seen["lon"].to_numpy(), np.zeros(len(seen), np.float32)
    for start in range(1, len(seen), _BLOCK):
        north, east = lat[start - 1 : start + _BLOCK], lon[start - 1 : start + _BLOCK]
        at = np.flatnonzero((north[1:] != north[:-1]) | (east[1:] != east[:-1]))
        step[start + at] = metres(seen, start + at - 1, start + at)
    return step


def metres(seen: pd.DataFrame, one: Rows, other: Rows) -> Floats:
    lat, lon = seen["lat"].to_numpy(), seen["lon"].to_numpy()
    return np.asarray(1000 * straight_km(lat[one], lon[one], lat[other], lon[other]))


def follows(seen: pd.DataFrame) -> Flags:
    """Whether the row before is the same vehicle in the poll before."""
    key, poll = seen["key"].cat.codes.to_numpy(), seen["poll"].to_numpy()
    return np.append(False, (key[1:] == key[:-1]) & (poll[1:] == poll[:-1] + 1))


def _gained(seen: pd.DataFrame, earlier: Rows, later: Rows) -> Floats:
    """Points of fuel or battery, or else of range. NaN if unknown."""
    gained = np.full(len(earlier), np.nan)
    for name in seen.columns.intersection(["level", "range"]):
        values = seen[name].to_numpy()
        gained = np.where(np.isnan(gained), values[later] - values[earlier], gained)
    return gained

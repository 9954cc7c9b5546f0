"""A replay of the history that tells how many bookings were due to each stay, and to each point's customers.

With W the summed weights of the cars around a point, its customers book with a chance f(W), and a car of
weight w gets w * f(W) / W of them. W changes only when a car comes or goes, so the integrals are exact.
Only for a stay without weight, which is a long one, is the rate read once, amid each hour.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fleetshift.customers.choice import Choice
from fleetshift.customers.points import Points, spot_numbers
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.compiling import entry_point, step

Singles = NDArray[np.float32]
STEPS = 255
"""Distances are stored in this many steps up to the reach."""
SAME_PLACE_METRES = 10
ORIGINS = 16
"""Points sampled for each booking, at one of which its customer probably stood."""
_SHIFT, _LEAST, _OCTAVES = 48, 2.0**-36, 56
_FIRST = int(np.float64(_LEAST).view(np.int64)) >> _SHIFT
_TABLE_WEIGHTS = ((_FIRST + np.arange(_OCTAVES << (52 - _SHIFT))) << _SHIFT).view(np.float64)
"""f(W) / W is looked up by the leading bits of W."""
_WEIGHT, _APPEAL, _SHARE, _TIME, _DUE, _SERVED, _RATE = range(7)


class Reach(NamedTuple):
    """For each place where a car stood, the points within reach."""

    first: Rows
    point: NDArray[np.int32]
    steps: NDArray[np.uint8]


class Stays(NamedTuple):
    """Times are hours from the first one that is replayed."""

    place: Rows
    since: Floats
    until: Floats
    booked: Flags


class Replay(NamedTuple):
    due: Floats
    """Per stay: the bookings that a car of appeal 1 would have had there, were it replaced after each."""
    rate: Floats
    """Per stay: such bookings per hour when it ended."""
    served: Singles
    """[hour, point]: the share of customers who booked."""
    origins: NDArray[np.int32]
    """[stay, `ORIGINS`]: points, drawn by the chance that the customer who booked it stood there."""


@dataclass(frozen=True, eq=False)
class Supply:
    """Where and when cars stood, ready to be replayed under any demand."""

    stays: Stays
    reach: Reach
    reach_metres: float
    _events: Rows
    """In order of time: a stay's row as it begins, and that plus the number of stays as it ends."""

    @classmethod
    def of(
        cls,
        x: Floats,
        y: Floats,
        since: Floats,
        until: Floats,
        booked: Flags,
        points: Points,
        reach_metres: float,
    ) -> "Supply":
        place = spot_numbers(x, y, SAME_PLACE_METRES)
        rows = np.unique(place, return_index=True)[1]
        places, tree = np.column_stack([x[rows], y[rows]]), KDTree(np.column_stack([points.x, points.y]))
        most = int(np.sum(tree.query_ball_point(places, reach_metres + 1, return_length=True)))
        band = np.floor(points.y / reach_metres)
        order = np.lexsort((points.x, band))
        reach = Reach(
            *_within_reach(places, points.x[order], points.y[order], band[order], order, reach_metres, most)
        )
        events = np.argsort(np.append(since, until), kind="stable")
        return cls(Stays(place, since, until, booked), reach, reach_metres, events)

    @property
    def pairs(self) -> Rows:
        """For each stay, the points within its reach: the work that replaying it takes."""
        return np.diff(self.reach.first)[self.stays.place]

    def after(self, hour: int) -> "Supply":
        """The same stays, of which only the time from that hour on is replayed."""
        place, since, until, booked = self.stays
        later = until >= hour
        stays = Stays(place, np.maximum(since - hour, 0), np.maximum(until - hour, 0), booked & later)
        return Supply(stays, self.reach, self.reach_metres, self._events[np.tile(later, 2)[self._events]])

    def replay(
        self, choice: Choice, rates: Singles, weight: Floats, appeal: Floats, *, origins: bool = False
    ) -> Replay:
        """`rates` are requests by [hour, point].

        A stay draws customers from its neighbours by its `weight`, and not at all if that is 0. Its own
        bookings count by its `appeal`.
        """
        near = np.exp(-np.arange(STEPS + 1) * self.reach_metres / STEPS / choice.scale_metres)
        leaving = np.exp(-np.minimum(choice.limits_metres, self.reach_metres) / choice.scale_metres)
        shares = (1 / (_TABLE_WEIGHTS[:, None] + leaving)).mean(axis=1)
        count = len(weight)
        sampled = np.zeros((count, ORIGINS * origins), np.int32)
        result = Replay(np.zeros(count), np.zeros(count), np.zeros_like(rates), sampled)
        _replay(self._events, self.stays, self.reach, near, shares, rates, weight, appeal, result)
        return result


@entry_point
def _within_reach(
    places: Floats, x: Floats, y: Floats, band: Floats, number: Rows, metres: float, most: int
) -> tuple[Rows, NDArray[np.int32], NDArray[np.uint8]]:
    """The points come sorted by `band` from south to north, and from west to east within each."""
    first, point, steps = (
        np.zeros(len(places) + 1, np.intp),
        np.empty(most, np.int32),
        np.empty(most, np.uint8),
    )
    keys, count = band * 1e8 + x, 0
    for place in range(len(places)):
        here_x, here_y = places[place, 0], places[place, 1]
        for offset in range(-1, 2):
            middle = (np.floor(here_y / metres) + offset) * 1e8 + here_x
            row = int(np.searchsorted(keys, middle - metres))
            while row < len(keys) and keys[row] <= middle + metres:
                squared = (x[row] - here_x) ** 2 + (y[row] - here_y) ** 2
                if squared <= metres**2:
                    point[count], steps[count] = number[row], int(np.sqrt(squared) / metres * STEPS + 0.5)
                    count += 1
                row += 1
        first[place + 1] = count
    return first, point, steps


@entry_point
def _replay(
    events: Rows,
    stays: Stays,
    reach: Reach,
    near: Floats,
    shares: Floats,
    rates: Singles,
    weight: Floats,
    appeal: Floats,
    result: Replay,
) -> None:
    state, count, following = np.zeros((rates.shape[1], 8)), len(weight), 0
    absent = np.flatnonzero(weight == 0)
    for half in range(2 * len(rates)):
        hour = half // 2
        if half % 2 == 0:
            for point in range(len(state)):
                state[point, _RATE] = rates[hour, point]
        while following < len(events):
            stay, ends = events[following] % count, events[following] >= count
            time = stays.until[stay] if ends else stays.since[stay]
            if time >= (half + 1) / 2 and half + 1 < 2 * len(rates):
                break
            following += 1
            place = stays.place[stay]
            if ends and stays.booked[stay]:
                own = 1.0 if weight[stay] == 0 else 0.0
                result.rate[stay] = _rate(state, reach, place, near, shares, own)
                if result.origins.shape[1]:
                    _sample(state, reach, place, near, shares, own, stay, result.origins[stay])
            if weight[stay] > 0:
                sign = -1.0 if ends else 1.0
                due = _change(
                    state, reach, place, near, shares, time, sign * weight[stay], sign * appeal[stay]
                )
                result.due[stay] -= sign * due
        if half % 2 == 0:
            for stay in absent:
                hours = min(stays.until[stay], hour + 1) - max(stays.since[stay], hour)
                if hours > 0:
                    result.due[stay] += hours * _rate(state, reach, stays.place[stay], near, shares, 1.0)
        else:
            for point in range(len(state)):
                _catch_up(state, point, hour + 1.0)
                result.served[hour, point], state[point, _SERVED] = state[point, _SERVED], 0.0


@step
def _share(shares: Floats, weight: float) -> float:
    """f(W) / W. Where no car is near, rounding leaves a trace of weight, which counts for nothing."""
    if weight < _LEAST:
        return 0.0
    bits = np.float64(weight).view(np.int64)
    row = min(int(bits >> _SHIFT) - _FIRST, len(shares) - 2)
    share: float = shares[row] + (shares[row + 1] - shares[row]) * ((bits & (2**_SHIFT - 1)) * 2.0**-_SHIFT)
    return share


@step
def _catch_up(state: Floats, point: int, time: float) -> None:
    passed = (time - state[point, _TIME]) * state[point, _SHARE]
    state[point, _DUE] += passed * state[point, _RATE]
    state[point, _SERVED] += passed * state[point, _APPEAL]
    state[point, _TIME] = time


@step
def _change(
    state: Floats,
    reach: Reach,
    place: int,
    near: Floats,
    shares: Floats,
    time: float,
    weight: float,
    appeal: float,
) -> float:
    """Add a car or take one away, and return what has been due at its place since the beginning."""
    due = 0.0
    for pair in range(reach.first[place], reach.first[place + 1]):
        point, nearness = reach.point[pair], near[reach.steps[pair]]
        _catch_up(state, point, time)
        due += nearness * state[point, _DUE]
        state[point, _WEIGHT] += nearness * weight
        state[point, _APPEAL] += nearness * appeal
        state[point, _SHARE] = _share(shares, state[point, _WEIGHT])
    return due


@step
def _pull(state: Floats, point: int, nearness: float, shares: Floats, own: float) -> float:
    """The share of a point's customers who take a car. `own` is its weight if that is not yet counted."""
    return nearness * (
        _share(shares, state[point, _WEIGHT] + own * nearness) if own else float(state[point, _SHARE])
    )


@step
def _rate(state: Floats, reach: Reach, place: int, near: Floats, shares: Floats, own: float) -> float:
    rate = 0.0
    for pair in range(reach.first[place], reach.first[place + 1]):
        point = reach.point[pair]
        rate += state[point, _RATE] * _pull(state, point, near[reach.steps[pair]], shares, own)
    return rate


@step
def _sample(
    state: Floats,
    reach: Reach,
    place: int,
    near: Floats,
    shares: Floats,
    own: float,
    stay: int,
    origins: NDArray[np.int32],
) -> None:
    """Systematic sampling, in proportion to each point's part of the rate."""
    gap = _rate(state, reach, place, near, shares, own) / len(origins)
    mark, drawn = gap * (stay * 0.6180339887 % 1), 0
    for pair in range(reach.first[place], reach.first[place + 1]):
        point = reach.point[pair]
        mark -= state[point, _RATE] * _pull(state, point, near[reach.steps[pair]], shares, own)
        while mark < 0 and drawn < len(origins):
            origins[drawn], mark, drawn = point, mark + gap, drawn + 1

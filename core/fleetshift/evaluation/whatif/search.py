"""Where a sweep spends further runs: beyond the edge on which the best mix lies, and on its close rivals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from fleetshift.evaluation.whatif.grid import Grid
from fleetshift.evaluation.whatif.scenario import Mix, Weeks
from fleetshift.runtime.arrays import Floats

WIDENING = 1.4
"""A new fleet size or number of workers is this many times the last."""
MOST_RIVALS, STANDARD_ERRORS = 3, 2


class Bounds(NamedTuple):
    """How far the grid may be widened. An axis that the user gave is bounded by its own ends."""

    fewest_cars: int
    most_cars: int
    most_workers: int


def around(grid: Grid, best: Mix, bounds: Bounds) -> Grid:
    """The grid, widened where `best` lies on its edge. Of the new points, those beside `best` are wanted."""
    sizes, staff = set(grid.fleet_sizes), set(grid.staff)
    if best.fleet == grid.fleet_sizes[0] > bounds.fewest_cars:
        sizes.add(_towards(best.fleet, bounds.fewest_cars))
    if best.fleet == grid.fleet_sizes[-1] < bounds.most_cars:
        sizes.add(_towards(best.fleet, bounds.most_cars))
    if best.staff == grid.staff[-1] < bounds.most_workers:
        staff.add(_towards(best.staff, bounds.most_workers))
    wider = replace(grid, fleet_sizes=tuple(sorted(sizes)), staff=tuple(sorted(staff)))
    wanted = {
        *(best._replace(fleet=size) for size in _beside(wider.fleet_sizes, best.fleet)),
        *(best._replace(staff=crew) for crew in _beside(wider.staff, best.staff)),
    }
    skipped = (grid.skipped | (_points(wider) - _points(grid))) - wanted
    return replace(wider, skipped=frozenset(mix for mix in skipped if mix.staff))


def rivals(profits: Mapping[Mix, Floats], best: Mix) -> list[Mix]:
    """The mixes that chance alone may have put behind the best, closest first. `profits` are by week."""
    behind = {mix: profits[best] - weeks for mix, weeks in profits.items()}
    close = [
        mix
        for mix, gaps in behind.items()
        if gaps.mean() < STANDARD_ERRORS * gaps.std(ddof=1) / np.sqrt(len(gaps))
    ]
    return sorted(close, key=lambda mix: (behind[mix].mean(), mix))[:MOST_RIVALS]


def refined(runs: Sequence[Mapping[Mix, Weeks]], anchor: Mix) -> dict[Mix, Weeks]:
    """The first run's weeks, with each mix that was run again moved to where all runs put it beside `anchor`.

    So the anchor stays paired with all others, and every range stays that of a single week.
    """
    weeks = dict(runs[0])
    for mix in runs[-1]:
        gaps = np.array([run[mix] - run[anchor] for run in runs]).mean(axis=1)
        weeks[mix] = weeks[mix] + gaps.mean(axis=0) - gaps[0]
    return weeks


def _towards(edge: int, bound: int) -> int:
    """The next point of an axis. One that would lie close to the bound is the bound itself."""
    if max(edge, bound) <= WIDENING**1.5 * min(edge, bound):
        return bound
    return ceil(edge * WIDENING) if bound > edge else int(edge / WIDENING)


def _points(grid: Grid) -> set[Mix]:
    return {Mix(*point, grid.demand_factor) for point in product(grid.fleet_sizes, grid.staff)}


def _beside(axis: tuple[int, ...], value: int) -> tuple[int, ...]:
    """The value and its neighbours."""
    return axis[max(axis.index(value) - 1, 0) : axis.index(value) + 2]

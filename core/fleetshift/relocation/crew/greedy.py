"""Routes built one task at a time: the quick form of a plan, and the start and floor of the search."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fleetshift.relocation.crew.workload import Routes, Workload
from fleetshift.runtime.arrays import Floats


def nearest_next(load: Workload) -> Routes:
    """Send whichever worker is free first to the nearest task that pays."""
    return _build(load, lambda earned, reach: -reach + earned * 1e-9, one_by_one=False)


def best_rate_next(load: Workload) -> Routes:
    """Fill one worker's shift after another with the task that earns most per minute."""
    return _build(load, lambda earned, reach: earned / np.maximum(reach + load.work, 1), one_by_one=True)


def _build(load: Workload, appeal: Callable[[Floats, NDArray[np.int64]], Floats], one_by_one: bool) -> Routes:
    prizes, waiting = load.prizes, np.ones(len(load.car), dtype=bool)
    routes: Routes = [[] for _ in range(len(load.shifts))]
    busy = dict.fromkeys(range(len(load.shifts)), 0)
    while busy:
        worker = min(busy) if one_by_one else min(busy, key=busy.__getitem__)
        reach = load.reach[routes[worker][-1] if routes[worker] else load.start(worker)]
        earned = prizes - reach * load.wage_per_tick
        possible = waiting & (earned > 0) & (busy[worker] + reach + load.work <= load.shifts[worker])
        if not possible.any():
            del busy[worker]
            continue
        possible &= load.urgency == load.urgency[possible].max()
        task = int(np.where(possible, appeal(earned, reach), -np.inf).argmax())
        routes[worker].append(task)
        busy[worker] += reach[task] + load.work[task]
        waiting &= load.car != load.car[task]
    return routes

"""Routes built one task at a time: the quick form of a plan, and the start and floor of the search."""

from collections.abc import Callable, Iterable
from itertools import chain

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


def inserted(load: Workload, routes: Routes, tasks: Iterable[int]) -> Routes:
    """Put these tasks, the best first, where they fit, pay and add least time. Nobody more is called in."""
    routes, prizes = [list(route) for route in routes], load.prizes
    for task in sorted(tasks, key=prizes.__getitem__, reverse=True):
        if load.car[task] in load.car[list(chain(*routes))]:
            continue
        places = [
            (added, worker, place)
            for worker, route in enumerate(routes)
            if route or not load.least[worker]
            for left in [load.shifts[worker] - load.ticks(worker, route)]
            for place, added in enumerate(_detours(load, worker, route, task).tolist())
            if added + load.work[task] <= left and added * load.wage_per_tick < prizes[task]
        ]
        if places:
            _, worker, place = min(places)
            routes[worker].insert(place, task)
    return routes


def _detours(load: Workload, worker: int, route: list[int], task: int) -> NDArray[np.int64]:
    """The ticks between cars that a task adds, before each stop of a route and after the last."""
    onward = np.append(load.reach[task, route] - load.reaching(worker, route), 0)
    return np.asarray(load.reach[[load.start(worker), *route], task] + onward)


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

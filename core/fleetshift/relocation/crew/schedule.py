"""From a method's candidates to routes in which every task fits, keeps the rules and pays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from fleetshift.domain.tasks import Urgency
from fleetshift.relocation.backups import choose_backups
from fleetshift.relocation.crew.greedy import best_rate_next, inserted, nearest_next
from fleetshift.relocation.crew.minimum_shift import too_short, without_short_routes
from fleetshift.relocation.crew.workload import TICKS_PER_MINUTE, Routes, Workload, priced, workload, worth
from fleetshift.relocation.proposal import Appraisal, Proposal
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Rows
from fleetshift.runtime.child import ChildCrashed, ChildOverran, run_in_child
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress

SEARCH_SECONDS = 600
SMALLEST_GAIN = 0.01


@dataclass(frozen=True, eq=False)
class Schedule:
    candidates: Columns
    """`priced`. The rows of `routes` refer to it."""
    load: Workload
    routes: Routes
    appraisal: Appraisal
    """Of the tasks in `routes`, one route after another."""
    backups: Rows
    """Likewise. See `choose_backups`."""
    too_little: bool
    """Whether tasks that pay were left out, as they did not fill a minimum shift."""
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> list[int]:
        return list(chain(*self.routes))

    @property
    def short_routes(self) -> int:
        return len(too_short(self.load, self.routes))


def schedule(shift: Shift, proposal: Proposal, progress: Progress) -> Schedule:
    """The best of the greedy routes and, unless the quick form is asked for, of the search from them.

    A replan has no search, which would shuffle the crew's tasks. It starts afresh only to fit required moves.
    """
    offered = proposal.candidates.assign(urgency=Urgency.OPTIONAL) if shift.replanned else proposal.candidates
    tasks = priced(shift.required.then(offered), shift)
    in_range = tasks["distance_km"] <= shift.cars["range_km"][tasks["car"]] + 1e-3
    tasks = tasks.rows(in_range & ((worth(tasks) > 0) | (tasks["urgency"] > 0)))
    load = workload(tasks, shift)
    settle = _Settling(shift, tasks, load, proposal)
    if shift.replanned:
        starts = [_suggested(proposal.routes, load) or _as_issued(shift, load), nearest_next(load)]
        return settle(max(starts, key=lambda routes: load.score(routes)[0]))
    if proposal.routes and not shift.routed and not load.urgency.any():
        return settle(_suggested(proposal.routes, load))
    starts = [_suggested(proposal.routes, load) or best_rate_next(load), nearest_next(load)]
    start = max(starts, key=load.score)
    if not shift.routed or not any(start):
        return settle(start)

    progress.report(0, "Routing the crew")
    try:
        found = _search(load, start, shift.settings.seed, progress)
    except (ChildCrashed, ChildOverran) as error:
        return replace(settle(start), notes=(f"The routes are simple ones, not optimised. {error}",))
    return settle(max(found, start, key=load.score))


def _as_issued(shift: Shift, load: Workload) -> Routes:
    """What still fits and pays of the workers' routes, and other tasks in the time that is left."""
    issued = _suggested([shift.required["car"][rows].tolist() for rows in shift.issued_routes], load)
    routes = [_paying(worker, route, load) for worker, route in enumerate(issued)]
    return inserted(load, routes, range(len(load.car)))


def _suggested(routes: Sequence[Sequence[int]], load: Workload) -> Routes:
    """From routes of cars."""
    first = {car: row for row, car in reversed(list(enumerate(load.car.tolist())))}
    return [[first[car] for car in cars if car in first] for cars in routes]


def _search(load: Workload, start: Routes, seed: int, progress: Progress) -> Routes:
    from fleetshift.relocation.crew.search import search_routes

    crew = load.shifts, load.wage_per_tick, load.day_ticket
    problem = load.car, load.prizes, load.work, load.reach, crew
    return run_in_child(search_routes, *problem, start, seed, seconds=SEARCH_SECONDS, progress=progress)


@dataclass(frozen=True, eq=False)
class _Settling:
    """Values routes as a whole, and takes tasks out until all that remain are sound."""

    shift: Shift
    tasks: Columns
    load: Workload
    proposal: Proposal

    def __call__(self, routes: Routes) -> Schedule:
        load, too_little = self.load, False
        while True:
            paying, routes = routes, without_short_routes(load, routes)
            rows, timed = list(chain(*routes)), self._timed(routes)
            too_little |= len(rows) < sum(map(len, paying))
            backups = choose_backups(self.shift, timed, self.proposal.staying)
            appraisal = self.proposal.appraise(timed.assign(backup=backups))
            revalued = self.load.worth.copy()
            revalued[rows] += appraisal.extra_revenue - self.tasks["extra_revenue"][rows]
            load = replace(self.load, worth=revalued)
            barred = self._against_the_rules(rows, load)
            kept = [
                _paying(worker, [task for task in route if task not in barred], load)
                for worker, route in enumerate(routes)
            ]
            if kept == routes:
                return Schedule(self.tasks, load, routes, appraisal, backups, too_little)
            routes = kept

    def _timed(self, routes: Routes) -> Columns:
        load, finished = self.load, [np.zeros(0)]
        for worker, route in enumerate(routes):
            waited = self.shift.workers["busy"][worker]
            finished.append(
                waited + np.cumsum(load.reaching(worker, route) + load.work[route]) / TICKS_PER_MINUTE
            )
        rows, ends = list(chain(*routes)), np.concatenate(finished)
        return self.tasks.rows(rows).assign(reached=ends - load.work[rows] / TICKS_PER_MINUTE, finished=ends)

    def _against_the_rules(self, rows: list[int], load: Workload) -> set[int]:
        """The least valuable of the tasks that together exceed some capacity."""
        if not self.shift.capacity.limits_moves and not len(self.shift.chargers):
            return set()
        capacity, claims, barred = self.shift.capacity.copy(), self.shift.claims(self.tasks), set()
        claimed = (load.urgency == Urgency.REQUIRED) | (self.tasks["worker"] > 0)
        optional = (row for row in rows if not claimed[row])
        for row in sorted(optional, key=load.prizes.__getitem__)[::-1]:
            if capacity.allows(claims[row]):
                capacity.take(claims[row])
            else:
                barred.add(row)
        return barred


def _paying(worker: int, route: list[int], load: Workload) -> list[int]:
    """The route without optional tasks that lose money, trimmed to the shift, least valuable first.

    Taking a task out can lengthen a route, since its drive also carried the worker onward.
    """
    while route:
        earned, urgency = load.earnings(worker, route), load.urgency[route]
        least = np.lexsort((earned, urgency))[0]
        too_long = load.ticks(worker, route) > load.shifts[worker]
        if not too_long and (urgency[least] or earned[least] >= SMALLEST_GAIN):
            return route if urgency.any() or earned.sum() > load.day_ticket else []
        route = route[:least] + route[least + 1 :]
    return route

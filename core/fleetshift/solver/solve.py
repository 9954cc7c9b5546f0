"""Solve a day problem."""

import contextlib
import math
import os
import time

import numpy as np

from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.solver.itineraries import split_into_itineraries
from fleetshift.solver.problem import DayProblem, Pool
from fleetshift.solver.replay import ImpossibleSchedule
from fleetshift.solver.solution import OPTIMAL_GAP, DaySolution, Schedule, Status, within_gap
from fleetshift.solver.stages.infeasibility import counting_required, evident_reason, shortfall_reason
from fleetshift.solver.stages.size import check_size
from fleetshift.solver.stages.supervisor import Supervisor

MOST_THREADS = 4
EXPLAINING_SECONDS, EXPLAINING_GAP = 3.0, 0.01
DECIMALS = 8


def solve(
    problem: DayProblem,
    *,
    time_limit: float = 60,
    threads: int | None = None,
    gap: float = OPTIMAL_GAP,
    start: Schedule | None = None,
    progress: Progress | None = None,
) -> DaySolution:
    """The most profitable schedule found in `time_limit` seconds, with a proven bound on any other.

    The search ends early once the bound exceeds the profit by no more than the share `gap`. It uses up to
    four `threads`, by default one per core. The result is never worse than `start`, a valid schedule.
    """
    began, progress = time.monotonic(), progress or Progress()
    _check_limits(time_limit, threads, gap)
    check_size(problem)
    threads = min(threads or os.cpu_count() or 1, MOST_THREADS)

    def seconds_left() -> float:
        return began + time_limit - time.monotonic()

    def without_schedule(status: Status, reason: str, bound: float | None = None) -> DaySolution:
        seconds = time.monotonic() - began
        return DaySolution(status=status, profit=None, bound=bound, seconds=seconds, reason=reason)

    if reason := evident_reason(problem):
        return without_schedule(Status.INFEASIBLE, reason)
    best = Supervisor(problem, progress)
    with contextlib.suppress(ImpossibleSchedule):
        best.consider(_least_effort(problem))
    if start:
        best.consider(start)
    best.search(seconds_left(), gap, threads)

    if best.schedule:
        return _solution(problem, best.schedule, best.profit, best.bound, began)
    if best.bound > -math.inf:
        reason = (
            f"None that serves all required requests turned up in {time_limit:.3g} seconds. Allow more time."
        )
        return without_schedule(Status.UNKNOWN, reason, best.bound if best.bound < math.inf else None)
    counted = Supervisor(counting_required(problem), progress.part(1, 1))
    counted.search(min(seconds_left(), EXPLAINING_SECONDS), EXPLAINING_GAP, threads)
    return without_schedule(Status.INFEASIBLE, shortfall_reason(problem, counted.bound))


def _check_limits(time_limit: float, threads: int | None, gap: float) -> None:
    if not time_limit > 0:
        raise InputError(f"The time limit is {time_limit:g}. Give a number of seconds above 0.")
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads is {threads}. Give 1 or more.")
    if not 0 <= gap < 1:
        raise InputError(f"The gap is {gap:g}. Give a share from 0 up to 1, such as 0.005 for 0.5%.")


def _least_effort(problem: DayProblem) -> Schedule:
    """Nobody moves, and only required requests are served, each by its first option. It may be impossible."""

    def placed(pool: Pool, room: Floats) -> dict[str, int]:
        filled = np.diff(np.minimum(room.cumsum(), pool.least), prepend=0)
        return problem.by_location(filled if pool.at is None else pool.at)

    return Schedule(
        vehicles=placed(problem.vehicles, problem.capacity),
        staff=placed(problem.staff, np.full(len(problem.locations), np.inf)),
        served={problem.requests.ids[request]: 0 for request in np.flatnonzero(problem.requests.required)},
    )


def _solution(
    problem: DayProblem, schedule: Schedule, profit: float, bound: float, began: float
) -> DaySolution:
    """A bound that the replayed profit contradicts by more than rounding is no proof, and is dropped."""
    proven = math.isfinite(bound) and within_gap(bound, profit, 1e-7)
    itineraries = split_into_itineraries(problem, schedule)
    return DaySolution(
        vehicles=schedule.vehicles,
        staff=schedule.staff,
        served=schedule.served,
        moves=schedule.moves,
        status=Status.OPTIMAL if proven and within_gap(profit, bound, OPTIMAL_GAP) else Status.FEASIBLE,
        profit=round(profit, DECIMALS) + 0.0,
        bound=round(max(bound, profit), DECIMALS) + 0.0 if proven else None,
        seconds=time.monotonic() - began,
        itineraries=itineraries,
    )

"""Solve a day problem."""

import contextlib
import math
import time

from fleetshift.day.itineraries import split_into_itineraries
from fleetshift.day.problem import DayProblem
from fleetshift.day.replay import replay
from fleetshift.day.solution import OPTIMAL_GAP, DaySolution, Schedule, Status, within_gap
from fleetshift.day.solver.search import search
from fleetshift.runtime.child import ChildOverran, run_in_child
from fleetshift.runtime.progress import Progress


def solve(
    problem: DayProblem,
    *,
    time_limit: float = 60,
    threads: int | None = None,
    gap: float = OPTIMAL_GAP,
    progress: Progress | None = None,
) -> DaySolution:
    """The most profitable schedule found within `time_limit` seconds, or within `gap` of the bound."""
    began = time.monotonic()
    found: list[Schedule | float] = []
    with contextlib.suppress(ChildOverran):
        run_in_child(
            search,
            problem,
            time_limit,
            gap,
            seconds=time_limit + 1,
            progress=progress,
            on_message=found.append,
        )
    bound = min((item for item in found if isinstance(item, float)), default=math.inf)
    schedules = [item for item in found if isinstance(item, Schedule)]
    seconds = time.monotonic() - began
    if bound == -math.inf:
        return DaySolution(
            status=Status.INFEASIBLE,
            profit=None,
            bound=None,
            seconds=seconds,
            reason="the required requests cannot all be served.",
        )
    if not schedules:
        return DaySolution(
            status=Status.UNKNOWN, profit=None, bound=None, seconds=seconds, reason="time ran out."
        )
    profit = replay(problem, schedules[-1]).profit
    status = Status.OPTIMAL if within_gap(profit, bound, OPTIMAL_GAP) else Status.FEASIBLE
    return DaySolution(
        **vars(schedules[-1]),
        status=status,
        profit=profit,
        bound=bound if bound < math.inf else None,
        seconds=seconds,
        itineraries=split_into_itineraries(problem, schedules[-1]),
    )

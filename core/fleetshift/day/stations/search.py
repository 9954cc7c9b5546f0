"""The best plan for a station problem, never worse than one that is already known."""

from collections.abc import Sequence
from dataclasses import dataclass

from fleetshift.day.problem import DayProblem
from fleetshift.day.solution import OPTIMAL_GAP, Status, within_gap
from fleetshift.day.solver.solve import solve
from fleetshift.day.stations.outcome import Outcome
from fleetshift.runtime.progress import Progress

CLOSE_ENOUGH = 5e-4
"""The search ends once no plan can earn more by this share. Staff often add only a few percent."""


@dataclass(frozen=True, eq=False)
class Found:
    """A plan and a proven `bound` on any plan's profit. Without an `outcome`, `reason` says why."""

    outcome: Outcome | None
    status: Status
    bound: float | None = None
    reason: str | None = None


def best_plan(
    problem: DayProblem, seconds: float, progress: Progress, known: Sequence[Outcome | None] = ()
) -> Found:
    """Search for up to `seconds`. The `known` plans must be possible in this problem too."""
    solution = solve(problem, time_limit=seconds, gap=CLOSE_ENOUGH, progress=progress)
    schedules = [plan.schedule for plan in known if plan] + ([] if solution.profit is None else [solution])
    if not schedules:
        return Found(None, solution.status, reason=solution.reason)
    best = max((Outcome.of(problem, schedule) for schedule in schedules), key=lambda plan: plan.profit)
    proven = solution.bound is not None and within_gap(best.played.profit, solution.bound, OPTIMAL_GAP)
    return Found(best, Status.OPTIMAL if proven else Status.FEASIBLE, solution.bound)

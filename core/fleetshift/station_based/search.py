"""The best plan for a station problem, never worse than one that is already known."""

from dataclasses import dataclass

from fleetshift.runtime.progress import Progress
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.solution import Status, within_gap
from fleetshift.solver.solve import solve
from fleetshift.station_based.outcome import Outcome

CLOSE_ENOUGH = 1e-3
"""The search ends once no plan can earn more by this share. Staff often add only a percent or two."""


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A plan and a proven `bound` on any plan's profit. Without an `outcome`, `reason` says why."""

    outcome: Outcome | None
    status: Status
    bound: float | None = None
    reason: str | None = None

    @property
    def settled(self) -> bool:
        """Whether the search ran to its end with a plan, rather than out of time."""
        if self.outcome is None or self.bound is None:
            return False
        return within_gap(self.outcome.played.profit, self.bound, CLOSE_ENOUGH)


def best_plan(
    problem: DayProblem, seconds: float, progress: Progress, known: Outcome | None = None
) -> SearchResult:
    """Search for up to `seconds`, on one thread so that a search that ends in time can be repeated."""
    start = known.schedule if known else None
    solution = solve(problem, time_limit=seconds, threads=1, gap=CLOSE_ENOUGH, start=start, progress=progress)
    outcome = None if solution.profit is None else Outcome.of(problem, solution)
    return SearchResult(outcome, solution.status, solution.bound, solution.reason)

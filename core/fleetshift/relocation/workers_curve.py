"""Profit against the number of workers: where one more stops paying."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from fleetshift.relocation.plan import Plan
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings

MOST_POINTS = 13
NEGLIGIBLE_GAIN = 1.0


@dataclass(frozen=True, eq=False)
class WorkersCurve:
    table: pd.DataFrame
    """workers, moves, profit with its low and high, and service_value."""

    @property
    def best_workers(self) -> int:
        """The fewest workers who reach the highest sum of profit and service value."""
        worth = self.table["profit"] + self.table["service_value"]
        return int(self.table.loc[worth >= worth.max() - NEGLIGIBLE_GAIN, "workers"].min())

    @property
    def headline(self) -> str:
        best = self.best_workers
        if not best:
            return "Not even one worker pays in this shift."
        if best == self.table["workers"].max():
            return f"More workers still pay at {best}, the most that were tried."
        return f"Beyond {counted(best, 'worker')}, one more no longer pays."


def workers_curve(
    plan: Plan, quick_plan: Callable[[Settings], Plan], progress: Progress | None = None
) -> WorkersCurve:
    """From no workers to twice the crew, and at least 12. The curve passes through `plan`.

    Other crews get the quick form, scaled by how far that is off for the plan's own crew.
    """
    progress, own = progress or Progress(), plan.settings.crew.workers
    most = min(max(2 * own, MOST_POINTS - 1), 200)
    counts = sorted({own, *(round(most * point / (MOST_POINTS - 1)) for point in range(MOST_POINTS))})
    quick = {}
    for done, workers in enumerate(counts):
        progress.report(done / len(counts), f"Planning for {workers} workers")
        quick[workers] = _figures(quick_plan(plan.settings.changed(crew={"workers": workers})))
    table, full = pd.DataFrame(quick).T, _figures(plan)
    table *= (full / quick[own]).where((full > 0) & (quick[own] > 0), 1)
    table.loc[own] = full
    profit = table["revenue"] - table["cost"]
    columns = {
        "moves": table["moves"].round().astype(int),
        "profit": profit,
        "low": profit - table["below"],
        "high": profit + table["above"],
        "service_value": table["service_value"],
    }
    return WorkersCurve(pd.DataFrame(columns).round(2).reset_index(names="workers"))


def _figures(plan: Plan) -> "pd.Series[float]":
    low, high = plan.revenue_range
    return pd.Series(
        {
            "moves": plan.moves,
            "revenue": plan.extra_revenue,
            "cost": plan.cost,
            "below": plan.extra_revenue - low,
            "above": high - plan.extra_revenue,
            "service_value": plan.service_value,
        }
    )

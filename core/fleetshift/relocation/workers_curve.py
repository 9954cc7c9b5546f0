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
    """workers, moves, profit with its low and high, and service_value. From the quick form of the plan."""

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
    quick_plan: Callable[[Settings], Plan], settings: Settings, progress: Progress | None = None
) -> WorkersCurve:
    """From no workers to twice the crew, and at least 12."""
    progress = progress or Progress()
    most = min(max(2 * settings.crew.workers, MOST_POINTS - 1), 200)
    counts = sorted({round(most * point / (MOST_POINTS - 1)) for point in range(MOST_POINTS)})
    rows = []
    for done, workers in enumerate(counts):
        progress.report(done / len(counts), f"Planning for {workers} workers")
        plan = quick_plan(settings.changed(crew={"workers": workers}))
        rows.append((workers, plan.moves, plan.profit, *plan.profit_range, plan.service_value))
    return WorkersCurve(
        pd.DataFrame(rows, columns=["workers", "moves", "profit", "low", "high", "service_value"])
    )

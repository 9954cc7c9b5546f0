"""Profit against the number of workers: where one more stops paying."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetshift.history.city import City
from fleetshift.relocation.planner import plan_night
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
            return "Not even one worker pays tonight."
        if best == self.table["workers"].max():
            return f"More workers still pay at {best}, the most that were tried."
        return f"Beyond {counted(best, 'worker')}, one more no longer pays."


def workers_curve(
    city: City, settings: Settings, *, progress: Progress | None = None, **situation: Any
) -> WorkersCurve:
    """From no workers to twice the crew, and at least 12. `situation` is passed on to `plan_night`."""
    progress = progress or Progress()
    most = min(max(2 * settings.crew.workers, MOST_POINTS - 1), 200)
    counts = sorted({round(most * point / (MOST_POINTS - 1)) for point in range(MOST_POINTS)})
    rows = []
    for done, workers in enumerate(counts):
        progress.report(done / len(counts), f"Planning for {workers} workers")
        plan = plan_night(city, settings.changed(crew={"workers": workers}), routed=False, **situation)
        rows.append((workers, plan.moves, plan.profit, *plan.profit_range, plan.service_value))
    return WorkersCurve(
        pd.DataFrame(rows, columns=["workers", "moves", "profit", "low", "high", "service_value"])
    )

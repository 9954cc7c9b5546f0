"""Tonight's plan, and what it says about itself."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fleetshift.domain.costs import day_tickets
from fleetshift.exports.atomic import write_atomically
from fleetshift.exports.tables import with_iso_times
from fleetshift.relocation.downloads import plan_bytes
from fleetshift.runtime.wording import counted, range_text
from fleetshift.settings import Settings


@dataclass(frozen=True, eq=False)
class Plan:
    """The tasks of one shift. Revenue and profit are estimates; `basis` says of what kind."""

    tasks: pd.DataFrame
    """One row per task in working order, with the columns of the plan file."""
    details: pd.DataFrame
    """For the same rows: reach_minutes (part of `minutes`), service_value, and whether it is required."""
    unfit: pd.DataFrame
    """Pinned moves, and those that the city's bounds demand, which do not fit the shift."""
    to_check: pd.DataFrame
    """Cars presumed out of service: vehicle_id, lat, lon, last_seen, reason."""
    revenue_range: tuple[float, float]
    """The 95% range of `extra_revenue`."""
    basis: str
    notes: tuple[str, ...]
    at: pd.Timestamp
    ends: pd.Timestamp
    """When the shift ends, which for the rest of a running one is sooner than the settings say. Internal."""
    target_start: pd.Timestamp
    settings: Settings
    cars: int
    """How many cars were parked."""
    zones: int
    cells: int
    draw: pd.DataFrame | None = None
    """In a trial, the moves as first planned, with `held_back`. Those that are held back are no `tasks`."""
    changes: pd.DataFrame | None = None
    """Of a replan: worker, vehicle_id, change and detail, for each task issued before and each new one."""

    @property
    def hours(self) -> float:
        """From `at` until the shift `ends`. Internal."""
        return (self.ends - self.at).total_seconds() / 3600

    @property
    def moves(self) -> int:
        """The number of tasks."""
        return len(self.tasks)

    @property
    def held_back(self) -> int:
        """The number of moves that a trial leaves undone."""
        return 0 if self.draw is None else int(self.draw["held_back"].sum())

    @property
    def workers(self) -> int:
        """The workers who have a task."""
        return int(self.tasks["worker"].nunique())

    @property
    def extra_revenue(self) -> float:
        return round(float(self.tasks["extra_revenue"].sum()), 2)

    @property
    def cost(self) -> float:
        """The tasks' kilometres and wages, and a day ticket for each worker who has a task."""
        return round(float(self.tasks["cost"].sum()) + day_tickets(self.settings.costs, self.workers), 2)

    @property
    def profit(self) -> float:
        return round(self.extra_revenue - self.cost, 2)

    @property
    def profit_range(self) -> tuple[float, float]:
        low, high = self.revenue_range
        return round(low - self.cost, 2), round(high - self.cost, 2)

    @property
    def service_value(self) -> float:
        """The set worth of the recharging, refuelling and unplugging. Not part of `profit`."""
        return round(float(self.details["service_value"].sum()), 2)

    @property
    def headline(self) -> str:
        if not self.moves:
            return f"Nothing to do in this shift. {self.notes[0]}"
        currency, (low, high) = self.settings.prices.currency, self.profit_range
        outcome = "should earn" if self.profit >= 0 else "should lose"
        service = f", and do service worth {self.service_value:,.0f} {currency}" if self.service_value else ""
        return (
            f"{counted(self.moves, 'task')} for {counted(self.workers, 'worker')} {outcome} about "
            f"{abs(self.profit):,.0f} {currency} after costs "
            f"({range_text(low, high, signed=True)}){service}."
        )

    def summary(self) -> dict[str, Any]:
        """What `fleetshift plan --json` prints."""
        return {
            "method": self.settings.planning.method,
            "at": self.at.isoformat(timespec="seconds"),
            "target_start": self.target_start.isoformat(timespec="seconds"),
            "moves": self.moves,
            "held_back": self.held_back,
            "workers": self.workers,
            "extra_revenue": self.extra_revenue,
            "cost": self.cost,
            "profit": self.profit,
            "profit_range": list(self.profit_range),
            "service_value": self.service_value,
            "currency": self.settings.prices.currency,
            "basis": self.basis,
            "cars": self.cars,
            "zones": self.zones,
            "cells": self.cells,
            "notes": list(self.notes),
            "unfit": _records(self.unfit),
            "to_check": _records(self.to_check),
            **({} if self.changes is None else {"changes": _records(self.changes)}),
        }

    def write(self, path: str | PathLike[str]) -> None:
        """Save the tasks as .xlsx, .geojson, .html (a sheet per worker) or, under any other name, CSV."""
        write_atomically(path, plan_bytes(self.tasks, Path(path).suffix.lower().lstrip(".")))


def _records(table: pd.DataFrame) -> Any:
    return json.loads(with_iso_times(table).to_json(orient="records"))

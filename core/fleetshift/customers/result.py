"""An estimate of true demand, as a manager and the commands see it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.customers.fit import PRIOR_ERRORS
from fleetshift.customers.model import Demand
from fleetshift.customers.observations import Observations
from fleetshift.customers.requests import Requests
from fleetshift.history.city import City
from fleetshift.history.periods import Period
from fleetshift.runtime.arrays import Floats

WEAK_BOOKINGS, WEAK_LOST_SHARE = 3, 0.75
"""A hexagon is weakly estimated with fewer bookings by its customers, or if more of them found no car."""
MAP_ERROR = 0.1
"""The standard error, in log-odds of finding no car, that the filling in of rarely served places adds."""
WALK_NOTE = (
    "These bookings show only roughly how far customers walk, so the estimate also leans on the walking "
    "limit in the settings. If customers walk less, more are lost."
)


@dataclass(frozen=True, eq=False)
class DemandEstimate:
    """Bookings are measured, and all else is estimated. Figures per day average the observed days."""

    demand: Demand
    lost_rates: Floats
    """[day type, hour, cell]: the customers per hour who found no car. Zero if `lost_share` is unknown."""
    cells: pd.DataFrame
    """Per row of `City.cells`: cell, zone, lat, lon, bookings_per_day (of the cars that stood there),
    requests_per_day and lost_per_day (of the customers who stood there), lost_share, and `weak` where
    too few bookings or too rare a car back the estimate."""
    hours: Floats
    """How many were observed of each [day type, hour]."""
    lost_share: float | None
    """The share of requests that found no car. None if the history does not tell where cars stood."""
    lost_share_range: tuple[float, float] | None
    """About a 95% range, from what is not known about how far customers walk."""
    walk_source: str
    """What the walking limits come from: history, settings or both."""
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, city: City, seen: Observations, demand: Demand, requests: Floats, served: Floats, hours: Floats
    ) -> "DemandEstimate":
        """`requests` and `served` are sums by [day type, hour, cell] over those `hours`."""
        known, scale = demand.uncertainty is not None, len(seen.rentals) / seen.days / served.sum()
        wanted, booked = requests.sum(axis=(0, 1)), served.sum(axis=(0, 1))
        lost = (requests - served).clip(0)
        lost *= (wanted.sum() - booked.sum()) / max(lost.sum(), 1e-9)
        missed = lost.sum(axis=(0, 1)) if known else np.full(len(wanted), np.nan)
        cells = city.cells[["cell", "zone", "lat", "lon"]].assign(
            zone=city.zones["zone"].to_numpy()[city.cells["zone"]],
            bookings_per_day=np.bincount(seen.start_cells, minlength=len(wanted)) / seen.days,
            requests_per_day=scale * wanted,
            lost_per_day=scale * missed,
            lost_share=np.minimum(missed / np.maximum(wanted, 1e-9), 1),
            weak=(booked < WEAK_BOOKINGS) | (missed > WEAK_LOST_SHARE * wanted),
        )
        pooled = np.where(
            (hours >= 0.5)[:, :, None],
            lost / np.maximum(hours, 0.5)[:, :, None],
            lost.sum(axis=0) / np.maximum(hours.sum(axis=0), 0.5)[:, None],
        )
        source = _walk_source(demand)
        return cls(
            demand=demand,
            lost_rates=pooled,
            cells=cells,
            hours=hours * seen.days * 24 / hours.sum(),
            lost_share=float(1 - booked.sum() / wanted.sum()) if known else None,
            lost_share_range=_lost_share_range(demand, wanted.sum() / booked.sum(), seen.unseen_cars),
            walk_source=source,
            notes=(
                *seen.notes,
                *([WALK_NOTE] if known and source != "history" else []),
                *demand.calendar.notes,
            ),
        )

    @property
    def bookings_per_day(self) -> float:
        return float(self.cells["bookings_per_day"].sum())

    @property
    def requests_per_day(self) -> float:
        """Equal to the bookings, and so a lower bound, if `lost_share` is unknown."""
        return self.bookings_per_day / (1 - (self.lost_share or 0))

    @property
    def weak_share(self) -> float:
        """The share of requests in weakly estimated hexagons."""
        requests = self.cells["requests_per_day"]
        return float(requests[self.cells["weak"]].sum() / requests.sum())

    @property
    def headline(self) -> str:
        if self.lost_share is None or self.lost_share_range is None:
            return f"{self.bookings_per_day:,.0f} bookings a day; how many more found no car cannot be told."
        low, high = self.lost_share_range
        return (
            f"An estimated {self.lost_share:.0%} of customers (95% range {low:.0%} to {high:.0%}) found no "
            f"car: about {self.requests_per_day:,.0f} a day wanted one, and "
            f"{self.bookings_per_day:,.0f} booked."
        )

    def lost_in(self, period: Period) -> Floats:
        """For each hexagon, the customers who find no car each time that the period comes round."""
        days = self.hours.sum(axis=1) if period.day_type is None else np.eye(2)[period.day_type]
        hours = (period.start_hour + np.arange(period.hours)) % 24
        return np.asarray(days / days.sum() @ self.lost_rates[:, hours].sum(axis=1))

    def missed_on(self, day: date, rng: np.random.Generator) -> Requests:
        """One draw of the customers who find no car on such a day."""
        demand = self.demand
        requests = demand.draw(day, 0, 1440, rng, np.ones(1))
        hour, cell = (requests["minute"] // 60).astype(np.intp), requests["cell"]
        by_cell = [np.bincount(demand.points.cell, row, len(self.cells)) for row in demand.places]
        wanted = demand.by_hour(day, 1, np.ones(1)) @ by_cell
        missed: Requests = requests[
            rng.random(len(requests)) * wanted[hour, cell]
            < self.lost_rates[demand.day_types(day, 1)[0], hour, cell]
        ]
        return missed

    def summary(self) -> dict[str, Any]:
        """The figures in plain types."""
        shares = self.lost_share_range
        return {
            "bookings_per_day": round(self.bookings_per_day, 1),
            "requests_per_day": round(self.requests_per_day, 1),
            "lost_share": None if self.lost_share is None else round(self.lost_share, 4),
            "lost_share_range": shares and [round(share, 4) for share in shares],
            "days": round(float(self.hours.sum() / 24), 2),
            "walk_metres": round(self.demand.choice.median_metres),
            "walk_source": self.walk_source,
            "cells": len(self.cells),
            "weak_cells": int(self.cells["weak"].sum()),
            "weak_share": round(self.weak_share, 4),
            "notes": list(self.notes),
        }


def _walk_source(demand: Demand) -> str:
    if demand.uncertainty is None:
        return "settings"
    from_setting = demand.uncertainty.covariance[0, 0] / PRIOR_ERRORS[0] ** 2
    return "history" if from_setting < 0.1 else "both" if from_setting < 0.9 else "settings"


def _lost_share_range(demand: Demand, per_booking: float, unseen_cars: float) -> tuple[float, float] | None:
    """`unseen_cars` is the share of the fleet that the history probably never shows."""
    if demand.uncertainty is None:
        return None
    weights = demand.profiles.sum(axis=(1, 2)) @ demand.places

    def log_odds(normals: Floats) -> float:
        assert demand.uncertainty is not None
        factor = np.average(demand.uncertainty.choices(normals)[1], weights=weights)
        return float(np.log(max(per_booking * factor - 1, 1e-4)))

    middle = log_odds(np.zeros(3))
    changes = np.array([[log_odds(side * axis) - middle for side in (2, -2)] for axis in np.eye(3)])
    below = np.linalg.norm([*changes.min(axis=1), 2 * MAP_ERROR]) + 3 * unseen_cars
    above = np.linalg.norm([*changes.max(axis=1), 2 * MAP_ERROR])
    return float(1 / (1 + np.exp(below - middle))), float(1 / (1 + np.exp(-above - middle)))

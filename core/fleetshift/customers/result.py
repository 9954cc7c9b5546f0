"""An estimate of true demand, as a manager and the commands see it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.customers.model import Demand
from fleetshift.history.periods import Period
from fleetshift.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class DemandEstimate:
    """Bookings are measured, and all else is estimated. Figures per day average the observed days."""

    demand: Demand
    """Its points are the rows of `City.cells`, and its plane is the city's."""
    lost_rates: Floats
    """The part of `demand.rates` that found no car. Zero if `lost_share` is unknown."""
    cells: pd.DataFrame
    """Per row of `City.cells`: cell, zone, lat, lon, bookings_per_day (of the cars that stood there),
    requests_per_day and lost_per_day (of the customers who stood there), lost_share, and `weak` where
    too few bookings or too rare a car back the estimate."""
    hours: Floats
    """How many were observed of each [day type, hour]."""
    lost_share: float | None
    """The share of requests that found no car. None if the history does not tell where cars stood."""
    lost_share_range: tuple[float, float] | None
    """About a 95% range, if customers walk to the nearest car."""
    walk_source: str
    """What the walking limits come from: history, settings or both."""
    notes: tuple[str, ...]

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
            f"An estimated {self.lost_share:.0%} of customers (likely {low:.0%} to {high:.0%}) found no car: "
            f"about {self.requests_per_day:,.0f} a day wanted one, and {self.bookings_per_day:,.0f} booked."
        )

    def lost_in(self, period: Period) -> Floats:
        """For each hexagon, the customers who find no car each time that the period comes round."""
        days = self.hours.sum(axis=1) if period.day_type is None else np.eye(2)[period.day_type]
        hours = (period.start_hour + np.arange(period.hours)) % 24
        return np.asarray(days / days.sum() @ self.lost_rates[:, hours].sum(axis=1))

    def summary(self) -> dict[str, Any]:
        """The figures in plain types."""
        shares = self.lost_share_range
        return {
            "bookings_per_day": round(self.bookings_per_day, 1),
            "requests_per_day": round(self.requests_per_day, 1),
            "lost_share": None if self.lost_share is None else round(self.lost_share, 4),
            "lost_share_range": shares and [round(share, 4) for share in shares],
            "days": round(float(self.hours.sum() / 24), 2),
            "walk_metres": round(self.demand.walking.median_metres),
            "walk_source": self.walk_source,
            "cells": len(self.cells),
            "weak_cells": int(self.cells["weak"].sum()),
            "weak_share": round(self.weak_share, 4),
            "notes": list(self.notes),
        }

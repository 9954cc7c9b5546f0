"""What the history says about each car that stands parked: how readily it will be booked."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetshift.customers.points import square_keys
from fleetshift.runtime.arrays import Floats

SAME_STAY_METRES = 150
CAUTION = 0.5
"""A wait that the history did not follow counts by this share of its place's usual rate, since the car may
have stood in a crowd."""


@dataclass(frozen=True, eq=False)
class Spots:
    """The hidden factors of the spots where cars have stood."""

    factors: "pd.Series[float]"
    """By `square_keys`."""

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        return np.asarray(self.factors.reindex(square_keys(x, y), fill_value=1.0), dtype=float)


@dataclass(frozen=True, eq=False)
class Appeal:
    """The hidden factors as far as the history tells them. Positions are on the demand's plane."""

    spots: Spots
    vehicles: pd.DataFrame
    """By vehicle id: its factor and, if it stood parked when the history ends, x, y, prior and due."""
    until: pd.Timestamp
    usual_rates: Floats = field(repr=False)
    """Bookings per hour of a parked car around each of the `cells`."""
    cells: KDTree = field(repr=False)

    def of(self, cars: pd.DataFrame, x: Floats, y: Floats, at: pd.Timestamp) -> pd.DataFrame:
        """For these cars: `vehicle` (its own factor), `prior` (with that of its spot), and the bookings that
        were `due` to it while it stood. The last is 0 if its position or its wait is unknown."""
        known = self.vehicles.reindex(cars["vehicle_id"])
        vehicle, x, y = (
            known["factor"].fillna(1).to_numpy(),
            np.nan_to_num(x, nan=1e7),
            np.nan_to_num(y, nan=1e7),
        )
        idle_hours = np.nan_to_num((at - cars["idle_since"]).dt.total_seconds().to_numpy(float) / 3600).clip(
            0
        )
        unseen_hours = max((at - self.until).total_seconds() / 3600, 0)
        same = (np.hypot(known["x"].to_numpy() - x, known["y"].to_numpy() - y) <= SAME_STAY_METRES) & (
            idle_hours >= unseen_hours
        )
        prior = np.where(same, known["prior"], vehicle * self.spots.at(x, y))
        rate = CAUTION * prior * self.usual_rates[self.cells.query(np.column_stack([x, y]))[1]]
        due = np.where(same, known["due"], rate * idle_hours)
        return pd.DataFrame({"vehicle": vehicle, "prior": prior, "due": due}, index=cars.index)

"""What the history says about each car that stands parked: how readily it will be booked."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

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


class Known(NamedTuple):
    """What the history tells about some cars."""

    vehicle: Floats
    """Each one's own factor."""
    prior: Floats
    """With that of its spot."""
    due: Floats
    """The bookings that were due to it while it stood; 0 if its position or its wait is unknown."""


@dataclass(frozen=True, eq=False)
class Spots:
    """The hidden factors of the spots where cars have stood."""

    factors: "pd.Series[float]"
    """By `square_keys`."""

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        rows = self.factors.index.get_indexer(pd.Index(square_keys(x, y)))
        return np.asarray(np.append(self.factors.to_numpy(float), 1)[rows])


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

    def of(
        self, vehicle_ids: Iterable[str], x: Floats, y: Floats, idle_hours: Floats, at: pd.Timestamp
    ) -> Known:
        rows, table = self._table
        vehicle, last_x, last_y, prior, due = table[[rows.get(each, -1) for each in vehicle_ids]].T
        vehicle, idle_hours = np.nan_to_num(vehicle, nan=1), np.nan_to_num(idle_hours).clip(0)
        x, y = np.nan_to_num(x, nan=1e7), np.nan_to_num(y, nan=1e7)
        unseen_hours = max((at - self.until).total_seconds() / 3600, 0)
        same = (np.hypot(last_x - x, last_y - y) <= SAME_STAY_METRES) & (idle_hours >= unseen_hours)
        prior = np.where(same, prior, vehicle * self.spots.at(x, y))
        rate = CAUTION * prior * self.usual_rates[self.cells.query(np.column_stack([x, y]))[1]]
        return Known(vehicle, prior, np.where(same, due, rate * idle_hours))

    @cached_property
    def _table(self) -> tuple[dict[str, int], Floats]:
        """Each vehicle's row, and the rows. The last is for a vehicle that is unknown."""
        known = self.vehicles[["factor", "x", "y", "prior", "due"]].to_numpy(float)
        return {each: row for row, each in enumerate(self.vehicles.index)}, np.vstack([known, [np.nan] * 5])

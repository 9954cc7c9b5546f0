"""Which places customers try for a car, nearest first, and how many would walk to each."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fleetshift.customers.model import Demand, disc_offsets
from fleetshift.runtime.arrays import Floats, Rows

MOST_PLACES = 30
FEWEST_WILLING = 0.04
"""Places so far down the list that a smaller share would walk there are left off it."""
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True, eq=False)
class Walks:
    """A few typical customers stand around each demand point. Arrays are [rank, stand, point]."""

    place: Rows
    """The demand point at which they look for a car."""
    willing: Floats
    """The share of the point's customers who stand there and would walk that far."""

    @classmethod
    def of(cls, demand: Demand, stands: int) -> "Walks":
        points = np.column_stack([demand.x, demand.y])
        angle = GOLDEN_ANGLE * np.arange(len(points)) + 2 * np.pi * np.arange(stands)[:, None] / stands
        offsets = demand.spread_metres / np.sqrt(2) * np.stack([np.cos(angle), np.sin(angle)], axis=2)
        ranks = list(range(1, min(MOST_PLACES, len(points)) + 1))
        found = KDTree(points).query(points + offsets, ranks)
        metres, place = (np.moveaxis(np.asarray(table), 2, 0) for table in found)
        willing = willing_to_walk(demand, metres)
        kept = max(int((np.quantile(willing, 0.75, axis=(1, 2)) >= FEWEST_WILLING).sum()), 1)
        return cls(np.ascontiguousarray(place[:kept]), np.ascontiguousarray(willing[:kept]) / stands)

    def at_each(self, per_place: Floats) -> Floats:
        """A quantity at every place that customers try."""
        return per_place.take(self.place, mode="wrap")

    @staticmethod
    def still_looking(requests: Floats, empty: Floats) -> Floats:
        """The requests that find no car earlier in the list, given the chance of `empty` at each place."""
        looking = np.empty(empty.shape)
        looking[0] = requests
        for rank in range(1, len(looking)):
            np.multiply(looking[rank - 1], empty[rank - 1], out=looking[rank])
        return looking

    def per_place(self, amounts: Floats) -> Floats:
        """Sums over all customers who try each place."""
        return np.asarray(np.bincount(self.place.ravel(), amounts.ravel(), self.place.shape[-1]), float)


def willing_to_walk(demand: Demand, metres: Floats) -> Floats:
    """The share who would walk to a car that stands somewhere around a point this far away."""
    east, north = (demand.spread_metres * axis for axis in disc_offsets(32))
    grid = np.linspace(0, demand.walking.longest_metres + demand.spread_metres + 1, 64)
    shares = demand.walking.willing(np.hypot(grid[:, None] + east, north)).mean(axis=1)
    return np.asarray(np.interp(metres, grid, shares))

"""Where a customer goes, for how long and for what fare, given where and when they set out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from fleetshift.geography.distance import Floats
from fleetshift.geography.hexagons import Rows


@dataclass(frozen=True, eq=False)
class Trips:
    """Sample trips in pools. A customer makes one trip of their pool, each with the same chance.

    Neighbouring points and hours share a pool. The arrays from `pool` on have one entry per trip.
    """

    pool_of: Rows
    """The pool of each [day type, hour, point]."""
    pool: Rows
    """Each trip's pool, in rising order. Pools are numbered from 0, and none is empty."""
    end_point: Rows
    """The demand point nearest to where the trip ends."""
    end_x: Floats
    end_y: Floats
    minutes: Floats
    km: Floats
    fare: Floats

    def mean(self, per_trip: Floats) -> Floats:
        """The average of a quantity for each [day type, hour, point]: `trips.mean(trips.fare)`."""
        return (np.bincount(self.pool, per_trip) / self._sizes)[self.pool_of]

    def destinations(self) -> csr_array:
        """The share of each pool's trips (rows) that end at each point (columns)."""
        shape = (len(self._sizes), self.pool_of.shape[-1])
        return csr_array((1 / self._sizes[self.pool], (self.pool, self.end_point)), shape=shape)

    def draw(self, pools: Rows, rng: np.random.Generator) -> Rows:
        """One trip from each of these pools."""
        return self._firsts[pools] + (rng.random(len(pools)) * self._sizes[pools]).astype(np.intp)

    def resampled(self, rng: np.random.Generator) -> "Trips":
        """Pools that another history of the same length might have given (a bootstrap)."""
        rows = self.draw(self.pool, rng)
        columns = ("end_point", "end_x", "end_y", "minutes", "km", "fare")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    @cached_property
    def _sizes(self) -> Rows:
        return np.bincount(self.pool)

    @cached_property
    def _firsts(self) -> Rows:
        return np.cumsum(self._sizes) - self._sizes

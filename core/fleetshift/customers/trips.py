"""Where a customer goes, for how long and for what fare, given where and when they set out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetshift.runtime.arrays import Floats, Rows

TRIP_COLUMNS = ("end_cell", "end_x", "end_y", "minutes", "km", "fare", "end_appeal")


@dataclass(frozen=True, eq=False)
class Trips:
    """Sample trips in pools. A customer makes one trip of their pool, each with the same chance.

    Neighbouring cells and hours share a pool. The arrays from `pool` on have one entry per trip.
    """

    pool_of: Rows
    """The pool of each [day type, hour, cell]."""
    pool: Rows
    """Each trip's pool, in rising order. Pools are numbered from 0, and none is empty."""
    end_cell: Rows
    end_x: Floats
    end_y: Floats
    minutes: Floats
    km: Floats
    fare: Floats
    end_appeal: Floats
    """The hidden factor of the spot where it ends."""

    def resampled(self, rng: np.random.Generator) -> "Trips":
        """Pools that another history of the same length might have given (a bootstrap)."""
        rows = self.firsts[self.pool] + (rng.random(len(self.pool)) * self.sizes[self.pool]).astype(np.intp)
        return replace(self, **{name: getattr(self, name)[rows] for name in TRIP_COLUMNS})

    @cached_property
    def mean_fares(self) -> Floats:
        """Of each pool."""
        return np.asarray(np.bincount(self.pool, self.fare) / self.sizes)

    @cached_property
    def by_length(self) -> tuple[Rows, Floats, Floats]:
        """The trips from the shortest to the longest, their minutes, and the running sum of these."""
        order = np.argsort(self.minutes, kind="stable")
        return order, self.minutes[order], np.cumsum(self.minutes[order])

    @cached_property
    def sizes(self) -> Rows:
        return np.bincount(self.pool)

    @cached_property
    def firsts(self) -> Rows:
        return np.cumsum(self.sizes) - self.sizes

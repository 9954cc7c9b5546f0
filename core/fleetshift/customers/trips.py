"""Where a customer goes, for how long and for what fare, given where and when they set out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetshift.runtime.arrays import Floats, Rows

TRIP_COLUMNS = ("end_point", "end_x", "end_y", "minutes", "km", "fare")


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

    def draw(self, pools: Rows, rng: np.random.Generator) -> Rows:
        """One trip from each of these pools."""
        return self._firsts[pools] + (rng.random(len(pools)) * self._sizes[pools]).astype(np.intp)

    def resampled(self, rng: np.random.Generator) -> "Trips":
        """Pools that another history of the same length might have given (a bootstrap)."""
        rows = self.draw(self.pool, rng)
        return replace(self, **{name: getattr(self, name)[rows] for name in TRIP_COLUMNS})

    @cached_property
    def _sizes(self) -> Rows:
        return np.bincount(self.pool)

    @cached_property
    def _firsts(self) -> Rows:
        return np.cumsum(self._sizes) - self._sizes

"""How far customers are willing to walk to a car."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.runtime.arrays import Floats

_QUANTILES = (np.arange(256) + 0.5) / 256


@dataclass(frozen=True, eq=False)
class Walking:
    """Each customer has one of these limits, all equally likely, and takes the nearest car within it."""

    limits_metres: Floats
    """Straight-line distances in rising order. A single value gives everybody the same limit."""

    @classmethod
    def around(cls, median_metres: float, shape: float = 2.5) -> "Walking":
        """Limits with a Weibull distribution. The higher the shape, the more alike they are."""
        return cls(median_metres * (np.log1p(-_QUANTILES) / np.log(0.5)) ** (1 / shape))

    @property
    def median_metres(self) -> float:
        return float(np.median(self.limits_metres))

    @property
    def longest_metres(self) -> float:
        return float(self.limits_metres[-1])

    def stretched(self, factor: float) -> "Walking":
        """With every limit that many times as long."""
        return Walking(self.limits_metres * factor)

    def willing(self, metres: ArrayLike) -> Floats:
        """The share of customers who would walk this far."""
        return np.asarray(1 - np.searchsorted(self.limits_metres, metres) / len(self.limits_metres))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """The limits of `count` customers."""
        return self.limits_metres[rng.integers(len(self.limits_metres), size=count)]

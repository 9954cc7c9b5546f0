"""How a customer chooses among the cars nearby, or leaves: a mixed logit in walking distance.

A car d metres away has the weight exp(-d / scale), and leaving has that of a car at the customer's own
walking limit (after Xu, Yan, Goh and Jaillet). At scale 0 everybody takes the nearest car within their
limit. With short limits and a large scale, neighbouring cars take little from each other.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from fleetshift.runtime.arrays import Floats

_QUANTILES = (np.arange(64) + 0.5) / 64
WIDEST_FLOOR = 0.15
"""Where limits are short, the scale is at least this share of the reach, or a car's customers would all stand
between the points of the grid."""


@dataclass(frozen=True, eq=False)
class Choice:
    limits_metres: Floats
    """Straight-line distances, all equally likely. A single value gives everybody the same limit."""
    scale_metres: float = 0.0
    reach_metres: float = np.inf
    """Nobody considers a car further off."""

    @classmethod
    def around(
        cls, median_metres: float, shape: float = 2.5, scale_metres: float = 0.0, reach_metres: float = np.inf
    ) -> "Choice":
        """Limits with a Weibull distribution. The higher the shape, the more alike they are."""
        limits = median_metres * (np.log1p(-_QUANTILES) / np.log(0.5)) ** (1 / shape)
        return cls(limits, float(scale_metres), float(reach_metres))

    @property
    def median_metres(self) -> float:
        return float(np.median(self.limits_metres))

    def willing(self, metres: ArrayLike) -> Floats:
        """The share of customers who would book a lone car this far away."""
        slack = self.limits_metres - np.asarray(metres, dtype=float)[..., None]
        return np.asarray(expit((slack + 1e-6) / max(self.scale_metres, 1e-9)).mean(axis=-1))


@dataclass(frozen=True)
class ChoiceSpace:
    """The choices that a fit may find. Their parameters are the logarithms of median, scale and shape."""

    reach_metres: float

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """At a smaller scale, a car at the edge of the reach is lost in the replay's rounding."""
        reach = self.reach_metres
        return np.log([20, reach / 22, 1]), np.log([reach, reach / 3, 12])

    def at(self, parameters: Floats) -> Choice:
        median, scale, shape = np.exp(parameters)
        floor = WIDEST_FLOOR * self.reach_metres * np.exp(-median / (WIDEST_FLOOR * self.reach_metres))
        return Choice.around(median, shape, np.hypot(scale, floor), self.reach_metres)

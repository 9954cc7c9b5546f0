"""A 95% interval for a simulated figure, covering the doubt in the demand and the luck of the runs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr, stdtrit

from fleetshift.runtime.arrays import Floats

UPPER_QUANTILE = 0.975


@dataclass(frozen=True)
class Interval:
    """An estimate and its 95% range."""

    mean: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        """As the three columns of a table."""
        return {name: self.mean, f"{name}_low": self.low, f"{name}_high": self.high}


def interval(figures: ArrayLike) -> Interval:
    """Where the figure lies under the true demand, from its values in runs on plausible demands.

    `figures[k, r]` comes from run r on the k-th draw of `Demand.plausible`, of which there are at least
    four. The true demand is one more such draw, so the spread between draws never averages out.
    With two or more runs a draw, luck is told from that spread and does average out. With one,
    the range is wider: it is that of a single run.
    """
    table = np.asarray(figures, dtype=float)
    table = table.reshape(len(table), -1)
    draws, runs = table.shape
    mean, between = float(table.mean()), float(table.mean(axis=1).var(ddof=1))
    luck = float(table.var(axis=1, ddof=1).mean()) / runs if runs > 1 else 0.0
    if luck > 0:
        margin = _margin_without_luck(between, luck, draws)
    else:
        margin = float(stdtrit(draws - 1, UPPER_QUANTILE) * np.sqrt(between * (1 + 1 / draws)))
    return Interval(mean, mean - margin, mean + margin)


def _margin_without_luck(between: float, luck: float, draws: int) -> float:
    """Half the predictive interval of the normal random-effects model.

    The draws' means vary by tau^2 + luck, and a new draw's figure lies around their mean with variance
    tau^2 + (tau^2 + luck) / draws. Tau is integrated out under a flat prior.
    """
    scale = np.sqrt(between + luck)
    tau: Floats = np.linspace(0, 12 * scale, 2001)
    spread = tau**2 + luck
    log_weights = -(draws - 1) / 2 * (np.log(spread) + between / spread)
    weights = np.exp(log_weights - log_weights.max())
    deviation = np.sqrt(tau**2 + spread / draws)

    def excess(margin: float) -> float:
        return float(np.average(ndtr(margin / deviation), weights=weights)) - UPPER_QUANTILE

    return float(brentq(excess, 0, 50 * scale))

"""How sure an estimate of demand is."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from fleetshift.customers.fit import Fit
from fleetshift.customers.likelihood import Likelihood
from fleetshift.customers.model import Uncertainty
from fleetshift.customers.rates import CELL_WEIGHT
from fleetshift.customers.walking import Walking
from fleetshift.runtime.arrays import Floats

WALKINGS = 9
USUAL_DAY_SPREAD, USUAL_DAY_WEIGHT = 0.08, 3
"""How much days of one type differ, and how many days of history this guess counts for."""
MAP_ERROR = 0.1
"""The standard error, in log-odds of finding no car, that the filling in of rarely served places adds."""


def doubt_about(fit: Fit, likelihood: Likelihood, daily: pd.DataFrame) -> Uncertainty:
    """Other walking limits with the rates that give the same bookings, and the noise of the counts."""
    normals = [NormalDist().inv_cdf((step + 0.5) / WALKINGS) for step in range(WALKINGS)]
    walkings = tuple(_stretched(fit, errors / np.std(normals)) for errors in normals)
    yields = likelihood.yields(fit.rates, fit.walking)
    factors = np.array([yields / likelihood.yields(fit.rates, walking) for walking in walkings])
    counted = yields * likelihood.evidence.sampled_share
    return Uncertainty(walkings, factors.clip(1 / 3, 3), point_errors(counted), level_error(daily))


def lost_share_range(fit: Fit, likelihood: Likelihood, unseen_cars: float) -> tuple[float, float]:
    """About a 95% range. `unseen_cars` is the share of the fleet that the history probably never shows."""
    yields = likelihood.yields(fit.rates, fit.walking)
    requests = likelihood.evidence.hours @ fit.rates.table

    def log_odds(errors: float) -> float:
        factors = (yields / likelihood.yields(fit.rates, _stretched(fit, errors))).clip(1 / 3, 3)
        return float(np.log(max((requests * factors).sum() / yields.sum() - 1, 1e-4)))

    middle = log_odds(0)
    below = np.hypot(log_odds(2) - middle, 2 * MAP_ERROR) + 3 * unseen_cars
    above = np.hypot(log_odds(-2) - middle, 2 * MAP_ERROR)
    return float(1 / (1 + np.exp(below - middle))), float(1 / (1 + np.exp(-above - middle)))


def point_errors(bookings: Floats) -> Floats:
    """Those of a Poisson count under the prior of `Rates`."""
    return np.asarray(1 / np.sqrt(bookings + CELL_WEIGHT))


def level_error(daily: pd.DataFrame) -> float:
    """The relative standard error of a mean day, from whole days' `bookings` and their `day_type`."""
    by_type = daily.groupby("day_type")["bookings"]
    squares = ((daily["bookings"] / by_type.transform("mean") - 1) ** 2).sum()
    freedom = len(daily) - by_type.ngroups
    variance = (squares + USUAL_DAY_WEIGHT * USUAL_DAY_SPREAD**2) / (freedom + USUAL_DAY_WEIGHT)
    return float(np.sqrt(variance / max(len(daily), 1)))


def _stretched(fit: Fit, errors: float) -> Walking:
    return fit.walking.stretched(np.exp(errors * fit.walk_error))

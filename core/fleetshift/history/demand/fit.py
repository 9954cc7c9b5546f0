"""Fits walking limits and rates in turn, and decides how far to trust the limits that it finds.

A `habit` is the logarithm of the limits' median and of their shape.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from fleetshift.geography.distance import Floats
from fleetshift.history.demand.likelihood import Likelihood
from fleetshift.history.demand.rates import Rates
from fleetshift.history.demand.walking import Walking
from fleetshift.runtime.progress import Progress

ROUNDS, STEPS_PER_ROUND = 5, 6
PROBE, LONGEST_MOVE = 0.1, 0.4
USUAL_SHAPE = 3.0
PRIOR_ERRORS = np.array([0.2, 0.2])
"""Standard errors of the habit before the history is seen."""
MODEL_ERROR = 0.06
"""The standard error of the median's logarithm that no amount of history removes."""
DOORSTEP, DOORSTEP_EXTRA = Walking(np.array([75.0])), 0.3
"""Cars are left where people are, so demand right beside one is above its hexagon's mean."""
DOUBTFUL_FACTORS = (1.8, 3.0)
"""A median this many times above or below the setting is doubted, and then dismissed."""
DOUBTFUL_CHOOSY_SHARES = (0.15, 0.45)
"""Likewise when this many customers do not take the nearest car."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The rates, and the walking limits under which they hold."""

    rates: Rates
    walking: Walking
    walk_error: float
    """The standard error of the logarithm of the limits."""
    trust: float
    """From 0, where the limits are those of the setting, to 1, where they are learnt from the history."""


def fit_demand(likelihood: Likelihood, walk_metres: float, progress: Progress) -> Fit:
    """Alternate EM steps for the rates with Newton steps for the walking limits."""
    habit = expected = np.log([walk_metres, USUAL_SHAPE])
    rates = assumed = likelihood.better_rates(
        Rates.first_guess(likelihood.prior), _walking(habit), 2 * STEPS_PER_ROUND
    )
    for done in range(ROUNDS):
        progress.report(done / ROUNDS, "Estimating demand")
        better, variance, choosy_share = _newton_step(likelihood, rates, habit, expected)
        rates, habit = _rates_for(likelihood, rates, habit, better), better
    departure = np.exp(abs(habit[0] - expected[0]))
    trust = float(
        np.interp(departure, DOUBTFUL_FACTORS, (1, 0))
        * np.interp(choosy_share, DOUBTFUL_CHOOSY_SHARES, (1, 0))
    )
    if trust < 1:
        habit = expected + trust * (habit - expected)
        rates = _rates_for(likelihood, assumed, expected, habit, 3 * STEPS_PER_ROUND)
    error = np.sqrt(trust * (variance + MODEL_ERROR**2) + (1 - trust) * PRIOR_ERRORS[0] ** 2)
    return Fit(rates, _walking(habit), float(error), trust)


def _walking(habit: Floats) -> Walking:
    """Nobody walks further than three times the median."""
    median, shape = np.exp(habit)
    return Walking(np.minimum(Walking.around(median, shape).limits_metres, 3 * median))


def _rates_for(
    likelihood: Likelihood, rates: Rates, habit: Floats, other: Floats, steps: int = STEPS_PER_ROUND
) -> Rates:
    """Refit for the `other` habit, starting from rates that yield as many bookings in each hexagon."""
    before, after = (likelihood.yields(rates, _walking(each)) for each in (habit, other))
    return likelihood.better_rates(rates.times(before / after), _walking(other), steps)


def _newton_step(
    likelihood: Likelihood, rates: Rates, habit: Floats, expected: Floats
) -> tuple[Floats, float, float]:
    """A likelier habit, the variance of its median, and the share of choosy customers.

    Each hexagon's yield is held fixed, so the limits are learnt from how bookings follow the coming and
    going of cars. That also keeps the second term of the log-likelihood constant.
    """
    evidence = likelihood.evidence
    yields = likelihood.yields(rates, _walking(habit)) * evidence.sampled_share
    doorstep_yields = DOORSTEP_EXTRA * likelihood.yields(rates, DOORSTEP)
    doorstep_m2 = DOORSTEP_EXTRA * evidence.swept_m2(DOORSTEP)
    any_car, table = _any_car_intensity(likelihood, rates), rates.table / evidence.areas_m2

    def score(*move: int) -> tuple[float, float]:
        walking = _walking(habit + PROBE * np.array(move))
        density = table * (yields / (likelihood.yields(rates, walking) + doorstep_yields))
        nearest_car = evidence.weighted_pieces(evidence.swept_m2(walking) + doorstep_m2) @ density.ravel()
        return _best_mixture(nearest_car + 1e-9, any_car)

    middle, choosy_share = score(0, 0)
    ahead, behind = (np.array([score(side, 0)[0], score(0, side)[0]]) for side in (1, -1))
    bends, twist = 2 * middle - ahead - behind, ahead.sum() - middle - score(1, 1)[0]
    sizes, axes = np.linalg.eigh(np.array([[bends[0], twist], [twist, bends[1]]]) / PROBE**2)
    covariance = np.linalg.inv(axes * np.abs(sizes) @ axes.T + np.diag(PRIOR_ERRORS**-2))
    move = covariance @ ((ahead - behind) / (2 * PROBE) - (habit - expected) / PRIOR_ERRORS**2)
    move *= LONGEST_MOVE / max(np.abs(move).max(), LONGEST_MOVE)
    return habit + move, float(covariance[0, 0]), choosy_share


def _any_car_intensity(likelihood: Likelihood, rates: Rates) -> Floats:
    """How fast each booked car would go if the demand around it were shared equally among the cars there."""
    evidence = likelihood.evidence
    around = rates.profiles.T @ (likelihood.prior.surroundings @ rates.places.T).T
    scale = len(evidence.entries) / max((around * evidence.uncrowded_hours).sum(), 1e-9)
    return np.asarray(around.ravel()[evidence.entries] / evidence.crowds * scale)


def _best_mixture(nearest_car: Floats, any_car: Floats) -> tuple[float, float]:
    """The highest log-likelihood of a mix of the two kinds of customer, and the second's share in it."""
    difference = any_car - nearest_car

    def slope(share: float) -> float:
        return float((difference / (nearest_car + share * difference)).sum())

    least, most = 0.002, 0.998
    share = (
        least if slope(least) <= 0 else most if slope(most) >= 0 else brentq(slope, least, most, xtol=1e-4)
    )
    return float(np.log(nearest_car + share * difference).sum()), float(share)

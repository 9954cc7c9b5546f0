"""Fits walking limits and rates in turn, and decides how far to trust the limits that it finds.

A `habit` is the logarithm of the limits' median and of their shape.
"""

from dataclasses import dataclass

import numpy as np

from fleetshift.customers.likelihood import Likelihood
from fleetshift.customers.rates import Rates
from fleetshift.customers.walking import Walking
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress

ROUNDS, STEPS_PER_ROUND = 5, 6
PROBE, LONGEST_MOVE = 0.1, 0.4
USUAL_SHAPE = 3.0
PRIOR_ERRORS = np.array([0.2, 0.2])
"""Standard errors of the habit before the history is seen."""
MODEL_ERROR = 0.06
"""The standard error of the median's logarithm that no amount of history removes."""
DOORSTEP, DOORSTEP_EXTRA = Walking(np.array([60.0])), 0.5
"""Cars are left where people are, so demand right beside one is above its hexagon's mean. Without this
allowance, which was set on generated cities, the limits come out too short."""
DOUBTFUL_CHOOSY_SHARES = (0.05, 0.15)
"""Learnt limits are doubted, and then dismissed, when this many customers pass over the nearest car."""
DOUBTFUL_FACTORS = (2.5, 4.0)
"""Likewise a median this many times above or below the setting."""
TRUSTED_DAYS = (2, 7)
"""A short history lacks the cars that nobody booked, which also makes the limits come out too short."""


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
    first_guess = Rates.first_guess(likelihood.prior)
    rates = assumed = likelihood.better_rates(first_guess, _walking(habit), 2 * STEPS_PER_ROUND)
    for done in range(ROUNDS):
        progress.report(done / ROUNDS, "Estimating demand")
        better, variance = _newton_step(likelihood, rates, habit, expected)
        rates, habit = _rates_for(likelihood, rates, habit, better, STEPS_PER_ROUND), better
    trust = float(
        np.interp(_choosy_share(likelihood, rates, _walking(habit)), DOUBTFUL_CHOOSY_SHARES, (1, 0))
        * np.interp(np.exp(abs(habit[0] - expected[0])), DOUBTFUL_FACTORS, (1, 0))
        * np.interp(likelihood.evidence.hours.sum() / 24, TRUSTED_DAYS, (0, 1))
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


def _rates_for(likelihood: Likelihood, rates: Rates, habit: Floats, other: Floats, steps: int) -> Rates:
    """Refit for the `other` habit, starting from rates that yield as many bookings in each hexagon."""
    before, after = (likelihood.yields(rates, _walking(each)) for each in (habit, other))
    return likelihood.better_rates(rates.times(before / after), _walking(other), steps)


def _newton_step(
    likelihood: Likelihood, rates: Rates, habit: Floats, expected: Floats
) -> tuple[Floats, float]:
    """A likelier habit, and the variance of its median.

    Each hexagon's yield is held fixed, so the limits are learnt from how bookings follow the coming and
    going of cars. That also keeps the second term of the log-likelihood constant.
    """
    yields, doorstep = (likelihood.yields(rates, walking) for walking in (_walking(habit), DOORSTEP))

    def score(*move: int) -> float:
        walking = _walking(habit + PROBE * np.array(move))
        balanced = rates.times(yields / (likelihood.yields(rates, walking) + DOORSTEP_EXTRA * doorstep))
        return float(np.log(_nearest_car_intensity(likelihood, balanced, walking)).sum())

    middle = score(0, 0)
    ahead, behind = (np.array([score(side, 0), score(0, side)]) for side in (1, -1))
    bends, twist = 2 * middle - ahead - behind, ahead.sum() - middle - score(1, 1)
    sizes, axes = np.linalg.eigh(np.array([[bends[0], twist], [twist, bends[1]]]) / PROBE**2)
    covariance = np.linalg.inv(axes * np.abs(sizes) @ axes.T + np.diag(PRIOR_ERRORS**-2))
    move = covariance @ ((ahead - behind) / (2 * PROBE) - (habit - expected) / PRIOR_ERRORS**2)
    return habit + move * LONGEST_MOVE / max(np.abs(move).max(), LONGEST_MOVE), float(covariance[0, 0])


def _choosy_share(likelihood: Likelihood, rates: Rates, walking: Walking) -> float:
    """The likeliest share of bookings that went to any of the cars around, rather than to the nearest."""
    evidence = likelihood.evidence
    around = rates.profiles.T @ (likelihood.prior.surroundings @ rates.places.T).T
    any_car = around.ravel()[evidence.entries] / evidence.crowds
    any_car /= max((around * evidence.uncrowded_hours).sum(), 1e-9)
    nearest_car = _nearest_car_intensity(likelihood, rates, walking)
    nearest_car /= (
        likelihood.yields(rates, walking) + DOORSTEP_EXTRA * likelihood.yields(rates, DOORSTEP)
    ).sum()
    shares = np.linspace(0.005, 0.5, 100)
    return float(max(shares, key=lambda share: np.log(share * any_car + (1 - share) * nearest_car).sum()))


def _nearest_car_intensity(likelihood: Likelihood, rates: Rates, walking: Walking) -> Floats:
    """For each booking, the customers per hour who would have taken its car."""
    evidence = likelihood.evidence
    catchments = evidence.catchments(
        evidence.swept_m2(walking) + DOORSTEP_EXTRA * evidence.swept_m2(DOORSTEP)
    )
    return np.asarray(catchments @ (rates.table / evidence.areas_m2).ravel() + 1e-9)

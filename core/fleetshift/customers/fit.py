"""Fits rates, hidden factors and the customers' choice in turn, each to the others."""

from dataclasses import dataclass, replace

import numpy as np

from fleetshift.customers.choice import Choice, ChoiceSpace
from fleetshift.customers.evidence import Evidence
from fleetshift.customers.exposure import Replay, Singles, Supply
from fleetshift.customers.frailty import Frailty, fit_frailty, group_factors
from fleetshift.customers.rates import Origins, Rates
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import in_threads

ROUNDS, LAST_ROUNDS, STEPS_PER_ROUND = 4, 2, 3
USUAL_SCALE_METRES, USUAL_SHAPE = 90.0, 3.0
PRIOR_ERRORS = np.array([0.4, 0.4, 0.2])
STARTS = np.log([(150, 150, 3), (25, 90, 3)])
"""Tried besides the setting, since at long limits the likelihood is flat."""
PROBE, LONGEST_MOVE = 0.02, 0.7
MOST_PAIRS_SEARCHED = 3_000_000
"""The choice is learnt from the latest stays that take about this much work to replay."""


@dataclass(frozen=True, eq=False)
class Fit:
    rates: Rates
    parameters: Floats
    covariance: Floats
    frailty: Frailty
    vehicles: Floats
    spots: Floats
    """The factor of each."""
    prior: Floats
    """Per stay: the product of those two, as the other stays tell them."""
    due: Floats
    """Per stay, under that prior."""
    space: ChoiceSpace

    @property
    def choice(self) -> Choice:
        return self.space.at(self.parameters)

    def replay(
        self, supply: Supply, rates: Singles, booked: Flags, *, origins: bool = False, weighted: bool = False
    ) -> Replay:
        """A stay that was probably off hire takes no customers from its neighbours. The others take alike,
        so that what was due to a stay does not depend on how it ended, unless they are `weighted`."""
        appeal = self.prior * self.frailty.factor(self.due, booked)
        weight = np.where(
            self.frailty.off_hire_chance(self.due, booked) < 0.5, appeal if weighted else 1.0, 0
        )
        return supply.replay(self.choice, rates, weight, appeal, origins=origins)


def fit_demand(evidence: Evidence, walk_metres: float, progress: Progress) -> tuple[Fit, Singles]:
    """The fit, and the share of customers who booked by [hour, point]."""
    layout, supply = evidence.layout, evidence.supply
    booked, count = supply.stays.booked, len(evidence.spot)
    expected = np.log([walk_metres, USUAL_SCALE_METRES, USUAL_SHAPE])
    fit = Fit(
        Rates.first_guess(layout),
        expected,
        np.diag(PRIOR_ERRORS**2),
        Frailty(),
        np.ones(evidence.vehicle.max() + 1),
        np.ones(evidence.spot.max() + 1),
        np.ones(count),
        np.zeros(count),
        ChoiceSpace(supply.reach_metres),
    )
    for done in range(ROUNDS + 1):
        progress.report(done / (ROUNDS + LAST_ROUNDS + 1), "Estimating demand")
        table = fit.rates.table(layout)
        replay = fit.replay(supply, table, booked, origins=not done)
        if done:
            fit = _hidden_factors(fit, evidence, replay.due)
            smooth = fit.rates.smoothed(layout).table(layout)
            searched = _better_choice(fit, evidence, smooth, expected, STARTS[: 2 * (done == 1)])
            yields = fit.rates.yields(layout, replay.served)
            replay = searched.replay(supply, table, booked, origins=True)
            fit = replace(
                searched, rates=fit.rates.times(_ratio(yields, fit.rates.yields(layout, replay.served)))
            )
        fit = _better_rates(fit, evidence, replay, table)
    table = fit.rates.table(layout)
    fit = _hidden_factors(fit, evidence, fit.replay(supply, table, booked).due)
    # In the simulator a car's appeal is its weight, so the rates must explain the bookings under those.
    replay = fit.replay(supply, table, booked, origins=True, weighted=True)
    for _ in range(LAST_ROUNDS):
        fit = _better_rates(fit, evidence, replay, table)
    return fit, replay.served


def fit_bookings(evidence: Evidence) -> Rates:
    """Where nothing tells where cars stood: the smoothed bookings, as if everybody had found a car."""
    layout = evidence.layout
    hour, point = evidence.starts.T.astype(np.intp)
    served = np.ones((len(layout.slot), len(layout.points)), np.float32)
    origins, rates = (
        Origins.of(hour.copy(), point[:, None].astype(np.int32), served),
        Rates.first_guess(layout),
    )
    for _ in range(ROUNDS):
        rates = rates.refitted(layout, origins, served, None)
    return rates


def _ratio(wanted: Floats, present: Floats) -> Floats:
    return np.asarray(((wanted + 1e-9) / (present + 1e-9)).clip(1 / 4, 4))


def _better_rates(fit: Fit, evidence: Evidence, replay: Replay, table: Singles) -> Fit:
    explained = np.flatnonzero(replay.rate > 0)
    hour = np.minimum(evidence.supply.stays.until[explained].astype(np.intp), len(table) - 1)
    origins, rates = Origins.of(hour, replay.origins[explained], table), fit.rates
    for _ in range(STEPS_PER_ROUND):
        rates = rates.refitted(evidence.layout, origins, replay.served, evidence.searches)
    return replace(fit, rates=rates)


def _hidden_factors(fit: Fit, evidence: Evidence, due: Floats) -> Fit:
    booked = evidence.supply.stays.booked
    frailty, level = fit_frailty(fit.prior * due, booked)
    due = level * due
    own = frailty.factor(fit.prior * due, booked)
    vehicles, of_vehicle = group_factors(
        evidence.vehicle, due * fit.spots[evidence.spot], booked, own, frailty
    )
    spots, of_spot = group_factors(evidence.spot, due * of_vehicle, booked, own, frailty)
    prior = of_vehicle * of_spot
    return replace(fit, frailty=frailty, vehicles=vehicles, spots=spots, prior=prior, due=prior * due)


def _better_choice(fit: Fit, evidence: Evidence, table: Singles, expected: Floats, others: Floats) -> Fit:
    """A Newton step from the best of the present and the `others`. The stays' scores give the curvature."""
    stays = evidence.supply.stays
    first, supply = _latest(evidence.supply, len(table))
    appeal = fit.prior * fit.frailty.factor(fit.due, stays.booked)

    def replayed(parameters: Floats) -> Replay:
        return replace(fit, parameters=parameters).replay(supply, table[first:], stays.booked)

    def replays(choices: Floats) -> list[Replay]:
        return list(in_threads(replayed, list(choices), Progress(), ""))

    def terms(replay: Replay, district: Rows = evidence.district) -> Floats:
        booked, due = replay.rate > 0, appeal * replay.due
        level = (np.bincount(district, booked) / (np.bincount(district, due) + 1e-12))[district]
        return np.asarray(np.log(np.where(booked, level * replay.rate + 1e-4, 1)) - level * due)

    def prior(parameters: Floats) -> Floats:
        """The precision of a heavy-tailed prior there, so that a city may be quite unlike the setting."""
        return np.asarray(1 / (0.75 * PRIOR_ERRORS**2 + 0.25 * (parameters - expected) ** 2))

    starts = np.vstack([fit.parameters, others])
    tried = list(zip(starts, replays(starts), strict=True))
    start, middle = max(tried, key=lambda each: terms(each[1]).sum() + 2 * np.log(prior(each[0])).sum())
    probes, (lowest, highest) = replays(start + PROBE * np.eye(3)), fit.space.bounds

    def newton(district: Rows) -> tuple[Floats, Floats]:
        scores = (np.array([terms(probe, district) for probe in probes]) - terms(middle, district)) / PROBE
        precision = scores @ scores.T + np.diag(prior(start))
        slope = scores.sum(axis=1) + PROBE / 2 * (scores**2).sum(axis=1) - (start - expected) * prior(start)
        free = ~(((start <= lowest) & (slope < 0)) | ((start >= highest) & (slope > 0)))
        move = np.zeros(3)
        move[free] = np.linalg.solve(precision[np.ix_(free, free)], slope[free])
        move *= LONGEST_MOVE / max(np.abs(move).max(), LONGEST_MOVE)
        return np.clip(start + move, lowest, highest), np.linalg.inv(precision).astype(float)

    parameters, covariance = newton(evidence.district)
    disagreement = newton(evidence.small_district)[0] - parameters
    return replace(fit, parameters=parameters, covariance=covariance + np.outer(disagreement, disagreement))


def sensitivity(fit: Fit, evidence: Evidence) -> Floats:
    """See `Uncertainty.sensitivity`."""
    table = fit.rates.table(evidence.layout)
    first, supply = _latest(evidence.supply, len(table))

    def booked(move: Floats) -> Floats:
        replay = replace(fit, parameters=fit.parameters + move).replay(
            supply, table[first:], evidence.supply.stays.booked
        )
        return np.asarray(np.einsum("hp,hp->p", table[first:], replay.served))

    middle, *moved = in_threads(booked, list(PROBE * np.eye(4, 3, -1)), Progress(), "")
    return np.asarray(np.log((np.array(moved, float) + 1e-6) / (middle + 1e-6)) / PROBE)


def _latest(supply: Supply, hours: int) -> tuple[int, Supply]:
    work = np.bincount(supply.stays.until.astype(np.intp), supply.pairs)
    first = min(int(np.count_nonzero(np.cumsum(work[::-1]) > MOST_PAIRS_SEARCHED)), max(hours - 72, 0))
    return first, supply.after(first)

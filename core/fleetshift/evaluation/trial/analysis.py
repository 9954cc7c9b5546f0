"""The two groups of a trial, compared as they were drawn (intention to treat)."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fleetshift.evaluation.trial.result import Effect, Trial
from fleetshift.evaluation.trial.surroundings import CONTROLS, surroundings
from fleetshift.history.city import build_city
from fleetshift.history.periods import clock_time
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.intervals import UPPER_QUANTILE, Interval

FEWEST_IN_GROUP, FEWEST_MOVES = 5, 20


def analyse_trial(
    pipeline: Pipeline, settings: Settings, moves: pd.DataFrame, tasks: pd.DataFrame, progress: Progress
) -> Trial:
    """`moves` are the draws of all shifts, with `carried_out`. `tasks` are all that the crew was given.

    Both have `shift`, the start of theirs. A move is judged once the bookings cover all its hours.
    """
    city, hours = pipeline.city, pd.Timedelta(hours=settings.planning.value_hours)
    begins, ends = moves["shift"], moves["shift"] + hours
    if begins.min() < city.first:  # A trial may last longer than the days that shape the estimates.
        longer = settings.changed(planning={"history_days": (city.last - begins.min()).days + 2})
        city = build_city(city.inputs, longer, zones=city.zones)
    covered = (begins >= city.first) & (ends <= city.last)
    for day in city.bookings.outage_days:
        midnight = clock_time(day, 0, city.timezone)
        covered &= (ends <= midnight) | (begins >= midnight + pd.Timedelta(days=1))
    judged, effect = moves[covered], None
    held_back = int(judged["held_back"].sum())
    if len(judged) >= FEWEST_MOVES and min(held_back, len(judged) - held_back) >= FEWEST_IN_GROUP:
        world = pipeline.experiment(settings, progress.part(0, 0.6)).world
        seen = surroundings(city, world, judged, tasks, progress.part(0.6, 1))
        assigned = (judged.groupby("shift")["held_back"].transform("mean") - judged["held_back"]).to_numpy(
            float
        )
        gain, bookings, fares = (
            difference(seen[outcome].to_numpy(), assigned, seen[CONTROLS].to_numpy())
            for outcome in ("gain", "bookings", "fares")
        )
        effect = Effect(gain, bookings, fares)
    return Trial(
        moves.assign(judged=covered), effect, settings.planning.value_hours, settings.prices.currency
    )


def difference(outcome: Floats, assigned: Floats, controls: Floats) -> Interval:
    """What being assigned adds to the outcome, by regression, with a robust (HC3) standard error.

    `assigned` is 1 or 0, less its mean in the shift, so that moves are compared within shifts. Neighbouring
    moves share bookings, but as their lots are drawn apart, that does not narrow the range.
    """
    design = np.column_stack([assigned, np.ones(len(outcome)), controls])
    weights = np.linalg.pinv(design)
    residuals, leverage = outcome - design @ (weights @ outcome), np.einsum("ij,ji->i", design, weights)
    error = np.linalg.norm(weights[0] * residuals / np.maximum(1 - leverage, 1e-6))
    mean, margin = (
        float(weights[0] @ outcome),
        float(stdtrit(len(outcome) - leverage.sum(), UPPER_QUANTILE) * error),
    )
    return Interval(mean, mean - margin, mean + margin)

"""Whether a trial's range holds the true gain, in generated cities: `python -m benchmarks trials`.

Every night is planned from the bookings so far, and the crew makes the moves that were not held back.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.generated import small_city
from benchmarks.harness import print_table
from benchmarks.square_city import Recipe, SquareCity, played_on, square_city
from benchmarks.true_gain import crew_moves, true_gain
from fleetshift.evaluation.trial.result import Trial
from fleetshift.history.city import build_city
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.reviewing import review_issued

SETTINGS = Settings().changed(planning={"hold_back": 0.4})
NIGHTS, TRUTH_RUNS = 6, 50


def run_nights(recipe: Recipe, nights: int) -> tuple[SquareCity, list[IssuedPlan], float]:
    """The city two days after, the plans, and what they would truly have brought with no move held back."""
    city, plans, gains = square_city(recipe), [], []
    for night in range(nights + 2):
        tasks = pd.DataFrame()
        if night < nights:
            plan = _pipeline(city, city.shift_start).plan(SETTINGS, routed=False)
            plans.append(IssuedPlan.of(plan))
            if plan.draw is not None:
                gains.append(true_gain(city, plan.draw, TRUTH_RUNS, night).mean)
            tasks = plan.tasks
        city = played_on(city, crew_moves(city, tasks))
    return city, plans, sum(gains)


def run_trial(recipe: Recipe, nights: int) -> tuple[Trial, float]:
    """The trial, and the true gain per move."""
    city, plans, gain = run_nights(recipe, nights)
    trial = review_issued(_pipeline(city, None), SETTINGS, plans, Progress()).trial
    return trial, gain / max(len(trial.moves), 1)


def _pipeline(city: SquareCity, until: pd.Timestamp | None) -> Pipeline:
    return Pipeline(build_city(city.inputs, SETTINGS, until=until))


def main(first_seed: int = 7001, count: int = 40) -> None:
    """Cities are taken in order until so many trials have a range. The others are counted."""
    rows, outcomes = [], []
    for number in range(2 * count):
        if len(outcomes) == count:
            break
        trial, true = run_trial(replace(small_city(number), seed=first_seed + number), NIGHTS)
        row = [first_seed + number, trial.moved, trial.held_back, f"{true:.1f}"]
        if trial.effect is None:
            rows.append([*row, "", "too few moves", ""])
            continue
        gain = trial.effect.gain
        rows.append(
            [
                *row,
                f"{trial.promised:.1f}",
                f"{gain.mean:.1f} ({gain.low:.1f} to {gain.high:.1f})",
                gain.low <= true <= gain.high,
            ]
        )
        outcomes.append((gain.low <= true <= gain.high, true, gain.mean, gain.high - gain.mean))
    header = ["Seed", "Moved", "Held back", "True", "Promised", "Trial (95% range)", "Holds"]
    print_table(f"Extra revenue per planned move, after {NIGHTS} nights", header, rows)
    holds, true, found, margin = np.array(outcomes, dtype=float).T
    summary = [
        f"{holds.sum():.0f} of {len(holds)}",
        len(rows) - len(holds),
        *(f"{each:.1f}" for each in (true.mean(), found.mean(), np.median(margin))),
    ]
    print_table(
        "Trials (target: 36 of 40)",
        ["Range holds", "Too small for a range", "Mean truth", "Mean estimate", "Median margin"],
        [summary],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

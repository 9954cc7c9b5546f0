"""How often the backtest's 95% interval covers the true gain, over repeated generated cities."""

import argparse
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from benchmarks.harness import print_table
from fleetshift.evaluation.backtest import held_out_experiment
from fleetshift.evaluation.comparison import DAYS_PER_RUN, compare
from fleetshift.evaluation.held_out import split_days
from fleetshift.history.city import build_city
from fleetshift.settings import Settings
from fleetshift.simulation.intervals import Interval
from fleetshift.simulation.tally import Tally
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.replications import Experiment, PolicyName, Replication, replicate
from fleetshift.sweeps.runner import Runner
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

TRUE_WEEKS: dict[PolicyName, int] = {"rule_of_thumb": 80, "weikl": 40, "marginal": 40}
"""Simulated under the true demand. Their own error makes the coverage look a little lower than it is."""


def recipe(seed: int) -> Recipe:
    rng = np.random.default_rng(seed)
    cars = int(rng.integers(150, 400))
    return Recipe(
        seed=seed,
        cars=cars,
        days=int(rng.choice([7, 14, 28])),
        radius_km=np.sqrt(cars) / rng.uniform(4, 5.5),
        requests_per_car=rng.uniform(5, 8),
        drift=rng.uniform(0.05, 0.35),
    )


def true_gain(stage: Experiment, policy: PolicyName) -> float:
    workers, weeks = stage.settings.crew.workers, TRUE_WEEKS[policy]
    trials = [
        Replication(name, workers, DAYS_PER_RUN, 0, 100 + run)
        for run in range(weeks)
        for name in (policy, "nothing")
    ]
    gain = 0.0
    for trial, result in Runner().run(replicate, stage, trials):
        gain += Tally(**result).profit(stage.settings) * (1 if trial.policy == policy else -1)
    return gain / (weeks * DAYS_PER_RUN)


def one_city(seed: int, policy: PolicyName) -> tuple[float, Interval, float]:
    """The true gain, the backtest's interval, and the margin of an interval that knows only of luck."""
    generated = generate_city(recipe(seed))
    settings = Settings().changed(seed=seed, crew={"workers": round(generated.recipe.cars / 80)})
    city = build_city(generated.inputs, settings)
    stage = held_out_experiment(city, settings, split_days(city).cut)
    comparison = compare(stage, [policy], Runner())
    runs = zip(*(np.ravel(comparison.tallies[name]) for name in (policy, "nothing")), strict=True)
    gains = np.array([(run - idle).profit(settings) / DAYS_PER_RUN for run, idle in runs])
    plain_margin = stdtrit(len(gains) - 1, 0.975) * gains.std(ddof=1) / np.sqrt(len(gains))
    truth = replace(stage, world=build_world(stage.city, generated.demand, settings))
    return true_gain(truth, policy), comparison.gain(policy), plain_margin


def coverage(policy: PolicyName, seeds: range) -> list[object]:
    truth, found, plain_margin = zip(*(one_city(seed, policy) for seed in seeds), strict=True)
    mean, low, high = np.array([(each.mean, each.low, each.high) for each in found]).T
    return [
        policy,
        len(seeds),
        f"{np.mean((low <= truth) & (truth <= high)):.0%}",
        f"{np.mean(np.abs(mean - truth) <= plain_margin):.0%}",
        *(round(np.mean(figure)) for figure in (truth, mean, (high - low) / 2)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", choices=TRUE_WEEKS, default="rule_of_thumb")
    parser.add_argument("--cities", type=int, default=20)
    options = parser.parse_known_args()[0]
    print_table(
        "Coverage of the true gain (target: about 95%)",
        ["Method", "Cities", "Covered", "Baseline: error of the mean", "True gain", "Estimate", "Margin"],
        [coverage(options.method, range(7000, 7000 + options.cities))],
    )


if __name__ == "__main__":
    main()

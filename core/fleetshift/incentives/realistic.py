"""What the strategies gain in the simulator, where the future is unknown and only some customers accept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from fleetshift.incentives.rules import Rules, offer_tables
from fleetshift.incentives.strategies import NO_OFFERS, Size, Strategy
from fleetshift.runtime.progress import Progress
from fleetshift.simulation.intervals import interval
from fleetshift.simulation.tally import Tally
from fleetshift.sweeps.replications import AVERAGE_WEEKS, DAYS_A_WEEK, Experiment, Replication, replicate
from fleetshift.sweeps.runner import Runner

DRAWS, RUNS_PER_DRAW = AVERAGE_WEEKS, 2


@dataclass(frozen=True)
class Realistic:
    """Estimates per day, against the same requests without offers or staff."""

    trips: float
    extra_trips: float
    offers: float
    """Those accepted."""
    discounts: float
    staff_moves: float
    profit: float
    gain: float
    gain_low: float
    gain_high: float
    gain_share: float
    """Of the revenue without offers or staff. Their profit may be nil or a loss."""
    revenue: float
    """After discounts."""


class _Job(NamedTuple):
    size: Size
    strategy: Strategy
    replication: Replication


def realistic_gains(
    experiment: Experiment,
    rules: Mapping[Size, list[Rules]],
    strategies: Sequence[Strategy],
    runner: Runner,
    progress: Progress | None = None,
) -> dict[tuple[Size, Strategy], Realistic]:
    """Simulate each strategy at each size that has `rules`. Staff follow the night's plan.

    Strategies with staff take longer, and get only the first run of each draw.
    """
    progress = progress or Progress()
    jobs = {
        (size, strategy): [
            _Job(size, strategy, experiment.ready(week, progress.part(0, 0.1)))
            for week in _weeks(experiment, size, strategy)
        ]
        for size, strategy in product(rules, [NO_OFFERS, *strategies])
    }
    same_customers_together = sorted(
        chain(*jobs.values()), key=lambda job: (job.size.demand, job.replication.draw, job.replication.run)
    )
    staffed = [experiment.settings.planning.method for strategy in strategies if strategy.staff]
    results = runner.run(
        _simulate, (experiment.portable(*staffed), rules), same_customers_together, progress.part(0.1, 1)
    )
    weeks = {job: Tally(**result) for job, result in results}

    def untouched(job: _Job) -> Tally:
        return weeks[_Job(job.size, NO_OFFERS, replace(job.replication, workers=0))]

    return {
        (size, strategy): _compared(
            [weeks[job] - untouched(job) for job in own],
            [weeks[job] for job in jobs[size, NO_OFFERS] if not job.replication.run],
            experiment,
        )
        for (size, strategy), own in jobs.items()
    }


def fleet_size(experiment: Experiment, size: Size) -> int:
    """The number of cars at that size."""
    return max(round(size.fleet * len(experiment.world.cars)), 1)


def _weeks(experiment: Experiment, size: Size, strategy: Strategy) -> list[Replication]:
    workers, cars = experiment.settings.crew.workers if strategy.staff else 0, fleet_size(experiment, size)
    return [
        experiment.average_week(draw, workers, cars=cars, run=run, demand_factor=size.demand)
        for draw, run in product(range(DRAWS), range(1 if strategy.staff else RUNS_PER_DRAW))
    ]


def _simulate(shared: tuple[Experiment, Mapping[Size, list[Rules]]], job: _Job) -> dict[str, float]:
    experiment, rules = shared
    settings, kinds = experiment.settings, job.strategy.kinds
    offers = offer_tables(rules[job.size], kinds, experiment.world, settings.offers) if kinds else None
    return replicate(experiment, job.replication, offers)


def _compared(changes: list[Tally], baselines: list[Tally], experiment: Experiment) -> Realistic:
    """`changes` are weeks less the same weeks without offers or staff. `baselines` are those of What if."""
    settings = experiment.settings
    change, baseline, days = sum(changes, Tally()), sum(baselines, Tally()), DAYS_A_WEEK * len(changes)
    gain = interval(np.reshape([week.profit(settings) / DAYS_A_WEEK for week in changes], (DRAWS, -1)))
    usual_revenue = baseline.revenue / baseline.days
    return Realistic(
        trips=baseline.bookings / baseline.days + change.bookings / days,
        extra_trips=change.bookings / days,
        offers=change.offers / days,
        discounts=change.discounts / days,
        staff_moves=change.tasks_done / days,
        profit=baseline.profit(settings) / baseline.days + gain.mean,
        **gain.columns("gain"),
        gain_share=gain.mean / usual_revenue if usual_revenue else 0.0,
        revenue=usual_revenue + change.revenue / days,
    )

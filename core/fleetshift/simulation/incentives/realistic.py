"""What the strategies gain in the simulator, where the future is unknown and only some customers accept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from fleetshift.runtime.progress import Progress
from fleetshift.simulation.incentives.rules import Rules, offer_tables
from fleetshift.simulation.incentives.strategies import NO_OFFERS, Size, Strategy
from fleetshift.simulation.intervals import interval
from fleetshift.simulation.runner import Runner
from fleetshift.simulation.tally import Tally
from fleetshift.simulation.trials import Stage, Trial, run_trial

DRAWS, RUNS_PER_DRAW, DAYS_PER_RUN, WARM_UP_DAYS = 8, 2, 7, 1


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
    """Fares less discounts and staff costs. The cars cost the same under every strategy."""
    gain: float
    gain_low: float
    gain_high: float
    gain_share: float


class _Job(NamedTuple):
    size: Size
    strategy: Strategy
    draw: int
    run: int


def realistic_gains(
    stage: Stage,
    rules: Mapping[Size, list[Rules]],
    strategies: Sequence[Strategy],
    runner: Runner,
    progress: Progress | None = None,
) -> dict[tuple[Size, Strategy], Realistic]:
    """Simulate each strategy at each size that has `rules`. Staff follow the night's plan."""
    pairs = list(product(rules, dict.fromkeys([NO_OFFERS, *strategies])))
    runs = list(product(range(DRAWS), range(RUNS_PER_DRAW)))
    jobs = {pair: [_Job(*pair, draw, run) for draw, run in runs] for pair in pairs}
    results = dict(runner.run(_simulate, (stage, rules), list(chain(*jobs.values())), progress))
    weeks = {pair: [Tally(**results[job]) for job in jobs[pair]] for pair in pairs}
    return {pair: _compared(weeks[pair], weeks[pair[0], NO_OFFERS], stage) for pair in pairs}


def fleet_size(stage: Stage, size: Size) -> int:
    """The number of cars at that size."""
    return max(round(size.fleet * len(stage.world.cars)), 1)


def _simulate(shared: tuple[Stage, Mapping[Size, list[Rules]]], job: _Job) -> dict[str, float]:
    stage, rules = shared
    settings, changes = stage.settings, job.strategy.changes
    offers = offer_tables(rules[job.size], changes, stage.world, settings.offers) if changes else None
    trial = Trial(
        settings.planning.method,
        settings.crew.workers if job.strategy.staff else 0,
        DAYS_PER_RUN,
        job.draw,
        job.run,
        warm_up_days=WARM_UP_DAYS,
        cars=fleet_size(stage, job.size),
        demand_factor=job.size.demand,
    )
    return run_trial(replace(stage, offers=offers), trial)


def _compared(weeks: list[Tally], baselines: list[Tally], stage: Stage) -> Realistic:
    def profit(tally: Tally) -> float:
        return (tally.revenue - tally.cost(stage.settings)) / tally.days

    total, baseline = sum(weeks, Tally()), sum(baselines, Tally())
    gains = [profit(week) - profit(other) for week, other in zip(weeks, baselines, strict=True)]
    gain = interval(np.reshape(gains, (DRAWS, RUNS_PER_DRAW)))
    accepted = total.later_offers + total.earlier_offers + total.pickup_offers + total.dropoff_offers
    return Realistic(
        trips=total.bookings / total.days,
        extra_trips=(total.bookings - baseline.bookings) / total.days,
        offers=accepted / total.days,
        discounts=total.discounts / total.days,
        staff_moves=total.tasks_done / total.days,
        profit=profit(total),
        **gain.columns("gain"),
        gain_share=gain.mean / profit(baseline) if profit(baseline) > 0 else 0.0,
    )

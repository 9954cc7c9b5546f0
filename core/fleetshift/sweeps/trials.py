"""The job that backtests and sweeps give the runner: some days under one policy and one plausible demand."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fleetshift.history.city import City
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.offers import OfferTables
from fleetshift.simulation.simulator import Policy, do_nothing, draw_requests, simulate
from fleetshift.simulation.world import World
from fleetshift.sweeps.policies import NightlyPlan
from fleetshift.sweeps.rule_of_thumb import RuleOfThumb

PolicyName = Literal["nothing", "rule_of_thumb", "weikl", "marginal"]

_DEMAND, _FLEET, _REQUESTS = range(3)
"""Separate streams of random numbers."""


@dataclass(frozen=True, eq=False)
class Stage:
    """What all trials share. Policies know `city` and `settings`, and never the demand of `world`."""

    world: World
    city: City
    settings: Settings
    routed: bool = False
    offers: OfferTables | None = None


@dataclass(frozen=True)
class Trial:
    """Trials with the same `draw` have the same demand, and with the same `run` too, the same requests."""

    policy: PolicyName
    workers: int
    days: int
    draw: int
    run: int = 0
    warm_up_days: int = 0
    cars: int | None = None
    """None keeps the world's own cars."""
    demand_factor: float = 1.0


def run_trial(stage: Stage, trial: Trial) -> dict[str, float]:
    """The fields of the trial's `Tally`."""

    def stream(purpose: int, run: int = 0) -> np.random.Generator:
        return np.random.default_rng([stage.settings.seed, purpose, trial.draw, run])

    demand = stage.world.demand.plausible(stream(_DEMAND)).scaled(trial.demand_factor)
    world = replace(stage.world, demand=demand)
    if trial.cars is not None:
        world = world.with_fleet(trial.cars, stream(_FLEET))
    warm_up_days = trial.warm_up_days + world.days_until_shift
    requests = draw_requests(world, warm_up_days + trial.days, stream(_REQUESTS, trial.run))
    policy = _policy(stage, trial)
    return vars(
        simulate(world, policy, requests, days=trial.days, warm_up_days=warm_up_days, offers=stage.offers)
    )


def _policy(stage: Stage, trial: Trial) -> Policy:
    if trial.policy == "nothing" or not trial.workers:
        return do_nothing
    settings = stage.settings.changed(crew={"workers": trial.workers})
    if trial.policy == "rule_of_thumb":
        return RuleOfThumb(stage.city, settings)
    return NightlyPlan(stage.city, settings.changed(planning={"method": trial.policy}), stage.routed)

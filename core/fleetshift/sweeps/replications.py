"""The job that backtests and sweeps give the runner: some days under one policy and one plausible demand."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Literal

import numpy as np

from fleetshift.customers.requests import Requests
from fleetshift.customers.result import DemandEstimate
from fleetshift.domain.fleet import FleetState
from fleetshift.history.city import City
from fleetshift.relocation.marginal.method import Marginal
from fleetshift.relocation.proposal import Method
from fleetshift.relocation.rule_of_thumb import rule_of_thumb
from fleetshift.relocation.sites import Sites
from fleetshift.relocation.weikl.method import Weikl
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.offers import OfferTables
from fleetshift.simulation.simulator import Policy, draw_levels, draw_requests, simulate
from fleetshift.simulation.world import World, build_world
from fleetshift.sweeps.policies import NightlyPlan

PolicyName = Literal["nothing", "rule_of_thumb", "weikl", "marginal"]

_DEMAND, _FLEET, _REQUESTS, _LEVELS = range(4)
"""Separate streams of random numbers."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """What all replications share. Policies know `city` and `estimate`, never the demand of `world`."""

    world: World
    city: City
    estimate: DemandEstimate
    settings: Settings
    routed: bool = False

    @classmethod
    def of(cls, city: City, fleet: FleetState, estimate: DemandEstimate, settings: Settings) -> "Experiment":
        """Today's cars and the estimated demand."""
        world = build_world(city, fleet, estimate.demand, settings)
        if not len(world.cars):
            raise InputError(
                "No car is in service at the end of the history. Give today's cars with --fleet."
            )
        return cls(world, city, estimate, settings)

    @cached_property
    def sites(self) -> Sites:
        return Sites(self.city)

    @cached_property
    def methods(self) -> dict[PolicyName, Method]:
        return {"rule_of_thumb": rule_of_thumb, "weikl": Weikl(), "marginal": Marginal(self.estimate.demand)}


@dataclass(frozen=True)
class Replication:
    """Those with the same `draw` have the same demand, and with the same `run` too, the same requests."""

    policy: PolicyName
    workers: int
    days: int
    draw: int
    run: int = 0
    warm_up_days: int = 0
    cars: int | None = None
    """None keeps the world's own cars."""
    demand_factor: float = 1.0


def replicate(
    experiment: Experiment, replication: Replication, offers: OfferTables | None = None
) -> dict[str, float]:
    """The fields of the replication's `Tally`."""

    def stream(purpose: int, run: int = 0) -> np.random.Generator:
        return np.random.default_rng([experiment.settings.seed, purpose, replication.draw, run])

    demand = experiment.world.demand.plausible(stream(_DEMAND))
    world = replace(experiment.world, demand=demand)
    if replication.cars is not None:
        world = world.with_fleet(replication.cars, stream(_FLEET))
    warm_up_days = replication.warm_up_days + world.days_until_shift
    days = warm_up_days + replication.days
    levels = draw_levels(world, days, stream(_LEVELS))
    requests = _requests(world, days, levels, replication.demand_factor, stream(_REQUESTS, replication.run))
    policy = _policy(experiment, replication)
    return vars(
        simulate(world, policy, requests, days=replication.days, warm_up_days=warm_up_days, offers=offers)
    )


def _requests(world: World, days: float, levels: Floats, factor: float, rng: np.random.Generator) -> Requests:
    """A larger demand holds every request of a smaller one, so that the two compare without much luck."""
    layers = []
    for layer in range(ceil(factor)):
        drawn = draw_requests(world, days, rng, levels)
        layers.append(drawn[rng.random(len(drawn)) < factor - layer])
    requests: Requests = np.concatenate(layers)
    return requests[np.argsort(requests["minute"], kind="stable")]


def _policy(experiment: Experiment, replication: Replication) -> Policy | None:
    if replication.policy == "nothing" or not replication.workers:
        return None
    settings = experiment.settings.changed(crew={"workers": replication.workers})
    return NightlyPlan(experiment.sites, experiment.methods[replication.policy], settings, experiment.routed)

"""The job that backtests and sweeps give the runner: some days under one policy and one plausible demand."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil
from typing import Literal

import numpy as np

from fleetshift.customers.requests import Requests
from fleetshift.customers.result import DemandEstimate
from fleetshift.domain.fleet import FleetState
from fleetshift.forecasting.value_fit import learn_values
from fleetshift.forecasting.value_function import Outlook, ValueFunction
from fleetshift.history.city import City
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.relocation.marginal.method import LearntMarginal, Marginal
from fleetshift.relocation.marginal.valuation import outlook_for
from fleetshift.relocation.proposal import Method
from fleetshift.relocation.rule_of_thumb import rule_of_thumb
from fleetshift.relocation.sites import Sites
from fleetshift.relocation.weikl.method import Weikl
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.recent import Recent
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.offers import OfferTables
from fleetshift.simulation.simulator import Policy, draw_levels, draw_requests, simulate
from fleetshift.simulation.world import World, build_world
from fleetshift.sweeps.policies import NightlyPlan

PolicyName = Literal["nothing", "rule_of_thumb", "weikl", "marginal"]

_DEMAND, _FLEET, _REQUESTS, _LEVELS = range(4)
"""Separate streams of random numbers."""
DAYS_A_WEEK, AVERAGE_WEEKS = 7, 8
WARM_UP_DAYS = 2
"""Added cars begin on top of others, and need so long to spread."""
WEEKS_AT_HAND = 4
"""A process keeps the customers of so many replications, for those of other policies and fleets."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """What all replications share. Policies know `city` and `estimate`, never the demand of `world`."""

    world: World
    city: City
    estimate: DemandEstimate
    settings: Settings
    weikl: Weikl | None = None
    """See `portable`."""
    _outlooks: Recent[Outlook] = field(default_factory=lambda: Recent(2), init=False, repr=False)
    _values: Recent[ValueFunction] = field(default_factory=lambda: Recent(32), init=False, repr=False)
    _customers: Recent[tuple[World, Requests]] = field(
        default_factory=lambda: Recent(WEEKS_AT_HAND), init=False, repr=False
    )

    @classmethod
    def of(cls, city: City, fleet: FleetState, estimate: DemandEstimate, settings: Settings) -> "Experiment":
        """Today's cars and the estimated demand."""
        world = build_world(city, fleet, estimate.demand, settings)
        if not len(world.cars):
            raise InputError(
                "No car is in service at the end of the history. Give today's cars with --fleet."
            )
        return cls(world, city, estimate, settings)

    def portable(self, *policies: PolicyName) -> "Experiment":
        """What the processes are sent. Of the history, it holds only what these policies learn from it."""
        world, weikl = self.world, Weikl()
        for day in range(DAYS_A_WEEK if "weikl" in policies else 0):
            minute = world.start_minute + MINUTES_PER_DAY * (world.days_until_shift + day)
            weikl.learn(self.city, world.time(minute), self.settings)
        return replace(self, city=self._sites.city.without_history(), weikl=weikl)

    def average_week(
        self, draw: int, workers: int, *, cars: int, run: int = 0, demand_factor: float = 1.0
    ) -> "Replication":
        """Every figure for an average day comes from these weeks, so that all agree."""
        method = self.settings.planning.method
        return Replication(method, workers, DAYS_A_WEEK, draw, run, WARM_UP_DAYS, cars, demand_factor)

    def ready(self, replication: "Replication", progress: Progress) -> "Replication":
        """With the values that its nightly plans look up, if they need any. Call it before `replicate`."""
        if replication.policy != "marginal" or not replication.workers:
            return replication

        def learnt() -> ValueFunction:
            outlook = self._outlook(replication.demand_factor)
            world = replace(self.world, demand=outlook.demand)
            return learn_values(self._with_fleet(world, replication.cars, draw=0), outlook, progress)

        cars = replication.cars or len(self.world.cars)
        return replace(replication, values=self._values.get((cars, replication.demand_factor), learnt))

    def policy(self, replication: "Replication") -> Policy | None:
        if replication.policy == "nothing" or not replication.workers:
            return None
        method = self._methods[replication.policy]
        if replication.values:
            method = LearntMarginal(self._outlook(replication.demand_factor), replication.values)
        settings = self.settings.changed(crew={"workers": replication.workers})
        return NightlyPlan(self._sites, method, settings)

    def start(self, replication: "Replication") -> tuple[World, Requests]:
        """Its cars and demand, and its customers."""
        days = replication.warm_up_days + self.world.days_until_shift + replication.days
        draw, run, factor = replication.draw, replication.run, replication.demand_factor

        def drawn() -> tuple[World, Requests]:
            world = self.world.plausible(self._stream(_DEMAND, draw))
            # In antithetic pairs, or else a few weeks can all be too quiet or too busy.
            levels = draw_levels(world, days, self._stream(_LEVELS, draw // 2), antithetic=draw % 2 == 1)
            rng = self._stream(_REQUESTS, draw, run)
            return world, _scaled(lambda: draw_requests(world, days, rng, levels), factor, rng)

        world, requests = self._customers.get((days, draw, run, factor), drawn)
        return self._with_fleet(world, replication.cars, draw), requests

    @cached_property
    def _sites(self) -> Sites:
        """Routing hundreds of plans along streets would take hours."""
        city = self.city
        places = (city.cells.loc[city.cells["parked"], f"spot_{axis}"].to_numpy() for axis in ("lat", "lon"))
        return Sites(replace(city, travel=city.travel.without_streets(*places)))

    @cached_property
    def _methods(self) -> dict[PolicyName, Method]:
        weikl, marginal = self.weikl or Weikl(), Marginal(self.estimate.demand)
        return {"rule_of_thumb": rule_of_thumb, "weikl": weikl, "marginal": marginal}

    def _outlook(self, demand_factor: float) -> Outlook:
        return self._outlooks.get(
            demand_factor,
            lambda: outlook_for(replace(self.world, demand=self.estimate.demand.scaled(demand_factor))),
        )

    def _with_fleet(self, world: World, cars: int | None, draw: int) -> World:
        return world if cars is None else world.with_fleet(cars, self._stream(_FLEET, draw))

    def _stream(self, purpose: int, draw: int, run: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, purpose, draw, run])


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
    values: ValueFunction | None = field(default=None, compare=False)
    """See `Experiment.ready`."""


def replicate(
    experiment: Experiment, replication: Replication, offers: OfferTables | None = None
) -> dict[str, float]:
    """The fields of the replication's `Tally`."""
    (world, requests), policy = experiment.start(replication), experiment.policy(replication)
    warm_up_days = replication.warm_up_days + world.days_until_shift
    return vars(
        simulate(world, policy, requests, days=replication.days, warm_up_days=warm_up_days, offers=offers)
    )


def _scaled(draw: Callable[[], Requests], factor: float, rng: np.random.Generator) -> Requests:
    """A larger demand holds every request of a smaller one, so that the two compare without much luck."""
    if factor == 1:
        return draw()
    layers = []
    for layer in range(ceil(factor)):
        drawn = draw()
        layers.append(drawn.compress(rng.random(len(drawn)) < factor - layer))
    requests: Requests = np.concatenate([each.view(np.uint8) for each in layers]).view(layers[0].dtype)
    return requests.take(np.argsort(requests["minute"], kind="stable"))

"""A generated city on its last night, and what a plan earns there under the true demand."""

from dataclasses import dataclass, replace

import numpy as np

from fleetshift.history.city import City, build_city, default_shift_start
from fleetshift.settings import Settings
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.world import World, build_world
from fleetshift.synthetic.generate import generate_city

MARGINAL = Settings().changed(planning={"method": "marginal"})
WEIKL = Settings().changed(planning={"method": "weikl"})


@dataclass(frozen=True)
class Night:
    """The cars have no fuel or battery levels, so every task is a move for demand."""

    city: City
    world: World

    @classmethod
    def of(cls, recipe):
        made = generate_city(recipe)
        at = default_shift_start(made.inputs)
        fleet = made.fleet_at(at)
        fleet = replace(fleet, cars=fleet.cars.assign(level=np.nan, plugged_in=False))
        city = build_city(replace(made.inputs, fleet=fleet), MARGINAL, until=at)
        return cls(city, build_world(city, fleet, made.demand_on(city), MARGINAL))

    def outcome(self, policy, runs):
        """Each run's revenue and cost. Run n has the same requests under every policy."""
        world, hours, results, tasks = self.world, MARGINAL.planning.value_hours, [], None
        for run in range(runs):
            requests = draw_requests(world, hours / 24, np.random.default_rng(run))
            simulation = Simulation(world, requests, seed=run)
            if policy:
                tasks = policy(simulation.fleet()) if tasks is None else tasks
                simulation.follow(tasks)
            simulation.run_until(world.start_minute + 60 * hours)
            results.append((simulation.trips["paid"].sum(), simulation.tally().cost(MARGINAL)))
        return np.transpose(results)


def following(plan):
    return lambda fleet: plan.tasks.join(plan.details)

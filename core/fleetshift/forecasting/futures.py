"""Many simulated futures of one world, each with customers of its own."""

import numpy as np

from fleetshift.customers.model import days_touched
from fleetshift.customers.requests import Requests
from fleetshift.simulation.kernel.records import Records
from fleetshift.simulation.simulator import Simulation
from fleetshift.simulation.world import World


def played(
    world: World, requests: Requests, hours: float, seed: int, tasks: Records | None = None
) -> Simulation:
    simulation = Simulation(world, requests, seed=seed)
    if tasks is not None:
        simulation.assign(tasks)
    simulation.run_until(world.start_minute + 60 * hours)
    return simulation


def expected_requests(world: World, hours: float) -> float:
    demand, first = world.demand, int(world.start_minute // 60)
    by_hour = demand.by_hour(world.start.date(), days_touched(world.start_minute + 60 * hours))
    return float(by_hour[first : first + int(np.ceil(hours))].sum(axis=0) @ demand.places.sum(axis=1))


def affordable(world: World, hours: float, requests: float, fewest: int, most: int) -> int:
    """How many futures hold about that many requests in all."""
    return int(
        np.clip(requests / max(expected_requests(world, hours) + 3 * len(world.cars), 1), fewest, most)
    )

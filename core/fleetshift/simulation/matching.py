"""The estimate of demand, adjusted so that the simulator reproduces the history that it was fitted on.

Simulated customers always take the nearest car, so lone cars go first and the rest bunch up. Real fleets
stay more evenly spread. Left alone, the simulator would serve a few percent too few customers and overstate
what moving cars gains. Slightly longer walks make up for that and leave the number of requests as estimated.
"""

from dataclasses import replace

import numpy as np

from fleetshift.customers.model import Demand
from fleetshift.customers.result import DemandEstimate
from fleetshift.history.city import City
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.history.fleet import fleet_state
from fleetshift.settings import Settings
from fleetshift.simulation.operator_replay import as_operated
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.world import build_world

TRIED_STRETCHES = (1.0, 1.15)
STRETCH_BOUNDS = (0.9, 1.3)
MOST_RUNS, REQUESTS_WANTED = 20, 150_000


def demand_to_simulate(city: City, estimate: DemandEstimate, settings: Settings) -> Demand:
    """The estimated demand, with the walking limits under which the simulator loses the estimated share."""
    demand, doubt = estimate.demand, estimate.demand.doubt
    if estimate.lost_share is None or doubt is None:
        return demand
    stretch = _matching_stretch(city, estimate, settings)
    doubt = replace(doubt, walkings=tuple(walking.stretched(stretch) for walking in doubt.walkings))
    return replace(demand, walking=demand.walking.stretched(stretch), doubt=doubt)


def _matching_stretch(city: City, estimate: DemandEstimate, settings: Settings) -> float:
    """Replay the history with two stretches, and draw a line through the logarithms of the customers lost."""
    start = replace(
        build_world(city, fleet_state(city, settings), estimate.demand, settings), start=city.first
    )
    world, removals = as_operated(city, start)
    days = (city.last - city.first).total_seconds() / 60 / MINUTES_PER_DAY
    rng, requested, lost = np.random.default_rng(0), 0.0, np.ones(len(TRIED_STRETCHES))
    for _ in range(int(np.clip(REQUESTS_WANTED / (days * estimate.requests_per_day), 1, MOST_RUNS))):
        requests = draw_requests(world, days, rng)
        for column, stretch in enumerate(TRIED_STRETCHES):
            simulation = Simulation(world, replace(requests, walk_metres=stretch * requests.walk_metres))
            simulation.assign(removals)
            simulation.run_until(world.start_minute + days * MINUTES_PER_DAY)
            tally = simulation.tally()
            lost[column] += tally.requests - tally.bookings
        requested += tally.requests
    if lost[1] >= lost[0]:
        return 1.0
    along = np.log(lost[0] / (1 + requested * (estimate.lost_share or 0))) / np.log(lost[0] / lost[1])
    return float(np.clip(1 + along * (TRIED_STRETCHES[1] - 1), *STRETCH_BOUNDS))

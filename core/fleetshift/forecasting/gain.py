"""The extra revenue from some tasks: futures with and without them, on the same customers."""

import numpy as np

from fleetshift.forecasting.futures import affordable, played
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import in_threads
from fleetshift.simulation.intervals import Interval, interval
from fleetshift.simulation.kernel.records import Records
from fleetshift.simulation.simulator import draw_levels, draw_requests
from fleetshift.simulation.world import World

DRAWS, REQUESTS_WANTED, MOST_RUNS = 16, 1_200_000, 12
_STREAM = 2**20
"""Keeps these futures apart from those in which the tasks were chosen."""


def gain_from(
    world: World, tasks: Records, hours: float, seed: int, progress: Progress, effort: float = 1
) -> Interval:
    """The range is for the mean of such shifts, and covers what is not known about the customers."""
    runs = max(round(effort * affordable(world, hours, REQUESTS_WANTED / DRAWS, 2, MOST_RUNS)), 2)

    def gains(draw: int) -> list[float]:
        rng = np.random.default_rng([seed, _STREAM, draw])
        drawn, found = world.plausible(rng), []
        levels = draw_levels(drawn, hours / 24, rng)
        for run in range(runs):
            requests = draw_requests(drawn, hours / 24, rng, levels)
            left, moved = (
                played(drawn, requests, hours, draw * runs + run, each).trips["car"] >= 0
                for each in (None, tasks)
            )
            found.append(float(requests["mean_fare"] @ (moved.astype(float) - left)))
        return found

    return interval(list(in_threads(gains, range(DRAWS), progress, "Simulating the plan")))

"""A fixed plan of moves, replayed on days whose demand differs from the forecast (section VI-E)."""

from collections import defaultdict

import numpy as np

from fleetshift.runtime.arrays import Integers
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.replay import timed_moves
from fleetshift.solver.solution import Schedule
from fleetshift.station_based.jockeys.stock import JockeyProblem


def refusals_under_noise(
    problem: DayProblem, schedule: Schedule, *, noise: float, days: int, seed: int
) -> Integers:
    """The refusals on each of `days` noisy days. The same seed gives every schedule the same days.

    Jockeys come before the customers of their step. A move that finds no car is skipped, and a car brought
    to a full station counts as a refused return.
    """
    day, rng = JockeyProblem.of(problem), np.random.default_rng(seed)
    leaving = defaultdict(list)
    for move, origin, destination, arrive in timed_moves(problem, schedule):
        leaving[move.depart].append((origin, destination, arrive, move.cars))
    stock = np.tile(day.start.astype(float), (days, 1))
    brought: dict[int, Integers] = defaultdict(lambda: np.zeros(stock.shape, dtype=np.int64))
    refusals = np.zeros(days)
    for step in range(problem.steps + 1):
        stock += _disturbed(day.returns[:, step], noise, days, rng) + brought.pop(step, 0)
        for origin, destination, arrive, cars in leaving[step]:
            taken = np.minimum(stock[:, origin], cars).astype(np.int64)
            stock[:, origin] -= taken
            brought[arrive][:, destination] += taken
        wanted = stock - _disturbed(day.pickups[:, step], noise, days, rng)
        stock = np.clip(wanted, 0, problem.capacity)
        refusals += np.abs(wanted - stock).sum(axis=1)
    return refusals.astype(np.int64)


def _disturbed(counts: Integers, noise: float, days: int, rng: np.random.Generator) -> Integers:
    """Counts scaled by Gaussian noise cut off at two standard deviations, and rounded without bias."""
    shape = (days, len(counts))
    scaled = counts * (1 + np.clip(rng.normal(0, noise / 2, shape), -noise, noise))
    return np.asarray(np.floor(scaled + rng.random(shape)), dtype=np.int64)

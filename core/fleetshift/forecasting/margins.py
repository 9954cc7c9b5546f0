"""What one more or one fewer car is worth in each cell, kept up to date while moves are chosen."""

from dataclasses import dataclass, replace
from math import exp

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fleetshift.customers.model import Demand
from fleetshift.forecasting.forecast import Forecast
from fleetshift.forecasting.walks import willing_to_walk
from fleetshift.runtime.arrays import Floats, Rows

DECAY_LIMITS = (0.05, 0.5)
EMPTYING = 0.4
"""Taking all cars of a neighbourhood closes this share of the gap between its loss and the city's highest."""
SATURATION = 1.0
"""The percent by which all values fall when one percent of the fleet is moved."""
LOSS_FACTOR = 1.15
"""Neighbouring cells run empty together, which the forecast overlooks. This corrects its losses."""


@dataclass(eq=False)
class Margins:
    """Per cell. `move` changes them by a rough rule, which stands in for a new forecast."""

    gain: Floats
    """Revenue from one more car."""
    loss: Floats
    """Revenue lost with one of the cars that stand there."""
    gain_decay: Floats
    """How much the logarithm of the gain falls with each further car."""
    loss_rise: Floats
    """How much the loss rises with each car that goes."""
    substitution: csr_array
    cars: float
    level: float = 1.0
    """Scales all values, which fall as more of the fleet is put to use."""

    @classmethod
    def of(cls, forecast: Forecast, step: int, substitution: csr_array) -> "Margins":
        counts, chances = forecast.counts, forecast.chances[step]
        rise = counts.rise(forecast.worth_at(step))
        gain = np.maximum(counts.total(chances * rise), 1e-6)
        second = np.maximum(counts.total(chances * np.roll(rise, -1) * counts.can_rise), 1e-9)
        loss = np.maximum(counts.total(counts.seen_by_a_car(chances) * np.roll(rise, 1)), gain)
        cars = counts.total(chances * counts.cars)
        gain_decay = np.clip(np.log(gain / second), *DECAY_LIMITS)
        loss_rise = EMPTYING * (np.maximum(np.quantile(gain, 0.95) - loss, 0)) / (substitution @ cars + 1)
        return cls(gain, LOSS_FACTOR * loss, gain_decay, loss_rise, substitution, float(cars.sum()) + 1)

    def copy(self) -> "Margins":
        return replace(self, gain=self.gain.copy(), loss=self.loss.copy())

    def move(self, origin: int, destination: int, chance: float) -> None:
        """Allow for a car that is moved with that chance. A negative chance takes the move back.

        A move only lowers gains and raises losses, so that no later move is drawn to undo it.
        """
        near, share = self._substitutes(origin)
        self.loss[near] += chance * share * self.loss_rise[near]
        near, share = self._substitutes(destination)
        self.gain[near] *= np.exp(-chance * share * self.gain_decay[near])
        self.level *= exp(-SATURATION * chance / self.cars)

    def change(self, origins: Rows, destinations: Rows) -> Floats:
        """The revenue from moving one more car. The arguments broadcast against each other."""
        change = self.level * self.gain[destinations] - self.level * self.loss[origins]
        return np.asarray(change * (origins != destinations))

    def _substitutes(self, cell: int) -> tuple[Rows, Floats]:
        row = slice(self.substitution.indptr[cell], self.substitution.indptr[cell + 1])
        return self.substitution.indices[row].astype(np.intp), self.substitution.data[row]


def substitution(demand: Demand) -> csr_array:
    """[point, point]: how far a car at one takes the place of a car at the other, from 1 down to 0."""
    tree = KDTree(np.column_stack([demand.x, demand.y]))
    reach = np.quantile(demand.walking.limits_metres, 0.95) + demand.spread_metres
    pairs = tree.sparse_distance_matrix(tree, reach, output_type="ndarray")
    shares = willing_to_walk(demand, pairs["v"])
    return csr_array((shares / shares.max(), (pairs["i"], pairs["j"])), shape=(tree.n, tree.n))


def staying_chances(forecast: Forecast, step: int) -> Floats:
    """For a car that stands in each cell now, the chance that nobody books it before that step."""
    counts, stays = forecast.counts, np.ones(len(forecast.counts.zero))
    for customers, chances in zip(forecast.customers[:step], forecast.chances[1:], strict=False):
        per_car = (1 - chances[counts.zero]) / np.maximum(counts.total(chances * counts.cars), 1e-9)
        stays /= 1 + customers * np.clip(per_car, 0, 1)
    return stays


def after_moves(forecast: Forecast, step: int, origins: Rows, destinations: Rows, stays: Floats) -> Forecast:
    """The forecast if cars are moved when that step begins. Each is still there with its cell's `stays`."""
    counts, chances = forecast.counts, forecast.chances[step]
    moved = origins != destinations
    if not moved.any():
        return forecast
    for cells, change in ((origins, counts.with_one_fewer), (destinations, counts.with_one_more)):
        cars = np.bincount(cells[moved], stays[origins[moved]], len(stays))
        for done in range(int(np.ceil(cars.max()))):
            chances = change(chances, np.clip(cars - done, 0, 1))
    return forecast.changed(step, chances)

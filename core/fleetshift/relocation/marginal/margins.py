"""What one more or one fewer car is worth in each cell, kept up to date while moves are chosen."""

from dataclasses import dataclass, replace
from math import exp

import numpy as np
from scipy.sparse import csr_array

from fleetshift.forecasting.worth import Worth
from fleetshift.runtime.arrays import Floats, Rows

GAIN_DECAY = 0.15
"""How much the logarithm of a place's gain falls with each car that is brought there."""
EMPTYING = 0.4
"""Taking all cars of a neighbourhood closes this share of the gap between its loss and the city's highest."""
SATURATION = 1.0
"""The percent by which all values fall when one percent of the fleet is moved."""


@dataclass(eq=False)
class Margins:
    """Per cell. `move` changes them by a rough rule, which guides the search between two simulations."""

    gain: Floats
    """Revenue from one more car."""
    loss: Floats
    """Revenue lost with one of the cars that stand there."""
    loss_rise: Floats
    """How much the loss rises with each car that goes."""
    substitution: csr_array
    cars: float
    level: float = 1.0
    """Scales all values, which fall as more of the fleet is put to use."""

    @classmethod
    def of(cls, worth: Worth, step: int, substitution: csr_array) -> "Margins":
        gain, cars = np.maximum(worth.gain[step], 1e-6), worth.cars[step]
        loss_rise = EMPTYING * np.maximum(np.quantile(gain, 0.95) - gain, 0) / (substitution @ cars + 1)
        loss = np.maximum(worth.loss(step, gain + loss_rise), gain)
        return cls(gain, loss, loss_rise, substitution, float(cars.sum()) + 1)

    def copy(self) -> "Margins":
        return replace(self, gain=self.gain.copy(), loss=self.loss.copy())

    def move(self, origin: int, destination: int, chance: float) -> None:
        """Allow for a car that is moved with that chance. A negative chance takes the move back.

        A move only lowers gains and raises losses, so that no later move is drawn to undo it.
        """
        near, share = self._substitutes(origin)
        self.loss[near] += chance * share * self.loss_rise[near]
        near, share = self._substitutes(destination)
        self.gain[near] *= np.exp(-chance * share * GAIN_DECAY)
        self.level *= exp(-SATURATION * chance / self.cars)

    def change(self, origins: Rows, destinations: Rows) -> Floats:
        """The revenue from moving one more car. The arguments broadcast against each other."""
        change = self.level * self.gain[destinations] - self.level * self.loss[origins]
        return np.asarray(change * (origins != destinations))

    def _substitutes(self, cell: int) -> tuple[Rows, Floats]:
        row = slice(self.substitution.indptr[cell], self.substitution.indptr[cell + 1])
        return self.substitution.indices[row].astype(np.intp), self.substitution.data[row]

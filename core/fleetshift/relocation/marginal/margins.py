"""What one more or one fewer car is worth in each cell, kept up to date while moves are chosen."""

from dataclasses import dataclass, replace
from math import exp

import numpy as np
from scipy.sparse import csr_array

from fleetshift.forecasting.worth import Worth
from fleetshift.runtime.arrays import Floats, Rows

GAIN_DECAY, DECAY_LIMITS = 0.15, (0.03, 2.0)
"""The first guess at `Margins.gain_decay`, and the limits of what is learnt."""
PRIOR_CARS = 0.3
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
    gain_decay: Floats
    """How much the logarithm of the gain falls with each further car."""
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
        loss = np.maximum(worth.loss(slice(step, step + 1), gain + loss_rise), gain)
        return cls(gain, loss, np.full(len(gain), GAIN_DECAY), loss_rise, substitution, float(cars.sum()) + 1)

    def towards(self, after: "Margins", origins: Rows, destinations: Rows, chances: Floats) -> "Margins":
        """These margins, with the slopes that lead to those simulated `after` some moves."""
        taken, brought = (
            self.substitution @ np.bincount(cells, chances, len(self.gain))
            for cells in (origins, destinations)
        )
        level = exp(-SATURATION * chances.sum() / self.cars)
        fallen = np.log(level * self.gain / after.gain).clip(0, DECAY_LIMITS[1] * brought)
        usual = fallen.sum() / max(brought.sum(), 1e-9)
        decay = (fallen * brought + PRIOR_CARS * usual) / (brought**2 + PRIOR_CARS)
        risen = np.maximum(after.gain / level - self.gain, 0)
        rise = (risen * taken + PRIOR_CARS * self.loss_rise) / (taken**2 + PRIOR_CARS)
        return replace(self, gain_decay=decay.clip(*DECAY_LIMITS), loss_rise=rise)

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

"""What one more or one fewer car is worth in each cell, and how that changes as cars are moved."""

from math import exp
from typing import NamedTuple

import numpy as np

from fleetshift.forecasting.substitution import Substitutes
from fleetshift.runtime.arrays import Floats, Rows

GAIN_DECAY, DECAY_LIMITS = 0.15, (0.03, 2.0)
"""The first guess at `Margins.gain_decay`, and the limits of what is learnt."""
PRIOR_CARS = 0.3
EMPTYING = 0.4
"""Taking all cars of a neighbourhood closes this share of the gap between its loss and the city's highest."""
SATURATION = 1.0
"""The percent by which all values fall when one percent of the fleet is moved."""


class Margins(NamedTuple):
    """Per cell. The slopes are a rough rule, which guides the search between two simulations."""

    gain: Floats
    """Revenue from one more car."""
    loss: Floats
    """Revenue lost with one of the cars that stand there."""
    gain_decay: Floats
    """How much the logarithm of the gain falls with each further car."""
    loss_rise: Floats
    """How much the loss rises with each car that goes."""
    substitutes: Substitutes
    cars: float

    @classmethod
    def guessed(cls, gain: Floats, cars: Floats, substitutes: Substitutes) -> "Margins":
        """From the gains and the cars in each cell alone."""
        gain = np.maximum(gain, 1e-6)
        rise = EMPTYING * np.maximum(np.quantile(gain, 0.95) - gain, 0) / (substitutes.around(cars) + 1)
        decay = np.full(len(gain), GAIN_DECAY)
        return cls(gain, gain + rise, decay, rise, substitutes, float(cars.sum()) + 1)

    def towards(self, after: "Margins", origins: Rows, destinations: Rows, chances: Floats) -> "Margins":
        """These margins, with the slopes that lead to those simulated `after` some moves."""
        taken, brought = (
            self.substitutes.around(np.bincount(cells, chances, len(self.gain)))
            for cells in (origins, destinations)
        )
        level = exp(-SATURATION * chances.sum() / self.cars)
        fallen = np.log(level * self.gain / after.gain).clip(0, DECAY_LIMITS[1] * brought)
        usual = fallen.sum() / max(brought.sum(), 1e-9)
        decay = (fallen * brought + PRIOR_CARS * usual) / (brought**2 + PRIOR_CARS)
        risen = np.maximum(after.gain / level - self.gain, 0)
        rise = (risen * taken + PRIOR_CARS * self.loss_rise) / (taken**2 + PRIOR_CARS)
        return self._replace(gain_decay=decay.clip(*DECAY_LIMITS), loss_rise=rise)

    def change(self, origins: Rows, destinations: Rows) -> Floats:
        """The revenue from moving one car. The arguments broadcast against each other."""
        return np.asarray((self.gain[destinations] - self.loss[origins]) * (origins != destinations))

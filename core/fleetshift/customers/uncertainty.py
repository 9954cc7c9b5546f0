"""What a history leaves open about its customers."""

from dataclasses import dataclass

import numpy as np

from fleetshift.customers.choice import Choice, ChoiceSpace
from fleetshift.runtime.arrays import Floats, Rows

MODEL_ERRORS = np.array([0.06, 0.1, 0.05])
"""Standard errors of the choice's parameters that no amount of history removes."""
CELL_PRIOR, REGION_PRIOR = 15.0, 10.0
"""How many bookings it is worth to know a hexagon's surroundings, and a region's trip ends."""
LEVEL_ERROR = 0.1
"""The relative error of a hexagon's level, and of a region's, that no amount of history removes."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    space: ChoiceSpace
    parameters: Floats
    covariance: Floats
    sensitivity: Floats
    """[parameter, point]: how the logarithm of a point's bookings follows each, at the same rate."""
    yields: Floats
    """The bookings that back each point's rates."""
    cell: Rows
    region: Rows

    def choices(self, normals: Floats) -> tuple[Choice, Floats]:
        """The choice so many standard errors away, and the factors on each point's rates that explain the
        same bookings under it."""
        move = np.linalg.cholesky(self.covariance + np.diag(MODEL_ERRORS**2)) @ normals
        return self.space.at(self.parameters + move), np.exp(-move @ self.sensitivity).clip(1 / 3, 3)

    def draw(self, rng: np.random.Generator) -> tuple[Choice, Floats]:
        """Like `choices`, at random, and with the noise of the counts."""
        choice, factors = self.choices(rng.standard_normal(len(self.parameters)))
        for group, prior in ((self.cell, CELL_PRIOR), (self.region, REGION_PRIOR)):
            shape = 1 / (1 / (np.bincount(group, self.yields) + prior) + LEVEL_ERROR**2)
            factors *= (rng.standard_gamma(shape) / shape)[group]
        return choice, factors

"""What a set of tasks should earn together, and how sure that is."""

from dataclasses import astuple, dataclass

import numpy as np

from fleetshift.domain.tasks import Urgency
from fleetshift.relocation.marginal.valuation import Valuation
from fleetshift.relocation.proposal import Appraisal
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.columns import Columns

MOSTLY_THE_SAME = 0.85
"""Tasks that keep this share of the value of some that were simulated need no simulation of their own."""
QUICK_MARGIN = 0.4


@dataclass(eq=False)
class Appraiser:
    valuation: Valuation
    _simulated: tuple[float, Floats] | None = None
    """The tasks' own sum in the last simulation, and how far above it the gain and its range lay."""

    def alone(self, tasks: Columns) -> Floats:
        """The extra revenue of each task if it were the only one."""
        valuation, cars = self.valuation, tasks["car"]
        origins = valuation.shift.cars["cell"][cars]
        return np.asarray(valuation.weights[cars] * valuation.margins.change(origins, tasks["to_cell"]))

    def __call__(self, tasks: Columns) -> Appraisal:
        """A candidate's value is what it adds to the others, as the search reckoned, by the chance that its
        car or its backup is there on arrival. The values are scaled to sum to the gain in fresh futures, with
        each task at its real time. The quick form does without these.
        """
        required, alone = tasks["urgency"] == Urgency.REQUIRED, self.alone(tasks)
        revenue = (np.where(required, alone, tasks["extra_revenue"]) + alone) / 2
        valuation = self.valuation
        reckoned = np.maximum(valuation.weights[tasks["car"]], 1e-9)
        revenue *= valuation.staying.either(tasks, valuation.appeal) / reckoned
        size = float(np.abs(revenue).sum())
        if not (valuation.shift.routed and valuation.futures and size):
            return Appraisal(
                revenue, revenue.sum() - QUICK_MARGIN * size, revenue.sum() + QUICK_MARGIN * size
            )
        if self._simulated is None or not MOSTLY_THE_SAME <= size / self._simulated[0] <= 1:
            self._simulated = size, np.array(astuple(valuation.futures.gain(tasks))) - revenue.sum()
        correction, low, high = self._simulated[1] * size / self._simulated[0]
        total = float(revenue.sum())
        return Appraisal(revenue + correction * np.abs(revenue) / size, total + low, total + high)

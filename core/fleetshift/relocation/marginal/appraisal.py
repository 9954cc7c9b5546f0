"""What a set of tasks should earn together, and how sure that is."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetshift.domain.tasks import Urgency
from fleetshift.relocation.marginal.valuation import Valuation
from fleetshift.relocation.proposal import Appraisal
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats, Rows

MODEL_ERROR = 0.06
"""The forecast's own standard error, as a share of the revenue that the cars should earn where they go."""
NORMAL_95 = 1.96


@dataclass(frozen=True, eq=False)
class Appraiser:
    shift: Shift
    valuation: Valuation
    _totals: dict[frozenset[tuple[int, int]], float] = field(default_factory=dict)

    def alone(self, tasks: pd.DataFrame) -> Floats:
        """The extra revenue of each task if it were the only one."""
        gained, lost = self.valuation.gained_and_lost(*self._cells(tasks))
        return gained - lost

    def __call__(self, tasks: pd.DataFrame) -> Appraisal:
        """A candidate's value is what it adds to the others. It is corrected to sum to a new forecast's gain.

        The quick form does without that forecast, and takes the mean of that value and the one `alone`.
        """
        origins, destinations = self._cells(tasks)
        gained, lost = self.valuation.gained_and_lost(origins, destinations)
        required = tasks["urgency"].to_numpy() == Urgency.REQUIRED
        revenue = np.where(required, gained - lost, tasks["extra_revenue"].to_numpy())
        if not self.shift.routed:
            revenue = (revenue + gained - lost) / 2
        elif gained.any():
            moves = frozenset(zip(tasks["car"].tolist(), destinations.tolist(), strict=True))
            if moves not in self._totals:
                self._totals[moves] = self.valuation.after(origins, destinations)[0]
            unsure = np.abs(gained - lost - revenue) + 0.1 * (gained + lost)
            revenue += (self._totals[moves] - revenue.sum()) * unsure / unsure.sum()
        margin = NORMAL_95 * self._standard_error(origins, destinations, float(revenue.sum()))
        return Appraisal(revenue, revenue.sum() - margin, revenue.sum() + margin)

    def _cells(self, tasks: pd.DataFrame) -> tuple[Rows, Rows]:
        return self.shift.cars["cell"].to_numpy()[tasks["car"].to_numpy()], tasks["to_cell"].to_numpy()

    def _standard_error(self, origins: Rows, destinations: Rows, total: float) -> float:
        """From the model, the allowance for luck, the doubt that all rates share, and each cell's own."""
        gained, lost = self.valuation.gained_and_lost(origins, destinations)
        demand, luck = self.valuation.demand, 1 - self.valuation.trust
        variance = (MODEL_ERROR * gained.sum()) ** 2 + (luck * total / 2) ** 2
        if (doubt := demand.doubt) is not None:
            requests = demand.rates.sum(axis=(0, 1))
            walking_error = np.std(doubt.factors @ requests) / max(requests.sum(), 1e-9)
            at_stake = np.bincount(destinations, gained, len(requests)) - np.bincount(
                origins, lost, len(requests)
            )
            variance += total**2 * (doubt.level_error**2 + walking_error**2)
            variance += ((at_stake * doubt.point_error) ** 2).sum()
        return float(np.sqrt(variance))

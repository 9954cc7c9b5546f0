"""Tonight's forecast, and what it says about any set of moves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from fleetshift.customers.model import Demand
from fleetshift.customers.result import DemandEstimate
from fleetshift.forecasting.forecast import Forecast, forecast
from fleetshift.forecasting.margins import LOSS_FACTOR, Margins, after_moves, staying_chances, substitution
from fleetshift.forecasting.outlook import COARSE, FINE, Outlook
from fleetshift.history.periods import day_type
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats, Rows

MOST_CELLS_IN_FULL_DETAIL = 4000
LUCK_DAYS = 1.3
"""Moves are chosen where the history looks best, which is partly luck. Of the gain that a history of d days
promises, about d / (d + LUCK_DAYS) comes true."""


@dataclass(frozen=True, eq=False)
class Valuation:
    """All moves count as made halfway through the shift, when `step` begins."""

    demand: Demand
    baseline: Forecast
    """Without any move."""
    step: int
    substitution: csr_array
    trust: float
    """The share of every forecast gain that is counted on."""

    @classmethod
    def of(cls, shift: Shift, estimate: DemandEstimate) -> "Valuation":
        demand, trust = estimate.demand, 1 / (1 + LUCK_DAYS / max(estimate.hours.sum() / 24, 0.1))
        city, hours = shift.city, shift.settings.planning.value_hours
        first = shift.at + pd.Timedelta(minutes=30)
        slots = tuple((day_type(time), time.hour) for time in pd.date_range(first, periods=hours, freq="h"))
        detail = FINE if shift.routed else COARSE
        if len(city.cells) > MOST_CELLS_IN_FULL_DETAIL:
            detail = detail._replace(stands=1)
        halfway = min(shift.settings.crew.shift_hours, hours) / 2
        outlook = Outlook.of(demand, slots, detail, halfway)
        cars = np.bincount(shift.cars["cell"], minlength=len(city.cells))
        baseline = forecast(outlook, cars, len(shift.rented))
        return cls(demand, baseline, outlook.step_at(halfway), substitution(demand), trust)

    @cached_property
    def stays(self) -> Floats:
        """For a car in each cell, the chance that it is still there when the crew comes."""
        return staying_chances(self.baseline, self.step)

    @cached_property
    def margins(self) -> Margins:
        """Before any move. Treat them as read-only."""
        return self.margins_in(self.baseline)

    def margins_in(self, forecast: Forecast) -> Margins:
        return replace(Margins.of(forecast, self.step, self.substitution), level=self.trust)

    def gained_and_lost(self, origins: Rows, destinations: Rows) -> tuple[Floats, Floats]:
        """The revenue at either end of each move between cells, if it were the only one."""
        chance = self.trust * self.stays[origins] * (origins != destinations)
        return chance * self.margins.gain[destinations], chance * self.margins.loss[origins]

    def after(self, origins: Rows, destinations: Rows) -> tuple[float, Forecast]:
        """The extra revenue from all these moves together, and the forecast behind it."""
        moved = after_moves(self.baseline, self.step, origins, destinations, self.stays)
        overlooked = self.gained_and_lost(origins, destinations)[1].sum() * (1 - 1 / LOSS_FACTOR)
        return self.trust * (moved.revenue - self.baseline.revenue) - float(overlooked), moved

    def missed(self, until_hours: float) -> Floats:
        """Without moves, the customers who would walk to each cell and find no car, from `step` on."""
        outlook = self.baseline.outlook
        counted = np.clip((until_hours - outlook.edges[:-1]) / np.diff(outlook.edges), 0, 1)
        lost = counted[self.step :] @ (outlook.requests - self.baseline.served)[self.step :]
        return outlook.walks.per_place(outlook.walks.willing * np.maximum(lost, 0))

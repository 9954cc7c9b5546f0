"""An integer programme in the one form that all parts of the solver share."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from fleetshift.runtime.arrays import Flags, Floats, Integers

FINEST_GRANULARITY = 1e-3


@dataclass(frozen=True, eq=False)
class Programme:
    """Maximise `offset + profit @ x` over whole `0 <= x <= most` with `matrix @ x == supply`."""

    profit: Floats
    most: Floats
    matrix: csc_array
    supply: Floats
    offset: float

    def value(self, flow: Floats) -> float:
        """The objective at `flow`."""
        return self.offset + float(self.profit @ flow)

    def allows(self, flow: Floats) -> bool:
        """Whether a whole-numbered `flow` keeps every row and bound."""
        within_bounds = ((flow >= 0) & (flow <= self.most)).all()
        return bool(within_bounds) and np.array_equal(self.matrix @ flow, self.supply)

    def priced(self, prices: Floats) -> "Programme":
        """The same programme with `prices` charged on its rows, which turns profits into reduced profits.

        No solution changes its value. With good prices the simplex method starts almost at its goal.
        """
        reduced = self.profit - self.matrix.T @ prices
        return replace(self, profit=reduced, offset=self.offset + float(self.supply @ prices))

    @property
    def upper_bound(self) -> float:
        """The best value if the rows are ignored: a bound under any prices, and tight under the best."""
        return self.offset + float(np.maximum(self.profit, 0) @ self.most)

    @property
    def lower_bound(self) -> float:
        """The least that a solution is worth. An `upper_bound` below it proves infeasibility."""
        return self.offset + float(np.minimum(self.profit, 0) @ self.most)

    @property
    def granularity(self) -> float:
        """The amount of which all profits are multiples, such as a cent, or 0 if there is none."""
        units = np.rint(self.profit / FINEST_GRANULARITY)
        exact = np.abs(self.profit - units * FINEST_GRANULARITY).max() < 1e-11
        return FINEST_GRANULARITY * int(np.gcd.reduce(units.astype(np.int64))) if exact else 0.0

    def fixed_at_most(self, columns: Integers) -> "Programme":
        """The programme that is left once `columns` are known to be full. They remain, with no room."""
        held = np.zeros(len(self.most))
        held[columns] = self.most[columns]
        supply = self.supply - self.matrix @ held
        return replace(self, most=self.most - held, supply=supply, offset=self.value(held))

    def part(self, used: Flags | Integers) -> "Programme":
        """The programme over the `used` columns alone."""
        return replace(self, profit=self.profit[used], most=self.most[used], matrix=self.matrix[:, used])

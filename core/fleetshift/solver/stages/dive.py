"""Whole solutions by diving: round one fraction, solve the linear programme again, and go on.

Taking the fractions in order of time lets the rest of the day adapt to each decision.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from fleetshift.runtime.arrays import Floats
from fleetshift.solver.stages.highs import Simplex
from fleetshift.solver.stages.programme import Programme

WHOLE = 1e-6

Bounds = tuple[float, float]


class Dive:
    """A depth-first search that rounds up first, and first where `priority` plus the fraction is highest.

    If rounding up loses more than the column's `tolerance`, it branches strongly: it tries rounding down
    too, and follows the better. It backtracks wherever the value is no more than `cutoff()`,
    and ends if that becomes infinite.
    """

    def __init__(
        self, programme: Programme, priority: Floats, tolerance: Floats, cutoff: Callable[[], float]
    ) -> None:
        self._simplex, self._priority, self._tolerance = Simplex(programme), priority, tolerance
        self._bounds = np.column_stack([np.zeros(len(programme.most)), programme.most])
        self._path: list[tuple[int, Bounds, Bounds | None]] = []
        self._strong_branches_left = 0
        self._cutoff, self.exhausted = cutoff, False

    def solutions(self, strong_branches: int, backtracks: int) -> Iterator[Floats]:
        """Ever better flows, with at most so many `strong_branches` and `backtracks`."""
        self._strong_branches_left = strong_branches
        value = self._simplex.solve(self._cutoff())
        while True:
            if value > self._cutoff():
                flow = self._simplex.flow
                fraction = flow - np.floor(flow + WHOLE)
                fractional = np.flatnonzero(fraction > WHOLE)
                if len(fractional):
                    column = fractional[np.argmax(fraction[fractional] + self._priority[fractional])]
                    value = self._branch(int(column), flow[column], value)
                    continue
                yield flow
            if not backtracks or self._cutoff() == math.inf:
                return
            backtracks -= 1
            turn = self._backtrack()
            if turn is None:
                self.exhausted = True
                return
            value = self._solve_within(*turn)

    def _branch(self, column: int, amount: float, before: float) -> float:
        least, most = self._bounds[column]
        taken, other = (np.ceil(amount), most), (least, np.floor(amount))
        value = self._solve_within(column, taken)
        if before - value > self._tolerance[column] and self._strong_branches_left:
            self._strong_branches_left -= 1
            rounded_down = self._solve_within(column, other, value)
            if rounded_down >= value:
                taken, other, value = other, taken, rounded_down
            else:
                value = self._solve_within(column, taken)
        self._path.append((column, (least, most), other))
        return value

    def _backtrack(self) -> tuple[int, Bounds] | None:
        """Undo decisions up to the latest whose other side is untried, and return that side."""
        while self._path:
            column, before, other = self._path.pop()
            if other:
                self._path.append((column, before, None))
                return column, other
            self._limit(column, before)
        return None

    def _solve_within(self, column: int, bounds: Bounds, at_least: float = -math.inf) -> float:
        self._limit(column, bounds)
        return self._simplex.solve(max(at_least, self._cutoff()))

    def _limit(self, column: int, bounds: Bounds) -> None:
        self._bounds[column] = bounds
        self._simplex.limit(column, *bounds)

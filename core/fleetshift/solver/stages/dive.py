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
    """A depth-first search that rounds up first, and first where `urgency` plus the fraction is highest.

    If rounding up loses more than the column's `doubt`, it tries rounding down too and follows the better.
    It turns back wherever the value is no more than `to_beat()`, and ends if that becomes infinite.
    """

    def __init__(
        self, programme: Programme, urgency: Floats, doubt: Floats, to_beat: Callable[[], float]
    ) -> None:
        self._simplex, self._urgency, self._doubt = Simplex(programme), urgency, doubt
        self._bounds = np.column_stack([np.zeros(len(programme.most)), programme.most])
        self._path: list[tuple[int, Bounds, Bounds | None]] = []
        self._doubts_left = 0
        self._to_beat, self.exhausted = to_beat, False

    @property
    def work(self) -> int:
        """A measure of the effort so far that is the same on every machine."""
        return self._simplex.iterations + 1

    def solutions(self, doubts: int, dead_ends: int) -> Iterator[Floats]:
        """Ever better flows, within a ration of `doubts` and of `dead_ends` to turn back from."""
        self._doubts_left = doubts
        value = self._simplex.solve(self._to_beat())
        while True:
            if value > self._to_beat():
                flow = self._simplex.flow
                fraction = flow - np.floor(flow + WHOLE)
                fractional = np.flatnonzero(fraction > WHOLE)
                if len(fractional):
                    column = fractional[np.argmax(fraction[fractional] + self._urgency[fractional])]
                    value = self._branch(int(column), flow[column], value)
                    continue
                yield flow
            if not dead_ends or self._to_beat() == math.inf:
                return
            dead_ends -= 1
            turn = self._turn_back()
            if turn is None:
                self.exhausted = True
                return
            value = self._solve_within(*turn)

    def _branch(self, column: int, amount: float, before: float) -> float:
        least, most = self._bounds[column]
        taken, other = (np.ceil(amount), most), (least, np.floor(amount))
        value = self._solve_within(column, taken)
        if before - value > self._doubt[column] and self._doubts_left:
            self._doubts_left -= 1
            rounded_down = self._solve_within(column, other, value)
            if rounded_down >= value:
                taken, other, value = other, taken, rounded_down
            else:
                value = self._solve_within(column, taken)
        self._path.append((column, (least, most), other))
        return value

    def _turn_back(self) -> tuple[int, Bounds] | None:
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
        return self._simplex.solve(max(at_least, self._to_beat()))

    def _limit(self, column: int, bounds: Bounds) -> None:
        self._bounds[column] = bounds
        self._simplex.limit(column, *bounds)

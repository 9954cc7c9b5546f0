"""Whole solutions by diving: round one fraction, solve the linear programme again, and go on.

Taking the fractions in order of time lets the rest of the day adapt to each decision.
"""

from collections.abc import Callable, Iterator

import numpy as np

from fleetshift.day.problem import Floats
from fleetshift.day.solver.highs import Simplex
from fleetshift.day.solver.programme import Programme

WHOLE = 1e-6

Bounds = tuple[float, float]


class Dive:
    """A depth-first search that rounds up first, and first where `urgency` plus the fraction is highest.

    If rounding up loses more than `doubt`, rounding down is tried too, and the better side is followed.
    """

    def __init__(self, programme: Programme, urgency: Floats, doubt: float) -> None:
        self._simplex, self._urgency, self._doubt = Simplex(programme), urgency, doubt
        self._bounds = np.column_stack([np.zeros(len(programme.most)), programme.most])
        self._path: list[tuple[int, Bounds, Bounds | None]] = []
        self.exhausted = False

    def solutions(self, to_beat: Callable[[], float], dead_ends: int) -> Iterator[Floats]:
        """Flows worth more than `to_beat()`, until the search has turned back `dead_ends` times."""
        value = self._simplex.solve()
        while True:
            if value > to_beat():
                flow = self._simplex.flow
                fraction = flow - np.floor(flow + WHOLE)
                fractional = np.flatnonzero(fraction > WHOLE)
                if len(fractional):
                    column = fractional[np.argmax(fraction[fractional] + self._urgency[fractional])]
                    value = self._branch(int(column), flow[column], value)
                    continue
                yield flow
            if not dead_ends:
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
        if before - value > self._doubt:
            rounded_down = self._solve_within(column, other)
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

    def _solve_within(self, column: int, bounds: Bounds) -> float:
        self._limit(column, bounds)
        return self._simplex.solve()

    def _limit(self, column: int, bounds: Bounds) -> None:
        self._bounds[column] = bounds
        self._simplex.limit(column, *bounds)

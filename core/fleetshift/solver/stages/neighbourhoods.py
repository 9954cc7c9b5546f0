"""Better solutions by diving among the most promising arcs: through the whole day, then in windows of it."""

import math
from dataclasses import replace

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.solver.solution import ROUNDING
from fleetshift.solver.stages.dive import Dive
from fleetshift.solver.stages.incumbent import Incumbent
from fleetshift.solver.stages.model import Model
from fleetshift.solver.stages.ranking import Ranking

SPARE_ARCS = 1000
"""A dive of breadth 1 gets twice the arcs that the relaxation uses, and so many more per day."""
OPENING_TOLERANCE = 0.005
"""The share of the profit that one rounding in an opening dive may lose without strong branching."""
OPENING_STRONG_BRANCHES, STRONG_BRANCHES, BACKTRACKS = 5, 30, 8
SIZES = 4
"""The precedence of the sizes of fleet and crew, for which both roundings are always tried."""
TIME_WEIGHTS = (0, 3, 10)
"""How strongly a dive prefers earlier fractions to larger ones."""


class Neighbourhoods:
    """One thread's series of dives: an opening, then random windows."""

    def __init__(self, model: Model, ranking: Ranking, incumbent: Incumbent, thread: int) -> None:
        self._ranking, self._incumbent, self._random = ranking, incumbent, np.random.default_rng(thread)
        self._choices, self._time = model.choices, model.by_column(model.arcs.depart / model.problem.steps)
        # The sizes of crew and fleet are settled first, then drives, transfers and trips.
        self._precedence = model.by_column(np.where(model.arcs.staff > 0, 2 + model.arcs.cars, 1))
        self._precedence[model.cars.unused], self._precedence[model.staff.unused] = SIZES, SIZES + 1
        self._breadth, self._opened, self._width = 3.0 ** (thread % 2), False, 0.15

    def search_next(self) -> None:
        """Dive once, and offer what is found to the incumbent."""
        if self._incumbent.flow is None or not self._opened:
            self._open()
        else:
            self._search_window(self._incumbent.flow)

    def _open(self) -> None:
        """A dive in order of time, narrow and quick on every other thread. A retry is broader."""
        free = self._arcs_within(0, 1, self._breadth)
        self._dive(
            free, max(TIME_WEIGHTS), tolerance=OPENING_TOLERANCE * abs(self._ranking.priced.upper_bound)
        )
        self._breadth, self._opened = min(3 * self._breadth, len(free)), True

    def _search_window(self, best: Floats) -> None:
        """Rework a busy part of the day, taking an equally good solution too. Easy windows grow."""
        width = self._width * 2 ** self._random.uniform(-0.5, 0.5)
        busy = self._time[self._choices & (best > 0)]
        middle = self._random.choice([*busy, self._random.random()]) + width * self._random.uniform(-0.5, 0.5)
        free = self._arcs_within(middle - width / 2, middle + width / 2, 2 ** self._random.uniform(1, 2.5))
        dive = self._dive(free, self._random.choice(TIME_WEIGHTS), sideways=True)
        self._width = min(max(self._width * (1.1 if dive.exhausted else 0.85), 0.05), 1.0)

    def _arcs_within(self, first: float, last: float, breadth: float) -> Flags:
        """The best solution's columns, and the best-ranked choices between two shares of the day."""
        ranking, best = self._ranking, self._incumbent.flow
        promising = ranking.promising(self._incumbent.profit)
        inside = promising & self._choices & (self._time >= first) & (self._time <= last)
        ranked = ranking.order[inside[ranking.order]]
        in_use = np.count_nonzero(ranking.used[ranked])
        free = promising & ~self._choices
        free[ranked[: int(breadth * (2 * in_use + SPARE_ARCS * (last - first)))]] = True
        return free if best is None else free | (best > 0)

    def _dive(
        self, free: Flags, time_weight: float, *, tolerance: float = math.inf, sideways: bool = False
    ) -> Dive:
        """Search the `free` columns. To go `sideways`, ties are broken at random and one of them will do."""
        incumbent, priced, tie_will_do = self._incumbent, self._ranking.priced, sideways

        def cutoff() -> float:
            return (
                incumbent.profit - ROUNDING
                if tie_will_do and not incumbent.over.is_set()
                else incumbent.cutoff()
            )

        if sideways:
            noise = 1e-3 * incumbent.granularity * self._random.random(len(free)) * self._choices
            priced = replace(priced, profit=priced.profit + noise)
        priority = 100 * self._precedence - time_weight * self._time + 0.3 * self._random.random(len(free))
        tolerances = np.where(self._precedence >= SIZES, 0, tolerance)
        dive = Dive(priced.part(free), priority[free], tolerances[free], cutoff)
        for part in dive.solutions(STRONG_BRANCHES if self._opened else OPENING_STRONG_BRANCHES, BACKTRACKS):
            incumbent.offer(part, free)
            tie_will_do = False
        return dive

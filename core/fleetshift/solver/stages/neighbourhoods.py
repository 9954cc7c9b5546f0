"""Better solutions by diving among the most promising arcs, of the whole day or of a window in it."""

import math
from dataclasses import replace

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.solver.solution import ROUNDING
from fleetshift.solver.stages.dive import Dive
from fleetshift.solver.stages.model import Model
from fleetshift.solver.stages.regret import Ranking
from fleetshift.solver.stages.standing import Standing

SPARE_ARCS = 1000
"""A dive of breadth 1 gets twice the arcs that the relaxation uses, and so many more per day."""
OPENING_DOUBT = 0.005
"""The share of the profit that one rounding in an opening dive may lose unquestioned."""
WHOLE_DAY_SHARE = 0.25
OPENING_DOUBTS, DOUBTS, DEAD_ENDS = 5, 30, 8
SIZES = 4
"""The precedence of the sizes of fleet and crew, for which both roundings are always tried."""
HASTES = (0, 3, 10)
"""How strongly a dive prefers earlier fractions to larger ones."""


class Neighbourhoods:
    """One thread's series of dives: an opening, then a random mix of whole days and windows."""

    def __init__(self, model: Model, ranking: Ranking, standing: Standing, thread: int) -> None:
        self._ranking, self._standing, self._random = ranking, standing, np.random.default_rng(thread)
        self._choices, self._time = model.choices, model.by_column(model.arcs.depart / model.problem.steps)
        # The sizes of crew and fleet are settled first, then drives, transfers and trips.
        self._precedence = model.by_column(np.where(model.arcs.staff > 0, 2 + model.arcs.cars, 1))
        self._precedence[model.cars.unused], self._precedence[model.staff.unused] = SIZES, SIZES + 1
        self._breadth, self._opened, self._width = 3.0 ** (thread % 2), False, 0.15
        self._day_work = self._window_work = 0

    def search_next(self) -> None:
        """Dive once, and offer what is found to the standing."""
        if self._standing.flow is None or not self._opened:
            self._open()
        elif self._day_work < WHOLE_DAY_SHARE * (self._day_work + self._window_work):
            self._search_day()
        else:
            self._search_window(self._standing.flow)

    def _open(self) -> None:
        """A dive in order of time, narrow and quick on every other thread. A retry is broader."""
        free = self._arcs_within(0, 1, self._breadth)
        self._dive(free, max(HASTES), doubt=OPENING_DOUBT * abs(self._ranking.priced.ceiling))
        self._breadth, self._opened = min(3 * self._breadth, len(free)), True

    def _search_day(self) -> None:
        """A dive that looks twice before it gives away a share of the gap."""
        free = self._arcs_within(0, 1, breadth=2 ** self._random.uniform(-0.5, 1.5))
        doubt = (self._ranking.priced.ceiling - self._standing.profit) * 2 ** self._random.uniform(-5, -1)
        self._day_work += self._dive(free, self._random.choice(HASTES), doubt=doubt).work

    def _search_window(self, best: Floats) -> None:
        """Rework a busy part of the day, taking an equally good solution too. Easy windows grow."""
        width = self._width * 2 ** self._random.uniform(-0.5, 0.5)
        busy = self._time[self._choices & (best > 0)]
        middle = self._random.choice([*busy, self._random.random()]) + width * self._random.uniform(-0.5, 0.5)
        free = self._arcs_within(middle - width / 2, middle + width / 2, 2 ** self._random.uniform(1, 2.5))
        dive = self._dive(free, self._random.choice(HASTES), sideways=True)
        self._window_work += dive.work
        self._width = min(max(self._width * (1.1 if dive.exhausted else 0.85), 0.05), 1.0)

    def _arcs_within(self, first: float, last: float, breadth: float) -> Flags:
        """The best solution's columns, and the best-ranked choices between two shares of the day."""
        ranking, best = self._ranking, self._standing.flow
        promising = ranking.promising(self._standing.profit)
        inside = promising & self._choices & (self._time >= first) & (self._time <= last)
        ranked = ranking.order[inside[ranking.order]]
        in_use = np.count_nonzero(ranking.used[ranked])
        free = promising & ~self._choices
        free[ranked[: int(breadth * (2 * in_use + SPARE_ARCS * (last - first)))]] = True
        return free if best is None else free | (best > 0)

    def _dive(self, free: Flags, haste: float, *, doubt: float = math.inf, sideways: bool = False) -> Dive:
        """Search the `free` columns. To go `sideways`, ties are broken at random and one of them will do."""
        standing, priced, tie_will_do = self._standing, self._ranking.priced, sideways

        def to_beat() -> float:
            return (
                standing.profit - ROUNDING
                if tie_will_do and not standing.over.is_set()
                else standing.to_beat()
            )

        if sideways:
            noise = 1e-3 * standing.grain * self._random.random(len(free)) * self._choices
            priced = replace(priced, profit=priced.profit + noise)
        urgency = 100 * self._precedence - haste * self._time + 0.3 * self._random.random(len(free))
        doubts = np.where(self._precedence >= SIZES, 0, doubt)
        dive = Dive(priced.part(free), urgency[free], doubts[free], to_beat)
        for part in dive.solutions(DOUBTS if self._opened else OPENING_DOUBTS, DEAD_ENDS):
            standing.offer(part, free)
            tie_will_do = False
        if dive.exhausted and not sideways:
            self._prove_if_complete(free)
        return dive

    def _prove_if_complete(self, searched: Flags) -> None:
        """A finished search of all the columns that are promising leaves nothing better to find."""
        reached = self._standing.to_beat()
        if reached < math.inf and searched[self._ranking.promising(reached)].all():
            self._standing.prove(reached)

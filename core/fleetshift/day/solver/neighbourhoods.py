"""Better solutions by diving among the most promising arcs, of the whole day or of a window in it."""

import numpy as np

from fleetshift.day.problem import Flags
from fleetshift.day.solver.dive import Dive
from fleetshift.day.solver.model import Model
from fleetshift.day.solver.regret import Ranking
from fleetshift.day.solver.standing import Standing

SPARE_ARCS = 1000
"""The arcs that a dive through the whole day gets at least, beyond twice those that the relaxation uses."""
WHOLE_DAY_SHARE = 0.15
DEAD_ENDS = 10
DOUBT = 5e-4
"""The share of the profit that one rounding may lose before the other way is tried."""


class Neighbourhoods:
    """One thread's series of dives. Its windows widen when they are searched out, and narrow when not."""

    def __init__(self, model: Model, ranking: Ranking, standing: Standing, number: int) -> None:
        self._ranking, self._standing, self._random = ranking, standing, np.random.default_rng(number)
        self._choices, self._time = model.choices, model.by_column(model.arcs.depart / model.problem.steps)
        # Fleet and crew sizes are settled first, then drives, transfers and trips. The rest follows.
        self._precedence = model.by_column(np.where(model.arcs.staff > 0, 2 + model.arcs.cars, 1))
        self._precedence[np.append(model.cars.unused, model.staff.unused)] = 4
        self._dives, self._width = number, 0.25

    def search_next(self) -> None:
        """Dive once, and offer what is found to the standing."""
        random = self._random
        if self._standing.flow is None or self._dives < 2:
            self._dive(self._arcs_within(0, 1, breadth=2.0 ** min(self._dives, 20)), haste=10)
        elif random.random() < WHOLE_DAY_SHARE:
            self._dive(self._arcs_within(0, 1, breadth=2 ** random.uniform(0, 2)), random.choice([0, 3, 10]))
        else:
            width = self._width * 2 ** random.uniform(-0.5, 0.5)
            middle = random.random()
            free = self._arcs_within(middle - width / 2, middle + width / 2, 2 ** random.uniform(1, 3))
            searched_out = self._dive(free, random.choice([0, 3, 10]))
            self._width = float(np.clip(self._width * (1.1 if searched_out else 0.85), 0.05, 2))
        self._dives += 1

    def _arcs_within(self, first: float, last: float, breadth: float) -> Flags:
        """The best solution's columns, and the best-ranked choices between two shares of the day."""
        ranking, best = self._ranking, self._standing.flow
        promising = ranking.promising(self._standing.profit)
        inside = promising & self._choices & (self._time >= first) & (self._time <= last)
        ranked = ranking.order[inside[ranking.order]]
        in_use = np.count_nonzero(ranking.flow[ranked] > 1e-3)
        free = promising & ~self._choices
        free[ranked[: int(breadth * (2 * in_use + SPARE_ARCS * min(last - first, 1)))]] = True
        return free if best is None else free | (best > 0)

    def _dive(self, free: Flags, haste: float) -> bool:
        """Search the `free` columns, the earlier first by `haste`. Returns whether none is left untried."""
        standing, priced = self._standing, self._ranking.priced
        urgency = 100 * self._precedence - haste * self._time + 0.3 * self._random.random(len(free))
        dive = Dive(priced.part(free), urgency[free], DOUBT * abs(priced.ceiling))
        for part in dive.solutions(standing.to_beat, DEAD_ENDS):
            standing.offer(part, free)
        if (
            dive.exhausted
            and not standing.over.is_set()
            and free[self._ranking.promising(standing.profit)].all()
        ):
            standing.prove(standing.to_beat())
        return dive.exhausted

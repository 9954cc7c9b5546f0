"""The transport model between zones (eq. 9 to 24), solved by python-mip.

    maximise    sum_ij profit_ij * r_ij                                                 (11)
    subject to  r_ij = 0 where i may not give cars or j may not take them           (13, 14)
                sum_ij r_ij <= most_moves                                               (15)
                sum_ij r_ij >= min(most_moves, min_share * sum_j shortage_j, movable)   (16)
                sum_i r_ij <= shortage_j,  sum_j r_ij <= surplus_i                  (17, 18)
                r_ij whole and at least 0                                           (12, 24)

r_ij is the number of cars moved from zone i to zone j, and profit_ij = s_j - s_i less kilometres and wages.
The paper's artificial zones are the slack of (17) and (18). Its (19) to (22) hold by themselves, since a zone
has a surplus or a shortage but never both. `movable` keeps (16) feasible.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetshift.runtime.child import run_in_child
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.runtime.progress import Progress

Moves = NDArray[np.int64]
Arcs = dict[tuple[int, int], Any]

SOLVER_SECONDS = 60


@dataclass(frozen=True, eq=False)
class TransportProblem:
    profit: NDArray[np.float64]
    deviation: NDArray[np.int64]
    """Per zone, the cars it lacks (positive) or has too many (negative): eq. 5."""
    can_give: NDArray[np.int64]
    """Per zone, the cars that may be taken; 0 if it is closed to pick-ups."""
    may_take: NDArray[np.bool_]
    most_moves: int
    min_share: float

    @property
    def shortage(self) -> Moves:
        return np.maximum(self.deviation, 0) * self.may_take

    @property
    def surplus(self) -> Moves:
        return np.minimum(np.maximum(-self.deviation, 0), self.can_give)

    @property
    def wanted_moves(self) -> int:
        """The minimum share of the whole shortage, as far as the crew allows."""
        return min(self.most_moves, math.ceil(self.min_share * np.maximum(self.deviation, 0).sum() - 1e-9))

    @property
    def fewest_moves(self) -> int:
        """`wanted_moves`, as far as surplus and open zones allow."""
        return int(min(self.wanted_moves, self.shortage.sum(), self.surplus.sum()))


def solve_transport(problem: TransportProblem, progress: Progress | None = None) -> Moves:
    """The cars to move from each zone (rows) to each other (columns)."""
    if not (problem.most_moves and problem.shortage.any() and problem.surplus.any()):
        return np.zeros(problem.profit.shape, dtype=np.int64)
    moves = run_in_child(_solve, problem, seconds=SOLVER_SECONDS, progress=progress)
    within_zones = (moves.sum(axis=0) <= problem.shortage).all() and (
        moves.sum(axis=1) <= problem.surplus
    ).all()
    if not (within_zones and problem.fewest_moves <= moves.sum() <= problem.most_moves):
        raise FleetshiftError(
            "The solver's moves between zones break a constraint. Try another number of zones."
        )
    return moves


def _solve(problem: TransportProblem) -> Moves:
    import mip

    model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
    model.verbose, model.threads, model.max_mip_gap = 0, 1, 0
    surplus, shortage = problem.surplus, problem.shortage
    arcs: Arcs = {
        (int(i), int(j)): model.add_var(var_type=mip.INTEGER, ub=int(min(surplus[i], shortage[j])))
        for i in np.flatnonzero(surplus)
        for j in np.flatnonzero(shortage)
    }
    model.objective = mip.xsum(float(problem.profit[arc]) * cars for arc, cars in arcs.items())
    total = mip.xsum(arcs.values())
    model.add_constr(total <= problem.most_moves, "limit_to_crew")
    model.add_constr(total >= problem.fewest_moves, "remove_minimum_share")
    for end, limits, name in ((0, surplus, "give_only_surplus"), (1, shortage, "take_only_shortage")):
        for zone in np.flatnonzero(limits):
            flow = mip.xsum(cars for arc, cars in arcs.items() if arc[end] == zone)
            model.add_constr(flow <= int(limits[zone]), f"{name}_{zone}")
    model.optimize(max_seconds=SOLVER_SECONDS / 2)
    moves = np.zeros(problem.profit.shape, dtype=np.int64)
    for arc, cars in arcs.items():
        moves[arc] = round(cars.x or 0)
    return moves

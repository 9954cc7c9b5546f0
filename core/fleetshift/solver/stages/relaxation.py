"""The linear relaxation: a bound on profit, and prices that tell which arcs matter."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats, Integers
from fleetshift.solver.stages.first_order import first_order
from fleetshift.solver.stages.highs import Simplex
from fleetshift.solver.stages.model import Model
from fleetshift.solver.stages.programme import Programme

MOST_FACTORISING_WORK = 5e10
WORTH_ADDING = 1e-7


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The best fractional `flow`, and the programme under the best prices."""

    priced: Programme
    flow: Floats


def relax(model: Model, on_bound: Callable[[float], None]) -> Relaxation | None:
    """Solve the relaxation in the way that suits its shape. None means that it is proven infeasible."""
    programme = model.programme
    if _is_long_and_narrow(model):
        from fleetshift.solver.stages.interior_point import interior_point  # Loads LAPACK.

        flow, prices, converged = interior_point(programme, model.row_steps, model.moves)
        priced = programme.priced(prices)
        if priced.upper_bound < programme.lower_bound - 1:
            return None
        on_bound(priced.upper_bound)
        if converged:
            return Relaxation(priced, flow)
    else:
        flow, prices = first_order(programme)
        priced = programme.priced(prices)
    return _sifted(priced, ~model.choices | (flow > 1e-4), on_bound)


def _is_long_and_narrow(model: Model) -> bool:
    """Whether staff move among fewer locations than the day has steps, on a band that can be factorised."""
    locations = len(np.unique(model.arcs.origin[model.arcs.staff > 0]))
    if not 0 < locations <= model.problem.steps:
        return False
    from fleetshift.solver.stages.interior_point import factorising_work

    return factorising_work(model.programme, model.row_steps) <= MOST_FACTORISING_WORK


def _sifted(priced: Programme, likely: Flags, on_bound: Callable[[float], None]) -> Relaxation | None:
    """The simplex method on the `likely` columns, taking in others for as long as prices call for it."""
    batch = len(priced.supply)
    inside = likely.copy()
    inside[_best_outside(priced.profit, inside, batch // 2)] = True
    simplex, columns = Simplex(priced.part(inside)), np.flatnonzero(inside)
    while True:
        if simplex.solve() == -math.inf:
            if inside.all():
                return None
            entering = _best_outside(priced.profit, inside, 2 * len(columns))
        else:
            repriced = priced.priced(simplex.prices)
            on_bound(repriced.upper_bound)
            entering = _best_outside(repriced.profit, inside, batch)
            entering = entering[repriced.profit[entering] > WORTH_ADDING]
            if not len(entering):
                flow = np.zeros(len(inside))
                flow[columns] = simplex.flow
                return Relaxation(repriced, flow)
        simplex.add(priced.part(entering))
        inside[entering], columns = True, np.append(columns, entering)


def _best_outside(profit: Floats, inside: Flags, count: int) -> Integers:
    outside = np.flatnonzero(~inside)
    return outside[np.argsort(-profit[outside], kind="stable")[:count]]

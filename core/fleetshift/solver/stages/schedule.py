"""From a flow in the model to a schedule."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.solver.problem import NOWHERE, DayProblem, Pool
from fleetshift.solver.solution import Move, Schedule
from fleetshift.solver.stages.arcs import Arcs
from fleetshift.solver.stages.model import Model
from fleetshift.solver.stages.pruning import TIE


class _Party(NamedTuple):
    """One car with its crew, or one worker on a transfer."""

    depart: int
    origin: int
    destination: int
    arrive: int
    cars: int
    staff: int


def schedule_of(model: Model, flow: Floats) -> Schedule:
    """The decisions that a whole-numbered `flow` stands for."""
    problem, counts = model.problem, flow.astype(np.int64)
    counts[model.certain] = 1
    used = model.arcs[np.repeat(np.arange(len(model.arcs)), counts[: len(model.arcs)])]
    chosen = used.option[used.option != NOWHERE]
    requests = problem.options.request[chosen]
    positions = chosen - problem.options.first_of(requests)
    served = zip(requests.tolist(), positions.tolist(), strict=True)
    return Schedule(
        vehicles=_start(problem, problem.vehicles, counts[model.cars.starts]),
        staff=_start(problem, problem.staff, counts[model.staff.starts]),
        served={problem.requests.ids[request]: position for request, position in served},
        moves=_moves(problem, _through_journeys(problem, used[used.option == NOWHERE])),
    )


def _start(problem: DayProblem, pool: Pool, placed: Integers) -> dict[str, int]:
    return problem.by_location(placed if pool.at is None else pool.at)


def _through_journeys(problem: DayProblem, moves: Arcs) -> list[_Party]:
    """The moves, with legs that follow each other at once joined where a direct move does just the same."""
    columns = (moves.depart, moves.origin, moves.destination, moves.arrive, moves.cars, moves.staff)
    arrived: dict[tuple[int, ...], list[_Party]] = defaultdict(list)
    for leg in sorted(map(_Party._make, np.column_stack(columns).tolist())):
        before = arrived[leg.origin, leg.depart, leg.cars, leg.staff]
        first = next((first for first in before if _direct_is_same(problem, first, leg)), None)
        if first:
            before.remove(first)
            leg = leg._replace(depart=first.depart, origin=first.origin)
        arrived[leg.destination, leg.arrive, leg.cars, leg.staff].append(leg)
    return [party for parties in arrived.values() for party in parties]


def _direct_is_same(problem: DayProblem, first: _Party, second: _Party) -> bool:
    travel = problem.drive if first.cars else problem.transfer
    assert travel
    start, via, end = first.origin, first.destination, second.destination
    saving = travel.cost[start, via] + travel.cost[via, end] - travel.cost[start, end]
    on_shift = any(begin <= first.depart and second.arrive <= finish for begin, finish in problem.shifts)
    on_time = first.depart + travel.steps[start, end] == second.arrive
    return bool(start != end and on_shift and on_time and abs(saving) <= TIE)


def _moves(problem: DayProblem, parties: list[_Party]) -> tuple[Move, ...]:
    """One move for all the parties that leave together in the same way."""
    count: Counter[tuple[int, int, int, int]] = Counter()
    staff = count.copy()
    for party in parties:
        together = party.depart, party.origin, party.destination, party.cars
        count[together] += 1
        staff[together] += party.staff
    names = problem.locations
    return tuple(
        Move(
            names[origin], names[destination], depart, cars * count[depart, origin, destination, cars], aboard
        )
        for (depart, origin, destination, cars), aboard in sorted(staff.items())
    )

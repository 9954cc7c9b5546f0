"""From a flow on the model's arcs to a schedule."""

from collections import Counter

import numpy as np

from fleetshift.day.problem import DayProblem, Floats, Integers, Pool
from fleetshift.day.solution import Move, Schedule
from fleetshift.day.solver.arcs import Arcs, Kind


def schedule_of(problem: DayProblem, arcs: Arcs, flow: Floats) -> Schedule:
    """The decisions that a whole-numbered `flow` on `arcs` stands for."""
    used = flow > 0.5
    arcs, counts = arcs[used], np.rint(flow[used]).astype(np.int64)
    chosen = arcs.owner[arcs.of(Kind.TRIP)]
    requests = problem.options.request[chosen]
    positions = chosen - problem.options.first_of(requests)
    return Schedule(
        vehicles=_start(problem, problem.vehicles, arcs, counts * arcs.of(Kind.CAR_START)),
        staff=_start(problem, problem.staff, arcs, counts * arcs.of(Kind.STAFF_START)),
        served={problem.requests.ids[r]: int(p) for r, p in zip(requests, positions, strict=True)},
        moves=_moves(problem, arcs, counts),
    )


def _start(problem: DayProblem, pool: Pool, arcs: Arcs, placed: Integers) -> dict[str, int]:
    places, counts = (arcs.destination, placed) if pool.at is None else (np.arange(len(pool.at)), pool.at)
    return {problem.locations[place]: int(n) for place, n in zip(places, counts, strict=True) if n}


def _moves(problem: DayProblem, arcs: Arcs, counts: Integers) -> tuple[Move, ...]:
    cars: Counter[tuple[int, str, str, bool]] = Counter()
    staff: Counter[tuple[int, str, str, bool]] = Counter()
    for arc in np.flatnonzero(arcs.of(Kind.DRIVE, Kind.RIDE, Kind.TRANSFER)):
        origin, destination = problem.locations[arcs.origin[arc]], problem.locations[arcs.destination[arc]]
        party = (int(arcs.depart[arc]), origin, destination, bool(arcs.kind[arc] == Kind.TRANSFER))
        staff[party] += int(counts[arc])
        cars[party] += int(counts[arc]) if arcs.kind[arc] == Kind.DRIVE else 0
    return tuple(Move(party[1], party[2], party[0], cars[party], staff[party]) for party in sorted(staff))

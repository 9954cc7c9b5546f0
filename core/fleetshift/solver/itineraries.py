"""A schedule's flows, split into a day for each car and each worker."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from fleetshift.solver.problem import NOWHERE, DayProblem
from fleetshift.solver.replay import served_options, timed_moves
from fleetshift.solver.solution import Itineraries, Itinerary, Leg, Schedule


class _Roster:
    """Hands each leg to whoever has waited longest at its origin. Legs must come in order of time."""

    def __init__(self, start: Mapping[str, int]) -> None:
        self._days: list[tuple[str | None, list[Leg]]] = []
        self._waiting: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for place, count in start.items():
            for _ in range(count):
                self._waiting[place].append((0, self._enrol(place)))

    def _enrol(self, start: str | None) -> int:
        self._days.append((start, []))
        return len(self._days)

    def assign(self, leg: Leg) -> int:
        number = self._enrol(None) if leg.origin is None else heapq.heappop(self._waiting[leg.origin])[1]
        self._days[number - 1][1].append(leg)
        if leg.destination is not None and leg.arrive is not None:
            heapq.heappush(self._waiting[leg.destination], (leg.arrive, number))
        return number

    def itineraries(self) -> tuple[Itinerary, ...]:
        numbered = enumerate(self._days, start=1)
        return tuple(Itinerary(number, start, tuple(legs)) for number, (start, legs) in numbered)


def split_into_itineraries(problem: DayProblem, schedule: Schedule) -> Itineraries:
    """Who does what in a schedule that `replay` accepts."""
    cars, workers = _Roster(schedule.vehicles), _Roster(schedule.staff)
    stretches = [*_trips(problem, schedule), *_moves(problem, schedule)]
    for leg, aboard in sorted(stretches, key=lambda stretch: stretch[0].depart or 0):
        if leg.kind == "transfer":
            workers.assign(leg)
            continue
        car = cars.assign(leg)
        for seat in range(aboard):
            workers.assign(replace(leg, kind="ride" if seat else "drive", car=car))
    return Itineraries(cars.itineraries(), workers.itineraries())


def _trips(problem: DayProblem, schedule: Schedule) -> Iterator[tuple[Leg, int]]:
    """Each trip, lone returns first: they wait for nothing, and their cars may leave again at once."""
    options = problem.options

    def end(place: int, step: int) -> tuple[str | None, int | None]:
        return (None, None) if place == NOWHERE else (problem.locations[place], int(step))

    for option in sorted(served_options(problem, schedule), key=lambda option: options.depart[option]):
        start = end(options.origin[option], options.depart[option])
        finish = end(options.destination[option], options.arrive[option])
        yield Leg("trip", *start, *finish, request=problem.requests.ids[options.request[option]]), 0


def _moves(problem: DayProblem, schedule: Schedule) -> Iterator[tuple[Leg, int]]:
    """A leg for each car driven and each person on a transfer, with the number of staff on it."""
    for move, _, _, arrive in timed_moves(problem, schedule):
        leg = Leg("drive" if move.cars else "transfer", move.origin, move.depart, move.destination, arrive)
        parties = move.cars or move.staff
        for party in range(parties):
            yield leg, len(range(party, move.staff, parties))

"""A schedule played through step by step. It shares nothing with the solver's model, so it can check it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fleetshift.runtime.arrays import Integers
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.solver.problem import NOWHERE, DayProblem, Pool, Travel
from fleetshift.solver.solution import Move, Schedule


class ImpossibleSchedule(FleetshiftError):
    """A schedule breaks a rule of its problem. The message gives the first fault."""


@dataclass(frozen=True, eq=False)
class Replay:
    """What a schedule earns and costs. `cars` stand at [location, step], after its departures."""

    revenue: float
    penalties: float
    staff_cost: float
    fleet_cost: float
    cars: Integers

    @property
    def profit(self) -> float:
        """Revenue less penalties, the staff with their moves, and the cars."""
        return self.revenue - self.penalties - self.staff_cost - self.fleet_cost


def replay(problem: DayProblem, schedule: Schedule) -> Replay:
    """Play `schedule` through the day, or raise `ImpossibleSchedule`."""
    places = {name: number for number, name in enumerate(problem.locations)}
    cars = _placed(schedule.vehicles, problem.vehicles, "vehicles", places, problem.steps)
    staff = _placed(schedule.staff, problem.staff, "staff", places, problem.steps)
    _need(bool((cars[:, 0] <= problem.capacity).all()), "A location starts with more cars than it holds.")
    fleet_cost, staff_cost = cars.sum() * problem.vehicles.cost, staff.sum() * problem.staff.cost

    chosen, options = served_options(problem, schedule), problem.options
    refused = np.ones(len(problem.requests.ids), dtype=bool)
    refused[options.request[chosen]] = False
    for request in np.flatnonzero(refused & problem.requests.required):
        raise ImpossibleSchedule(f"The required request {problem.requests.ids[request]} is not served.")
    taken, left = chosen[options.origin[chosen] != NOWHERE], chosen[options.destination[chosen] != NOWHERE]
    np.subtract.at(cars, (options.origin[taken], options.depart[taken]), 1)
    np.add.at(cars, (options.destination[left], options.arrive[left]), 1)

    for move, origin, destination, arrive in timed_moves(problem, schedule):
        staff_cost += _travel(problem, move).cost[origin, destination] * (move.cars or move.staff)
        for changes, count in ((cars, move.cars), (staff, move.staff)):
            changes[origin, move.depart] -= count
            changes[destination, arrive] += count

    parked = _stock(problem, cars, "cars")
    _stock(problem, staff, "staff")
    return Replay(
        revenue=float(options.revenue[chosen].sum()),
        penalties=float(problem.requests.penalty[refused].sum()),
        staff_cost=float(staff_cost),
        fleet_cost=float(fleet_cost),
        cars=parked,
    )


def served_options(problem: DayProblem, schedule: Schedule) -> Integers:
    """The entries of `problem.options` that the schedule serves."""
    numbers = {name: number for number, name in enumerate(problem.requests.ids)}
    _need(schedule.served.keys() <= numbers.keys(), "An unknown request is served.")
    requests = np.array([numbers[name] for name in schedule.served], dtype=np.int64)
    positions = np.array(list(schedule.served.values()), dtype=np.int64)
    chosen = problem.options.first_of(requests) + positions
    exists = (positions >= 0) & (chosen < problem.options.first_of(requests + 1))
    _need(bool(exists.all()), "A request is served by an option that it does not have.")
    return chosen


def timed_moves(problem: DayProblem, schedule: Schedule) -> Iterator[tuple[Move, int, int, int]]:
    """Each move, checked, with the numbers of its origin and destination and its step of arrival."""
    places = {name: number for number, name in enumerate(problem.locations)}
    for move in schedule.moves:
        ends = {move.origin, move.destination}
        _need(len(ends) == 2 and ends <= places.keys(), f"{move} needs two different, known locations.")
        seats = move.cars * problem.seats if move.cars else np.inf
        _need(0 <= move.cars <= move.staff <= seats, f"Cars and staff do not match in {move}.")
        origin, destination = places[move.origin], places[move.destination]
        arrive = move.depart + int(_travel(problem, move).steps[origin, destination])
        on_shift = any(first <= move.depart and arrive <= last for first, last in problem.shifts)
        _need(on_shift, f"{move} is outside the shifts.")
        yield move, origin, destination, arrive


def _need(condition: bool, fault: str) -> None:
    if not condition:
        raise ImpossibleSchedule(fault)


def _travel(problem: DayProblem, move: Move) -> Travel:
    travel = problem.drive if move.cars else problem.transfer
    if travel is None:
        raise ImpossibleSchedule("A problem without staff has no moves.")
    return travel


def _placed(
    start: Mapping[str, int], pool: Pool, kind: str, places: Mapping[str, int], steps: int
) -> Integers:
    """The changes of stock at [location, step], so far only those of the start."""
    changes = np.zeros((len(places), steps + 1), dtype=np.int64)
    for name, count in start.items():
        _need(name in places and count >= 0, f"{count} {kind} cannot start at {name}.")
        changes[places[name], 0] = count
    as_stated = pool.at is None or bool((changes[:, 0] == pool.at).all())
    _need(as_stated, f"The {kind} do not start where the problem has them.")
    total = changes.sum()
    _need(pool.least <= total <= pool.most, f"{total} {kind} are placed, not {pool.least} to {pool.most}.")
    return changes


def _stock(problem: DayProblem, changes: Integers, kind: str) -> Integers:
    stock = changes.cumsum(axis=1)
    limit = problem.capacity[:, None] if kind == "cars" else np.inf
    for step, place in np.argwhere(((stock < 0) | (stock > limit)).T):
        raise ImpossibleSchedule(f"{stock[place, step]} {kind} at {problem.locations[place]}, step {step}.")
    return stock

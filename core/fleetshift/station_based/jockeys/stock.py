"""Stations whose customers are served as they come, in a day problem of lone pick-ups and returns.

    stock[i, t] = clip(stock[i, t - 1] + returns - pick-ups + cars brought - cars taken, 0, capacity)

What the clip cuts off below is refused pick-ups, and above, refused returns (the paper's eq. 1 and 5).
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.runtime.errors import InputError
from fleetshift.solver.problem import NOWHERE, DayProblem, Travel
from fleetshift.solver.solution import Move, Schedule

NEVER = 10**6
"""The step of something that does not happen."""


@dataclass(frozen=True)
class Trip:
    """One worker's way between two locations, by their numbers, driving a car or not."""

    origin: int
    destination: int
    depart: int
    with_car: bool


@dataclass(frozen=True)
class Round:
    """One worker's day."""

    start: int
    trips: list[Trip]


@dataclass(frozen=True, eq=False)
class Traffic:
    """A problem as a jockey sees it. Tables are [location, step]."""

    problem: DayProblem
    start: Integers
    pickups: Integers
    returns: Integers
    drive: Travel
    transfer: Travel
    latest: Integers
    """By step of departure, the last step at which a move may arrive."""

    @classmethod
    def of(cls, problem: DayProblem) -> "Traffic":
        options = problem.options
        lone = (options.origin == NOWHERE) | (options.destination == NOWHERE)
        one_each = np.array_equal(options.request, np.arange(len(problem.requests.ids)))
        if problem.vehicles.at is None or not (lone.all() and one_each) or problem.requests.required.any():
            raise InputError("Jockey policies need cars at a fixed start, and lone pick-ups and returns.")
        size, steps = len(problem.locations), problem.steps
        latest = np.arange(steps + 1)
        for first, last in problem.shifts:
            latest[first:last] = np.maximum(latest[first:last], last)
        return cls(
            problem,
            problem.vehicles.at,
            count_by_step(options.origin, options.depart, size, steps),
            count_by_step(options.destination, options.arrive, size, steps),
            drive=_between_places(problem.drive, size),
            transfer=_between_places(problem.transfer, size),
            latest=latest,
        )

    @property
    def staffed(self) -> Integers:
        """The locations that a worker can drive a car from or to."""
        possible = self.drive.steps <= self.problem.steps
        return np.flatnonzero(possible.any(axis=0) | possible.any(axis=1))

    def schedule(self, rounds: Sequence[Round], wanted: Floats, room: Floats) -> Schedule:
        """The schedule in which stock would reach `wanted` if it did not have to lie within 0 and `room`."""
        names, options = self.problem.locations, self.problem.options
        refuse_pickups, refuse_returns = np.maximum(-wanted, 0), np.maximum(wanted - room, 0)
        served = []
        for request in reversed(range(len(options.request))):  # The last to come are refused.
            if options.origin[request] != NOWHERE:
                refuse, where = refuse_pickups, (options.origin[request], options.depart[request])
            else:
                refuse, where = refuse_returns, (options.destination[request], options.arrive[request])
            if refuse[where] > 0:
                refuse[where] -= 1
            else:
                served.append(self.problem.requests.ids[request])
        trips = Counter(trip for round_ in rounds for trip in round_.trips)
        return Schedule(
            vehicles={name: int(cars) for name, cars in zip(names, self.start, strict=True) if cars},
            staff=dict(Counter(names[round_.start] for round_ in rounds)),
            served=dict.fromkeys(reversed(served), 0),
            moves=tuple(
                Move(names[trip.origin], names[trip.destination], trip.depart, staff * trip.with_car, staff)
                for trip, staff in sorted(trips.items(), key=lambda entry: entry[0].depart)
            ),
        )


def count_by_step(places: Integers, when: Integers, size: int, steps: int) -> Integers:
    """How many events fall on each [location, step]. Those at `NOWHERE` are left out."""
    counts = np.zeros((size, steps + 1), dtype=np.int64)
    np.add.at(counts, (places[places != NOWHERE], when[places != NOWHERE]), 1)
    return counts


def _between_places(travel: Travel | None, size: int) -> Travel:
    """The problem's travel, in which no move leads from a location to itself."""
    if travel is None:
        return Travel(np.full((size, size), NEVER), np.zeros((size, size)))
    return Travel(np.where(np.eye(size, dtype=bool), NEVER, travel.steps), travel.cost)

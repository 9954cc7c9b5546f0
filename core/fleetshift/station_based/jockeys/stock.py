"""Stations whose customers are served as they come, in a day problem of lone pick-ups and returns.

    stock[i, t] = clip(stock[i, t - 1] + returns - pick-ups + cars brought - cars taken, 0, capacity)

What the clip cuts off below is refused pick-ups, and above, refused returns (the paper's eq. 1 and 5).
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.solver.problem import NOWHERE, DayProblem, Travel
from fleetshift.solver.solution import Move, Schedule
from fleetshift.station_based.station_day import count_by_step

NEVER = 10**6
"""The step of something that does not happen."""


Route = list[Move]
"""One worker's moves, in order. The worker starts where the first one does."""


@dataclass(frozen=True, eq=False)
class JockeyProblem:
    """A day problem as the policies read it. Tables are [location, step].

    Its cars have a fixed start, its staff are placed freely, and each request is a lone pick-up or return.
    """

    problem: DayProblem
    start: Integers
    pickups: Integers
    returns: Integers
    drive: Travel
    transfer: Travel
    latest: Integers
    """By step of departure, the last step at which a move may arrive."""

    @classmethod
    def of(cls, problem: DayProblem) -> "JockeyProblem":
        options, size, steps = problem.options, len(problem.locations), problem.steps
        assert problem.vehicles.at is not None and problem.drive and problem.transfer
        return cls(
            problem,
            problem.vehicles.at,
            count_by_step(options.origin, options.depart, size, steps),
            count_by_step(options.destination, options.arrive, size, steps),
            drive=_between_places(problem.drive),
            transfer=_between_places(problem.transfer),
            latest=np.arange(steps + 1) + problem.steps_left_in_shift,
        )

    @property
    def staffed(self) -> Integers:
        """The locations that a worker can drive a car from or to."""
        possible = self.drive.steps <= self.problem.steps
        return np.flatnonzero(possible.any(axis=0) | possible.any(axis=1))

    def move(self, origin: int, destination: int, step: int, *, cars: int) -> Move:
        """One worker's drive or transfer between two locations, given by their numbers."""
        return Move(self.problem.locations[origin], self.problem.locations[destination], step, cars, staff=1)

    def schedule(self, routes: Sequence[Route], wanted: Floats, room: Floats) -> Schedule:
        """The schedule in which stock would reach `wanted` if it did not have to lie within 0 and `room`."""
        options = self.problem.options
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
        return Schedule(
            vehicles=self.problem.by_location(self.start),
            staff=dict(Counter(route[0].origin for route in routes if route)),
            served=dict.fromkeys(reversed(served), 0),
            moves=tuple(sorted((move for route in routes for move in route), key=lambda move: move.depart)),
        )


def _between_places(travel: Travel) -> Travel:
    """The problem's travel, in which no move leads from a location to itself."""
    return Travel(np.where(np.eye(len(travel.steps), dtype=bool), NEVER, travel.steps), travel.cost)

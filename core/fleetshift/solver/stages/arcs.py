"""The trips and moves of a problem, as arcs through space and time."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats, Integers
from fleetshift.solver.problem import NOWHERE, DayProblem, Travel


@dataclass(frozen=True, eq=False)
class Arcs:
    """A table of arcs. One unit of flow on an arc carries `cars` cars and `staff` staff, and earns `profit`.

    A trip carries a car alone and has its entry in `problem.options` as `option`. A drive carries a car
    and its crew, a transfer one worker.
    """

    origin: Integers
    depart: Integers
    destination: Integers
    arrive: Integers
    cars: Integers
    staff: Integers
    option: Integers
    profit: Floats

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, which: Flags | Integers) -> "Arcs":
        return Arcs(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def joined(tables: Sequence["Arcs"]) -> "Arcs":
        """The tables one after another."""
        names = [field.name for field in fields(Arcs)]
        return Arcs(*(np.concatenate([getattr(table, name) for table in tables]) for name in names))


def trip_arcs(problem: DayProblem) -> Arcs:
    """An arc per option. Serving a request earns its revenue and spares its penalty."""
    options = problem.options
    return Arcs(
        origin=options.origin,
        depart=options.depart,
        destination=options.destination,
        arrive=options.arrive,
        cars=np.ones_like(options.request),
        staff=np.zeros_like(options.request),
        option=np.arange(len(options.request)),
        profit=options.revenue + problem.requests.penalty[options.request],
    )


def move_arcs(problem: DayProblem, travel: Travel, routes: Flags, *, cars: int, staff: int) -> Arcs:
    """An arc for each of `routes` (by origin and destination) at each step at which it fits into a shift."""
    depart, origin, destination = np.nonzero(
        (travel.steps <= problem.steps_left_in_shift[:, None, None]) & routes
    )
    return Arcs(
        origin=origin,
        depart=depart,
        destination=destination,
        arrive=depart + travel.steps[origin, destination],
        cars=np.full(len(depart), cars),
        staff=np.full(len(depart), staff),
        option=np.full(len(depart), NOWHERE),
        profit=-travel.cost[origin, destination],
    )


def crew_sizes(problem: DayProblem) -> range:
    """How many staff may sit in one car."""
    return range(1, min(problem.seats, problem.staff.most) + 1)

"""The trips and moves of a problem, as arcs through space and time."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from fleetshift.day.problem import NOWHERE, DayProblem, Flags, Floats, Integers, Travel


class Kind(IntEnum):
    """What a column of the model counts."""

    TRIP = 0  # A customer takes a car.
    DRIVE = 1  # A worker takes a car.
    RIDE = 2  # A worker is a passenger on a drive.
    TRANSFER = 3  # A worker travels without a car.
    CAR_START = 4
    STAFF_START = 5
    PARK = 6
    WAIT = 7


@dataclass(frozen=True, eq=False)
class Arcs:
    """A table of arcs. `owner` is the entry in `problem.options` of a trip, and `NOWHERE` otherwise."""

    kind: Integers
    origin: Integers
    depart: Integers
    destination: Integers
    arrive: Integers
    owner: Integers
    profit: Floats

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, which: Flags | Integers) -> "Arcs":
        return Arcs(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def joined(tables: Sequence["Arcs"]) -> "Arcs":
        return Arcs(
            *(np.concatenate([getattr(table, field.name) for table in tables]) for field in fields(Arcs))
        )

    def of(self, *kinds: Kind) -> Flags:
        return np.isin(self.kind, kinds)


def all_arcs(problem: DayProblem) -> Arcs:
    """Every trip, and every move that lies inside a shift."""
    tables = [_trips(problem)]
    if problem.staff.most and problem.drive and problem.transfer:
        tables += [
            _moves(problem, Kind.DRIVE, problem.drive),
            _moves(problem, Kind.TRANSFER, problem.transfer),
        ]
        if problem.seats > 1 and problem.staff.most > 1:
            free = Travel(problem.drive.steps, np.zeros_like(problem.drive.cost))
            tables.append(_moves(problem, Kind.RIDE, free))
    return Arcs.joined(tables)


def shift_end(problem: DayProblem) -> Integers:
    """By step of departure, the last step at which a move may arrive."""
    latest = np.arange(problem.steps + 1)
    for first, last in problem.shifts:
        latest[first:last] = np.maximum(latest[first:last], last)
    return latest


def _trips(problem: DayProblem) -> Arcs:
    options = problem.options
    return Arcs(
        kind=np.full(len(options.request), Kind.TRIP),
        origin=options.origin,
        depart=options.depart,
        destination=options.destination,
        arrive=options.arrive,
        owner=np.arange(len(options.request)),
        profit=options.revenue + problem.requests.penalty[options.request],
    )


def _moves(problem: DayProblem, kind: Kind, travel: Travel) -> Arcs:
    room = shift_end(problem) - np.arange(problem.steps + 1)
    elsewhere = ~np.eye(len(problem.locations), dtype=bool)
    depart, origin, destination = np.nonzero((travel.steps <= room[:, None, None]) & elsewhere)
    return Arcs(
        kind=np.full(len(depart), kind),
        origin=origin,
        depart=depart,
        destination=destination,
        arrive=depart + travel.steps[origin, destination],
        owner=np.full(len(depart), NOWHERE),
        profit=-travel.cost[origin, destination],
    )

"""The integer programme of a day problem: two flows, of cars and of staff, tied together by drives."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from fleetshift.day.problem import NOWHERE, DayProblem, Flags, Floats, Integers, Pool
from fleetshift.day.solver.arcs import Arcs, Kind


@dataclass(frozen=True, eq=False)
class Model:
    """Maximise `offset + arcs.profit @ x` over whole `0 <= x <= most` with `low <= matrix @ x <= high`."""

    arcs: Arcs
    most: Floats
    matrix: csc_array
    low: Floats
    high: Floats
    offset: float

    def profit(self, flow: Floats) -> float:
        return self.offset + float(self.arcs.profit @ flow)


class _Builder:
    def __init__(self, arcs: Arcs, most: Floats) -> None:
        self.arcs, self.most = [arcs], [most]
        self.low: list[Floats] = []
        self.high: list[Floats] = []
        self.entries: list[tuple[Integers, Integers, Floats]] = []

    def add_columns(self, arcs: Arcs, most: Floats) -> Integers:
        first = sum(map(len, self.most))
        self.arcs.append(arcs)
        self.most.append(most)
        return first + np.arange(len(arcs))

    def add_rows(self, low: Floats, high: Floats) -> Integers:
        first = sum(map(len, self.low))
        self.low.append(low)
        self.high.append(high)
        return first + np.arange(len(low))

    def put(self, rows: Integers, columns: Integers, value: float) -> None:
        self.entries.append(
            (np.broadcast_to(rows, columns.shape), columns, np.full(len(columns), float(value)))
        )

    def model(self, offset: float) -> Model:
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        low, most = np.concatenate(self.low), np.concatenate(self.most)
        matrix = csc_array((values, (rows, columns)), shape=(len(low), len(most)))
        return Model(Arcs.joined(self.arcs), most, matrix, low, np.concatenate(self.high), offset)


def build_model(problem: DayProblem, arcs: Arcs) -> Model:
    """The model in which only `arcs` may be used. They are its first columns, in their order."""
    builder = _Builder(arcs, np.where(arcs.of(Kind.TRIP), 1.0, problem.staff.most))
    _serve_once(builder, problem, arcs)
    spaces = np.minimum(problem.capacity, problem.most_cars)
    _conserve(
        builder,
        problem,
        arcs,
        arcs.of(Kind.TRIP, Kind.DRIVE),
        problem.vehicles,
        spaces,
        Kind.CAR_START,
        Kind.PARK,
    )
    if problem.staff.most:
        room = np.full(len(problem.locations), float(problem.staff.most))
        _conserve(
            builder, problem, arcs, ~arcs.of(Kind.TRIP), problem.staff, room, Kind.STAFF_START, Kind.WAIT
        )
        _seat_passengers(builder, problem, arcs)
    fixed = sum(pool.cost * pool.most for pool in (problem.vehicles, problem.staff) if pool.at is not None)
    return builder.model(-fixed - float(problem.requests.penalty.sum()))


def _serve_once(builder: _Builder, problem: DayProblem, arcs: Arcs) -> None:
    trips = np.flatnonzero(arcs.of(Kind.TRIP))
    required = problem.requests.required
    rows = builder.add_rows(np.where(required, 1.0, -np.inf), np.ones(len(required)))
    builder.put(rows[problem.options.request[arcs.owner[trips]]], trips, 1)


def _conserve(
    builder: _Builder,
    problem: DayProblem,
    arcs: Arcs,
    used: Flags,
    pool: Pool,
    room: Floats,
    start: Kind,
    stay: Kind,
) -> None:
    n, width = len(problem.locations), problem.steps + 1
    supply = np.zeros((n, width))
    if pool.at is not None:
        supply[:, 0] = pool.at
    rows = builder.add_rows(supply.ravel(), supply.ravel()).reshape(n, width)
    leaving, arriving = (
        np.flatnonzero(used & (arcs.origin != NOWHERE)),
        np.flatnonzero(used & (arcs.destination != NOWHERE)),
    )
    builder.put(rows[arcs.origin[leaving], arcs.depart[leaving]], leaving, 1)
    builder.put(rows[arcs.destination[arriving], arcs.arrive[arriving]], arriving, -1)
    place, step = np.divmod(np.arange(n * width), width)
    stays = builder.add_columns(
        Arcs(
            np.full(n * width, stay),
            place,
            step,
            place,
            step + 1,
            np.full(n * width, NOWHERE),
            np.zeros(n * width),
        ),
        room[place],
    ).reshape(n, width)
    builder.put(rows.ravel(), stays.ravel(), 1)
    builder.put(rows[:, 1:].ravel(), stays[:, :-1].ravel(), -1)
    if pool.at is None:
        none = np.full(n, NOWHERE)
        starts = builder.add_columns(
            Arcs(np.full(n, start), none, none, np.arange(n), np.zeros(n, int), none, np.full(n, -pool.cost)),
            np.minimum(room, pool.most),
        )
        builder.put(rows[:, 0], starts, -1)
        builder.put(builder.add_rows(np.array([float(pool.least)]), np.array([float(pool.most)])), starts, 1)


def _seat_passengers(builder: _Builder, problem: DayProblem, arcs: Arcs) -> None:
    rides, drives = np.flatnonzero(arcs.of(Kind.RIDE)), np.flatnonzero(arcs.of(Kind.DRIVE))
    rows = builder.add_rows(np.full(len(rides), -np.inf), np.zeros(len(rides)))
    builder.put(rows, rides, 1)
    n = len(problem.locations)
    key = (arcs.depart * n + arcs.origin) * n + arcs.destination
    _, ride, drive = np.intersect1d(key[rides], key[drives], return_indices=True)
    builder.put(rows[ride], drives[drive], 1 - min(problem.seats, problem.staff.most))

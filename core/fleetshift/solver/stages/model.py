"""The model of a day: a flow of cars and a flow of staff, tied together by the drives.

With x_a the flow on arc a, which carries c_a cars and s_a staff and earns p_a:

    maximise    sum of p_a x_a, less all penalties and the cost of the cars and staff placed
    subject to  sum of x_a over the options of r + refused_r = 1                 for each request r
                sum of c_a x_a out of n + parked_n  = sum of c_a x_a into n + parked_(n-1)    for each node n
                sum of s_a x_a out of n + waiting_n = sum of s_a x_a into n + waiting_(n-1)   for each node n
                parked_n <= capacity, and all variables whole and bounded

A node is a location during a run of steps. At a location's first node, the start takes the place of n-1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.runtime.arrays import Flags, Floats, Integers
from fleetshift.solver.problem import NOWHERE, DayProblem, Pool
from fleetshift.solver.stages.arcs import Arcs
from fleetshift.solver.stages.builder import Builder
from fleetshift.solver.stages.programme import Programme


@dataclass(frozen=True, eq=False)
class Network:
    """Where the cars or the staff are in a programme.

    `nodes` are rows. A freely placed pool has a column of `starts` per location, and one for the `unused`.
    """

    nodes: Integers
    starts: Integers
    unused: Integers


@dataclass(frozen=True, eq=False)
class Model:
    """A programme whose first columns are `arcs`. `row_steps` tells roughly when each row applies.

    The `certain` arcs, the sole options of required requests, are already counted in supply and offset.
    """

    problem: DayProblem
    programme: Programme
    arcs: Arcs
    certain: Integers
    cars: Network
    staff: Network
    row_steps: Floats

    def by_column(self, by_arc: ArrayLike) -> Floats:
        """A figure of the arcs, followed by zeros for the other columns."""
        return np.pad(np.asarray(by_arc, dtype=float), (0, len(self.programme.most) - len(self.arcs)))

    @property
    def moves(self) -> Flags:
        """The columns of drives and transfers."""
        return self.by_column(self.arcs.staff) > 0

    @property
    def choices(self) -> Flags:
        """The columns that a search may leave out: moves, and options that have an alternative."""
        trips = self.arcs.option != NOWHERE
        owner = self.problem.options.request[self.arcs.option[trips]]
        choices = ~trips
        choices[trips] = np.bincount(owner)[owner] > 1
        return self.by_column(choices) > 0


def build_model(problem: DayProblem, arcs: Arcs) -> Model:
    """The model in which cars and staff travel on `arcs`."""
    builder = Builder()
    crews = problem.staff.most // np.maximum(arcs.staff, 1)
    builder.add_columns(np.where(arcs.staff > 0, crews, 1), arcs.profit)
    certain = _serve_once(builder, problem, arcs)
    cars = _conserve(builder, problem, arcs, of_cars=True)
    staff = _conserve(builder, problem, arcs, of_cars=False)
    fixed = sum(pool.cost * pool.most for pool in (problem.vehicles, problem.staff) if pool.at is not None)
    programme = builder.programme(-fixed - float(problem.requests.penalty.sum())).fixed_at_most(certain)
    return Model(problem, programme, arcs, certain, cars, staff, np.concatenate(builder.row_steps))


def _serve_once(builder: Builder, problem: DayProblem, arcs: Arcs) -> Integers:
    """A request's options and its refusal add up to one. A sole option needs no row. Returns the certain."""
    trips = np.flatnonzero(arcs.option != NOWHERE)
    owner, required = problem.options.request[arcs.option[trips]], problem.requests.required
    options = np.bincount(owner, minlength=len(required))
    requests = np.flatnonzero((options > 1) | (required & (options == 0)))
    midway = np.where(
        arcs.origin == NOWHERE, arcs.arrive, (arcs.depart + np.maximum(arcs.depart, arcs.arrive)) / 2
    )
    steps = np.bincount(owner, midway[trips], len(required)) / np.maximum(options, 1)
    rows = builder.add_rows(np.ones(len(requests)), steps[requests])
    listed = np.isin(owner, requests)
    builder.put(rows[np.searchsorted(requests, owner[listed])], trips[listed], 1)
    refusable = rows[~required[requests]]
    builder.put(refusable, builder.add_columns(np.ones(len(refusable))), 1)
    return trips[required[owner] & ~listed]


def _conserve(builder: Builder, problem: DayProblem, arcs: Arcs, *, of_cars: bool) -> Network:
    """At each node, what leaves or stays equals what arrives or was there."""
    places, width = np.arange(len(problem.locations)), problem.steps + 1
    pool, carried = (problem.vehicles, arcs.cars) if of_cars else (problem.staff, arcs.staff)
    most = problem.most_cars if of_cars else pool.most
    room = np.minimum(problem.capacity, most) if of_cars else np.full(len(places), float(most))

    leaving = np.flatnonzero((carried > 0) & (arcs.origin != NOWHERE))
    arriving = np.flatnonzero((carried > 0) & (arcs.destination != NOWHERE))
    departures = arcs.origin[leaving] * width + arcs.depart[leaving]
    arrivals = arcs.destination[arriving] * width + arcs.arrive[arriving]
    opens = node_openings(departures, arrivals, room < most, width)
    node_of = np.cumsum(opens) - 1
    place, step = np.divmod(np.flatnonzero(opens), width)

    supply = np.zeros(len(place))
    supply[step == 0] = 0 if pool.at is None else pool.at
    nodes = builder.add_rows(supply, step)
    builder.put(nodes[node_of[departures]], leaving, carried[leaving])
    builder.put(nodes[node_of[arrivals]], arriving, -carried[arriving])
    stays, later = builder.add_columns(room[place]), np.flatnonzero(step > 0)
    builder.put(nodes, stays, 1)
    builder.put(nodes[later], stays[later - 1], -1)
    return Network(nodes, *_place_freely(builder, pool, nodes[step == 0], room))


def _place_freely(
    builder: Builder, pool: Pool, first_nodes: Integers, room: Floats
) -> tuple[Integers, Integers]:
    """The starts and the unused add up to the pool. Returns their columns: none, if the start is fixed."""
    if pool.at is not None:
        return first_nodes[:0], first_nodes[:0]
    starts = builder.add_columns(np.minimum(room, pool.most), -pool.cost)
    unused = builder.add_columns([pool.most - pool.least])
    builder.put(first_nodes, starts, -1)
    builder.put(builder.add_rows([pool.most], [0]), np.append(starts, unused), 1)
    return starts, unused


def node_openings(departures: Integers, arrivals: Integers, limited: Flags, width: int) -> Flags:
    """Which cells of the grid of locations by steps open a node; the others join the node before them.

    Stock runs out only through departures and overflows only through arrivals. So it need only be counted
    before an arrival that follows a departure and, where space is `limited`, the other way round.
    """
    leaves, comes, opens = np.zeros((3, len(limited) * width), dtype=bool)
    leaves[departures], comes[arrivals], opens[::width] = True, True, True
    events = np.flatnonzero(leaves | comes | opens)
    before, after = events[:-1], events[1:]
    opens[after] |= leaves[before] & comes[after]
    opens[after] |= limited[after // width] & comes[before] & leaves[after]
    return np.asarray(opens)

"""The crew's shift in a best case, built move by move on the flow of cars.

Whoever is free first takes the move that gains most for its time. The gain is what the flow earns with one
car more at the target, less what it loses with one fewer at the source, less the move's cost. Then the
requests are served anew, so no two moves count on the same customer. Every move pays, but better routes
may exist.
"""

import heapq
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fleetshift.domain.costs import day_tickets, task_cost, wages
from fleetshift.geography.travel import Travel
from fleetshift.incentives.car_flow import CarFlow
from fleetshift.incentives.outcome import CrewWork, Drive, Outcome
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.solver.flow import FEWER, MORE

HOURS_BETWEEN_STARTS = 3
SOURCES = 20
"""Among how many cars a worker chooses the next: those that cost least to get."""
FARES_PER_STEP = 0.5
"""What a worker's time counts for in that cost, in mean fares."""
LONGEST_WAIT_STEPS = 3
"""For a car that is on its way, or that is still needed."""
LEAST_GAIN = 0.005
CELLS_REMEMBERED = 1000


class Shift(NamedTuple):
    """The steps between which every move lies."""

    first: int
    last: int


class Ways(NamedTuple):
    """From one cell to each. The cost of a way that is closed is infinite."""

    steps: Integers
    cost: Floats


class Crew:
    """The workers of the settings in a scenario. A large city has too many ways to find them all at once."""

    def __init__(self, scenario: Scenario, travel: Travel, settings: Settings) -> None:
        self._scenario, self._travel, self._settings = scenario, travel, settings
        self._lat, self._lon, self._x, self._y = scenario.cells[["lat", "lon", "x", "y"]].to_numpy().T
        self._no_dropoff, self._no_pickup = scenario.cells[["closed", "closed_to_pickups"]].to_numpy().T
        self._steps = min(int(settings.crew.shift_hours * 60 / scenario.step_minutes + 1e-9), scenario.steps)
        self.workers = settings.crew.workers if self._steps else 0
        self.drives = lru_cache(CELLS_REMEMBERED)(self._drives)

    @property
    def shifts(self) -> list[Shift]:
        """Those that are tried, the earliest first."""
        latest, apart = self._scenario.steps - self._steps, self._scenario.steps_of(60 * HOURS_BETWEEN_STARTS)
        return [Shift(first, first + self._steps) for first in range(0, latest + 1, apart)]

    def transfers(self, cell: int | None) -> Ways:
        """To the next car. A worker who is at no cell yet starts at their first, and needs a day ticket."""
        costs = self._settings.costs
        if cell is None:
            minutes, ticket = np.zeros(len(self._x)), day_tickets(costs, 1)
        else:
            km = np.hypot(self._x - self._x[cell], self._y - self._y[cell]) / 1000
            minutes, ticket = 60 * km / self._settings.crew.between_cars_kmh, 0.0
        cost = np.where(self._no_pickup, np.inf, wages(costs, minutes) + ticket)
        return Ways(self._scenario.steps_of(minutes), cost)

    def _drives(self, cell: int) -> Ways:
        km, minutes = self._travel.legs(self._lat[cell], self._lon[cell], self._lat, self._lon)
        minutes = minutes + self._settings.crew.handling_minutes
        cost = task_cost(self._settings.costs, km, minutes)
        cost[self._no_dropoff] = cost[cell] = np.inf
        return Ways(self._scenario.steps_of(minutes, least=1), cost)


def in_best_shift(unstaffed: CarFlow, crew: Crew, progress: Progress) -> tuple[Shift, Outcome]:
    """Of the crew's shifts, that in which it gains most."""
    tried = ((shift, with_crew(unstaffed, crew, shift, progress)) for shift in crew.shifts)
    return max(tried, key=lambda pair: round(pair[1].objective, 2))


def with_crew(unstaffed: CarFlow, crew: Crew, shift: Shift, progress: Progress) -> Outcome:
    """Never worse than the `unstaffed` day. All that is known of the best is that the fares bound it."""
    if not crew.workers:
        return unstaffed.outcome()
    flow = unstaffed.copy()
    work = _Dispatcher(flow, crew, shift).work(progress)
    flow.reopen()
    return Outcome(flow.scenario, flow.trips(), float(flow.scenario.requests["fare"].sum()), work)


class _Move(NamedTuple):
    """A drive between two stands. Its `cost` includes getting to the car."""

    drive: Drive
    taken_from: int
    brought_to: int
    cost: float


class _Dispatcher:
    """It keeps the worth of a car at every stand only roughly current, and checks it before each move."""

    def __init__(self, flow: CarFlow, crew: Crew, shift: Shift) -> None:
        self._flow, self._crew, self._shift = flow, crew, shift
        fares = flow.scenario.requests["fare"]
        self._worth_of_step = FARES_PER_STEP * fares.sum() / max(len(fares), 1)
        self._survey()

    def work(self, progress: Progress) -> CrewWork:
        """Move the cars of the flow. A worker for whom nothing pays looks again a step later."""
        first, last = self._shift
        free = [(first, worker) for worker in range(self._crew.workers)]
        at: dict[int, int] = {}
        in_vain: set[tuple[int | None, int]] = set()
        moves: list[_Move] = []
        while free[0][0] < last:
            progress.check()
            now, worker = free[0]
            cell = at.get(worker)
            move = None if (cell, now) in in_vain else self._checked_move(worker, cell, now)
            heapq.heapreplace(free, (move.drive.arrive if move else now + 1, worker))
            if move is None:
                in_vain.add((cell, now))
                continue
            self._flow.move(move.taken_from, move.brought_to)
            at[worker] = move.drive.end_cell
            moves.append(move)
            if len(moves) % len(free) == 0:
                self._survey()
        drives, cost = tuple(move.drive for move in moves), sum(move.cost for move in moves)
        return CrewWork(drives, cost, len(at) * (last - first))

    def _survey(self) -> None:
        self._gain, self._loss = self._flow.worths(MORE), self._flow.worths(FEWER)

    def _checked_move(self, worker: int, cell: int | None, now: int) -> _Move | None:
        transfer = self._crew.transfers(cell)
        while move := self._likely_move(worker, transfer, now):
            source, target = move.taken_from, move.brought_to
            loss, gain = self._flow.worth(source, FEWER), self._flow.worth(target, MORE)
            if (loss, gain) == (self._loss[source], self._gain[target]):
                return move
            self._loss[source], self._gain[target] = loss, gain
        return None

    def _sources(self, transfer: Ways, now: int) -> tuple[Integers, Integers, Floats]:
        """Where and when a car is best taken, and what it costs to get there and to do without it."""
        last, cells = self._shift.last, np.arange(len(transfer.steps))
        depart = np.minimum(now + transfer.steps + np.arange(LONGEST_WAIT_STEPS + 1)[:, None], last)
        loss = self._loss[self._flow.stands.latest[cells, depart]]
        outlay = np.where(depart < last, loss + transfer.cost, np.inf)
        outlay[1:][loss[1:] >= loss[:-1]] = np.inf  # Waiting for nothing.
        ranked = np.argsort(outlay + self._worth_of_step * (depart - now), axis=None, kind="stable")
        wait, cell = np.divmod(ranked[:SOURCES], len(cells))
        return cell, depart[wait, cell], outlay[wait, cell]

    def _likely_move(self, worker: int, transfer: Ways, now: int) -> _Move | None:
        stands, last, cells = self._flow.stands, self._shift.last, np.arange(len(transfer.steps))
        sources, depart, outlay = self._sources(transfer, now)
        drives = Ways(*map(np.array, zip(*map(self._crew.drives, sources.tolist()), strict=True)))
        arrive = depart[:, None] + drives.steps
        brought_to = stands.soonest[cells, np.minimum(arrive, last)]
        gain = self._gain[brought_to] - drives.cost - outlay[:, None]
        per_step = np.where((arrive <= last) & (gain > LEAST_GAIN), gain / (arrive - now), 0)
        best = rank, target = divmod(int(per_step.argmax()), len(cells))
        if not per_step[best]:
            return None
        source = int(sources[rank])
        drive = Drive(worker, source, int(depart[rank]), target, int(arrive[best]))
        cost = float(transfer.cost[source] + drives.cost[best])
        return _Move(drive, int(stands.latest[source, drive.depart]), int(brought_to[best]), cost)

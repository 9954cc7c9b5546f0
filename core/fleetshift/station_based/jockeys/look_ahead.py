"""Policy 3: jockeys who know the day's requests, and move a car only to prevent refusals.

Taking a car lowers a station's stock until it next would overflow, which prevents a refusal, or runs dry,
which causes one and is ruled out. Bringing a car is the mirror image. Jockeys are planned one after
another, each around the moves of those before, so one more never makes things worse.
"""

from dataclasses import dataclass

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats, Integers
from fleetshift.solver.problem import NOWHERE
from fleetshift.solver.solution import Schedule
from fleetshift.station_based.jockeys.stock import NEVER, JockeyProblem, Route

HARMFUL = -1
"""In place of the step of a prevented refusal: the change would cause one."""


@dataclass(frozen=True)
class _Relocation:
    origin: int
    destination: int
    take_at: int
    bring_at: int
    saving: float


class _Forecast:
    """The day's stock under the moves so far, and by [station, step] what one more move would prevent."""

    def __init__(self, day: JockeyProblem, margin: int) -> None:
        self._day, self._margin = day, margin
        self._change = day.returns - day.pickups
        self.wanted = np.empty(self._change.shape)
        self.taking, self.bringing = np.empty_like(self._change), np.empty_like(self._change)
        for station in range(len(self._change)):
            self._update(station)

    def apply(self, move: _Relocation, cars: int = 1) -> None:
        self._change[move.origin, move.take_at] -= cars
        self._change[move.destination, move.bring_at] += cars
        self._update(move.origin)
        self._update(move.destination)

    def _update(self, station: int) -> None:
        capacity, stock = float(self._day.problem.capacity[station]), float(self._day.start[station])
        wanted = self.wanted[station]
        for step, change in enumerate(self._change[station].tolist()):
            wanted[step] = stock + change
            stock = min(max(stock + change, 0), capacity)
        self.taking[station] = _next_help(helps=wanted > capacity, harms=wanted <= 0)
        self.bringing[station] = _next_help(helps=wanted < 0, harms=wanted >= capacity)
        self.taking[station, wanted <= self._margin] = HARMFUL
        self.bringing[station, wanted >= capacity - self._margin] = HARMFUL


def look_ahead(day: JockeyProblem, margin: int) -> Schedule:
    """Plan each jockey's day greedily. They leave `margin` cars and `margin` spaces at a station."""
    pool, forecast = day.problem.staff, _Forecast(day, margin)
    planner, routes = _Planner(day, forecast), []
    for _ in range(pool.most):
        route, moves = planner.plan_route()
        if sum(move.saving for move in moves) <= pool.cost:
            for move in moves:
                forecast.apply(move, cars=-1)
            break
        routes.append(route)
    return day.schedule(routes, forecast.wanted, day.problem.capacity[:, None])


class _Planner:
    def __init__(self, day: JockeyProblem, forecast: _Forecast) -> None:
        self._day, self._forecast, self._staffed = day, forecast, day.staffed
        among = np.ix_(self._staffed, self._staffed)
        self._drive_steps, self._drive_cost = day.drive.steps[among], day.drive.cost[among]
        options = day.problem.options
        loss = options.revenue + day.problem.requests.penalty
        self._empty_loss = _least(loss[options.origin != NOWHERE])
        self._full_loss = _least(loss[options.origin == NOWHERE])

    def plan_route(self) -> tuple[Route, list[_Relocation]]:
        """One jockey's day, which starts at the first car."""
        place, step = NOWHERE, 0
        route: Route = []
        moves: list[_Relocation] = []
        while step < self._day.problem.steps:
            move = self._best_move(place, step) if self._day.latest[step] > step else None
            if move is None:
                step += 1
                continue
            if place not in (NOWHERE, move.origin):
                route.append(self._day.move(place, move.origin, step, cars=0))
            route.append(self._day.move(move.origin, move.destination, move.take_at, cars=1))
            moves.append(move)
            self._forecast.apply(move)
            place, step = move.destination, move.bring_at
        return route, moves

    def _best_move(self, place: int, step: int) -> _Relocation | None:
        """Of the moves that pay: most refusals prevented, then soonest done, then most urgent."""
        staffed, last = self._staffed, self._day.latest[step]
        approach_steps, approach_cost = self._approach(place)
        take_at = step + approach_steps[:, None]
        bring_at = take_at + self._drive_steps
        overflow = self._forecast.taking[staffed[:, None], np.minimum(take_at, last)]
        shortage = self._forecast.bringing[staffed, np.minimum(bring_at, last)]
        frees_space, brings_car = overflow < NEVER, shortage < NEVER
        saving = frees_space * self._full_loss + brings_car * self._empty_loss
        saving -= approach_cost[:, None] + self._drive_cost
        allowed = (bring_at <= last) & (overflow != HARMFUL) & (shortage != HARMFUL) & (saving > 0)
        if not allowed.any():
            return None
        keys = (np.minimum(overflow, shortage), bring_at, -(frees_space.astype(int) + brings_car))
        origin, destination = np.argwhere(allowed)[np.lexsort([key[allowed] for key in keys])[0]]
        pair = (origin, destination)
        ends = int(staffed[origin]), int(staffed[destination])
        return _Relocation(*ends, int(take_at[origin, 0]), int(bring_at[pair]), float(saving[pair]))

    def _approach(self, place: int) -> tuple[Integers, Floats]:
        there = (self._staffed == place) | (place == NOWHERE)
        transfer = self._day.transfer
        steps, cost = transfer.steps[place, self._staffed], transfer.cost[place, self._staffed]
        return np.where(there, 0, steps), np.where(there, 0, cost)


def _next_help(*, helps: Flags, harms: Flags) -> Integers:
    """From each step on, the first that helps; `HARMFUL` if one that harms comes first; else `NEVER`."""
    steps = np.arange(len(helps))
    help_at, harm_at = (
        np.minimum.accumulate(np.where(flags, steps, NEVER)[::-1])[::-1] for flags in (helps, harms)
    )
    return np.where(harm_at < help_at, HARMFUL, help_at)


def _least(losses: Floats) -> float:
    return float(losses.min()) if len(losses) else 0.0

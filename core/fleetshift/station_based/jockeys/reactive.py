"""Policies 1 and 2: jockeys who are always on the move and see only the present stock.

A jockey reserves a space on setting off with a car, since the station might otherwise be full on arrival.
"""

from typing import Literal

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats, Integers
from fleetshift.solver.solution import Schedule
from fleetshift.station_based.jockeys.stock import Round, Traffic, Trip


def react(traffic: Traffic, policy: Literal["nearest", "fullest"], margin: int) -> Schedule:
    """Play the day step by step. Jockeys leave `margin` cars and `margin` spaces at a station."""
    day = _Day(traffic, policy, margin)
    wanted, room = np.empty(traffic.pickups.shape), np.empty(traffic.pickups.shape)
    for step in range(traffic.problem.steps + 1):
        wanted[:, step], room[:, step] = day.serve_customers(step)
        for jockey in day.jockeys:
            if jockey.free_at <= step:
                day.direct(jockey, step)
    rounds = [jockey.round for jockey in day.jockeys]
    working = [round_ for round_ in rounds if round_.trips]
    idle = [round_ for round_ in rounds if not round_.trips]
    return traffic.schedule((working + idle)[: max(len(working), traffic.problem.staff.least)], wanted, room)


class _Jockey:
    def __init__(self, place: int) -> None:
        self.round = Round(place, [])
        self.place = place
        self.free_at = 0
        self.fetching = True
        """Whether `place` is where the jockey means to take a car."""


class _Day:
    def __init__(self, traffic: Traffic, policy: Literal["nearest", "fullest"], margin: int) -> None:
        self._traffic, self._policy, self._margin = traffic, policy, margin
        self._stock = traffic.start.astype(float)
        self._arriving = np.zeros(traffic.pickups.shape)
        self._reserved = np.zeros(len(self._stock))
        self.jockeys = [_Jockey(int(place)) for place in _starts(traffic)]
        self._claimed = np.bincount(_starts(traffic), minlength=len(self._stock))

    def serve_customers(self, step: int) -> tuple[Floats, Floats]:
        """The stock that this step's customers would leave, and the room there is for it."""
        self._reserved -= self._arriving[:, step]
        change = self._traffic.returns[:, step] - self._traffic.pickups[:, step] + self._arriving[:, step]
        wanted, room = self._stock + change, self._traffic.problem.capacity - self._reserved
        self._stock = np.clip(wanted, 0, room)
        return wanted, room

    def direct(self, jockey: _Jockey, step: int) -> None:
        """Send a free jockey off with the car they came for, or else to the next one."""
        if self._traffic.latest[step] == step:
            return
        came_for_a_car, jockey.fetching = jockey.fetching, False
        self._claimed[jockey.place] -= came_for_a_car
        if not (came_for_a_car and self._deliver(jockey, step)):
            self._fetch(jockey, step)

    def _deliver(self, jockey: _Jockey, step: int) -> bool:
        steps, expected = self._traffic.drive.steps[jockey.place], self._stock + self._reserved
        has_space = expected + self._margin < self._traffic.problem.capacity
        target = self._choose(has_space & (step + steps <= self._traffic.latest[step]), steps, expected)
        if target is None or self._stock[jockey.place] <= self._margin:
            return False
        self._stock[jockey.place] -= 1
        self._reserved[target] += 1
        self._arriving[target, step + steps[target]] += 1
        _send(jockey, Trip(jockey.place, target, step, with_car=True), int(steps[target]))
        return True

    def _fetch(self, jockey: _Jockey, step: int) -> None:
        steps, spare = self._traffic.transfer.steps[jockey.place], self._stock - self._claimed
        in_time = step + steps < self._traffic.latest[step]
        source = self._choose((spare > self._margin) & in_time, steps, -spare)
        if source is not None:
            self._claimed[source] += 1
            jockey.fetching = True
            _send(jockey, Trip(jockey.place, source, step, with_car=False), int(steps[source]))

    def _choose(self, allowed: Flags, steps: Integers, rank: Floats) -> int | None:
        """The nearest allowed station or the one of lowest `rank`, with the other measure breaking ties."""
        if not allowed.any():
            return None
        keys = (rank, steps) if self._policy == "nearest" else (steps, rank)
        return int(np.lexsort((*keys, ~allowed))[0])


def _send(jockey: _Jockey, trip: Trip, steps: int) -> None:
    jockey.round.trips.append(trip)
    jockey.place, jockey.free_at = trip.destination, trip.depart + steps


def _starts(traffic: Traffic) -> Integers:
    """Where the problem has the jockeys, or else one each at the stations that start fullest."""
    pool, staffed = traffic.problem.staff, traffic.staffed
    if pool.at is not None:
        return np.repeat(np.arange(len(pool.at)), pool.at)
    return np.resize(staffed[np.argsort(-traffic.start[staffed], kind="stable")], pool.most)

"""Policies 1 and 2: jockeys who are always on the move and see only the present stock.

They start at the fullest stations.
A jockey reserves a space on setting off with a car, since the station might otherwise be full on arrival.
"""

from typing import Literal

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats, Integers
from fleetshift.solver.solution import Schedule
from fleetshift.station_based.jockeys.stock import JockeyProblem, Route


def react(day: JockeyProblem, policy: Literal["nearest", "fullest"], margin: int) -> Schedule:
    """Play the day step by step. Jockeys leave `margin` cars and `margin` spaces at a station."""
    state = _State(day, policy, margin)
    wanted, room = np.empty(day.pickups.shape), np.empty(day.pickups.shape)
    for step in range(day.problem.steps + 1):
        wanted[:, step], room[:, step] = state.serve_customers(step)
        for jockey in state.jockeys:
            if jockey.free_at <= step:
                state.direct(jockey, step)
    return day.schedule([jockey.route for jockey in state.jockeys], wanted, room)


class _Jockey:
    def __init__(self, place: int) -> None:
        self.route: Route = []
        self.place = place
        self.free_at = 0
        self.fetching = True
        """Whether `place` is where the jockey means to take a car."""


class _State:
    def __init__(self, day: JockeyProblem, policy: Literal["nearest", "fullest"], margin: int) -> None:
        self._day, self._policy, self._margin = day, policy, margin
        self._stock = day.start.astype(float)
        self._arriving = np.zeros(day.pickups.shape)
        self._reserved = np.zeros(len(self._stock))
        fullest_first = day.staffed[np.argsort(-day.start[day.staffed], kind="stable")]
        starts = np.resize(fullest_first, day.problem.staff.most)
        self.jockeys = [_Jockey(int(place)) for place in starts]
        self._claimed = np.bincount(starts, minlength=len(self._stock))

    def serve_customers(self, step: int) -> tuple[Floats, Floats]:
        """The stock that this step's customers would leave, and the room there is for it."""
        self._reserved -= self._arriving[:, step]
        change = self._day.returns[:, step] - self._day.pickups[:, step] + self._arriving[:, step]
        wanted, room = self._stock + change, self._day.problem.capacity - self._reserved
        self._stock = np.clip(wanted, 0, room)
        return wanted, room

    def direct(self, jockey: _Jockey, step: int) -> None:
        """Send a free jockey off with the car they came for, or else to the next one."""
        if self._day.latest[step] == step:
            return
        came_for_a_car, jockey.fetching = jockey.fetching, False
        self._claimed[jockey.place] -= came_for_a_car
        if not (came_for_a_car and self._deliver(jockey, step)):
            self._fetch(jockey, step)

    def _deliver(self, jockey: _Jockey, step: int) -> bool:
        steps, expected = self._day.drive.steps[jockey.place], self._stock + self._reserved
        has_space = expected + self._margin < self._day.problem.capacity
        target = self._choose(has_space & (step + steps <= self._day.latest[step]), steps, expected)
        if target is None or self._stock[jockey.place] <= self._margin:
            return False
        self._stock[jockey.place] -= 1
        self._reserved[target] += 1
        self._arriving[target, step + steps[target]] += 1
        self._send(jockey, target, step, int(steps[target]), cars=1)
        return True

    def _fetch(self, jockey: _Jockey, step: int) -> None:
        steps, spare = self._day.transfer.steps[jockey.place], self._stock - self._claimed
        in_time = step + steps < self._day.latest[step]
        source = self._choose((spare > self._margin) & in_time, steps, -spare)
        if source is not None:
            self._claimed[source] += 1
            jockey.fetching = True
            self._send(jockey, source, step, int(steps[source]), cars=0)

    def _choose(self, allowed: Flags, steps: Integers, rank: Floats) -> int | None:
        """The nearest allowed station or the one of lowest `rank`, with the other measure breaking ties."""
        if not allowed.any():
            return None
        keys = (rank, steps) if self._policy == "nearest" else (steps, rank)
        return int(np.lexsort((*keys, ~allowed))[0])

    def _send(self, jockey: _Jockey, destination: int, step: int, steps: int, *, cars: int) -> None:
        jockey.route.append(self._day.move(jockey.place, destination, step, cars=cars))
        jockey.place, jockey.free_at = destination, step + steps

"""Plays requests against a fleet that nobody relocates.

This shares no code with the simulator, so that each can be checked against the other.
"""

import heapq

import numpy as np
import pandas as pd

from fleetshift.customers.requests import Requests
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.synthetic.layout import KERB_METRES, Layout

PLUG_IN_METRES = 250
PLUG_IN_CHANCE = 0.3
CHARGE_PER_MINUTE = 100 / 240
USE_PER_KM = {True: 100 / 200, False: 100 / 500}
"""Percent of a battery, and of a tank."""
LOW_LEVEL, RESERVE_LEVEL = 25, 12
FILL_UP_CHANCE = 0.3
"""How often a customer fills up a low car on the way. One that would end on its reserve is always filled."""
_COLUMNS = ["request", "car", "start_x", "start_y", "end_x", "end_y", "start_level", "end_level", "charger"]


def play(
    requests: Requests, x: Floats, y: Floats, electric: list[bool], layout: Layout, rng: np.random.Generator
) -> pd.DataFrame:
    """One row per request that found a car, with `_COLUMNS`. `charger` is where it was left, or -1.

    Cars start at `x` and `y`. A customer takes the nearest parked one, if it is within their walking limit.
    """
    parked = _Parked(x, y)
    levels, plugged_at = rng.uniform(LOW_LEVEL, 100, len(x)).tolist(), [-1] * len(x)
    returned_at, free_points = [0.0] * len(x), layout.charger_points.tolist()
    under_way: list[tuple[float, int, float, float]] = []
    sites = list(zip(layout.charger_x.tolist(), layout.charger_y.tolist(), strict=True))
    kerb = rng.uniform(-KERB_METRES / 2, KERB_METRES / 2, (2, len(requests)))
    columns = (
        *(
            requests["minute"],
            requests["x"],
            requests["y"],
            requests["walk_metres"],
            requests["minutes"],
            requests["km"],
        ),
        *(requests["end_x"] + kerb[0], requests["end_y"] + kerb[1], _chargers_used(requests, layout, rng)),
        rng.random(len(requests)) < FILL_UP_CHANCE,
    )
    rows = []
    for request, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        minute, from_x, from_y, limit, minutes, km, end_x, end_y, charger, fills_up = row
        while under_way and under_way[0][0] <= minute:
            parked.add(*heapq.heappop(under_way)[1:])
        if (taken := parked.take_nearest(from_x, from_y, limit)) is None:
            continue
        car, level = taken[0], levels[taken[0]]
        if plugged_at[car] >= 0:
            level = min(level + (minute - returned_at[car]) * CHARGE_PER_MINUTE, 100)
            free_points[plugged_at[car]] += 1
        left = level - km * USE_PER_KM[electric[car]]
        levels[car] = 98.0 if left < RESERVE_LEVEL or (level < LOW_LEVEL and fills_up) else left
        plugged_at[car] = charger if electric[car] and charger >= 0 and free_points[charger] else -1
        if plugged_at[car] >= 0:
            free_points[charger] -= 1
            end_x, end_y = sites[charger]
        returned_at[car] = minute + minutes
        heapq.heappush(under_way, (returned_at[car], car, end_x, end_y))
        rows.append((request, *taken, end_x, end_y, level, levels[car], plugged_at[car]))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _chargers_used(requests: Requests, layout: Layout, rng: np.random.Generator) -> Rows:
    """The charger at which each customer would plug in an electric car, or -1."""
    metres = np.hypot(layout.x[:, None] - layout.charger_x, layout.y[:, None] - layout.charger_y)
    nearby = np.where(metres.min(axis=1) <= PLUG_IN_METRES + 1, metres.argmin(axis=1), -1)
    return np.where(rng.random(len(requests)) < PLUG_IN_CHANCE, nearby[requests["end_cell"]], -1)


class _Parked:
    """Parked cars. One product gives every car's squared distance, but for a term that all of them share."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._terms = np.array([x, y, x**2 + y**2])
        self._customer = np.ones(3)

    def add(self, car: int, x: float, y: float) -> None:
        self._terms[:, car] = x, y, x * x + y * y

    def take_nearest(self, x: float, y: float, limit_metres: float) -> tuple[int, float, float] | None:
        self._customer[0], self._customer[1] = -2 * x, -2 * y
        squared = self._customer.dot(self._terms)
        car = int(squared.argmin())
        if squared.item(car) + x * x + y * y > limit_metres**2:
            return None
        self._terms[2, car] = 1e30
        return car, self._terms.item(0, car), self._terms.item(1, car)

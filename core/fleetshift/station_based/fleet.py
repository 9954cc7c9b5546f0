"""How many cars the stations have, how many each holds, and where they stand in the morning."""

import math

import numpy as np

from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.settings.stations import Stations

SITED_FLEET_SHARE = 0.75
"""Sited stations pool the cars of whole districts, so today's fleet would never run short at them. They get
this share of the cars that would serve every trip unaided."""
SPACES_PER_CAR = 2


def sited_fleet(unaided: Integers, wanted: Stations) -> tuple[int, Floats]:
    """The cars and each station's capacity, given the cars that each would need without staff."""
    cars = wanted.cars or math.ceil(SITED_FLEET_SHARE * unaided.sum())
    if wanted.capacity is None:
        return cars, np.full(len(unaided), np.ceil(SPACES_PER_CAR * cars / len(unaided)))
    capacity = np.full(len(unaided), float(wanted.capacity))
    return wanted.cars or int(min(cars, capacity.sum())), capacity


def listed_fleet(standing: Integers, stated: Floats, wanted: Stations) -> tuple[int, Floats]:
    """Likewise for the operator's own stations, given the cars that stood there and the stated capacities."""
    capacity = np.where(np.isnan(stated), wanted.capacity or np.inf, np.floor(stated))
    return wanted.cars or int(min(standing.sum(), capacity.sum())), capacity


def spread(cars: int, shares: Integers, capacity: Floats) -> Integers:
    """Deal the cars out in proportion to `shares`, as far as there is room for them."""
    due = cars * (shares / shares.sum() if shares.any() else np.full(len(shares), 1 / len(shares)))
    placed: Integers = np.minimum(np.floor(due + 1e-9), capacity).astype(np.int64)
    for _ in range(int(min(cars, capacity.sum())) - placed.sum()):
        placed[np.where(placed < capacity, due - placed, -np.inf).argmax()] += 1
    return placed

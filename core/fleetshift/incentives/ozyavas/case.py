"""Places, customers, cars and staff over a few hours, before time is cut into steps."""

from dataclasses import dataclass

import numpy as np

from fleetshift.runtime.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Journeys:
    """Minutes and cost from each place (row) to each other (column)."""

    minutes: Floats
    cost: Floats


@dataclass(frozen=True)
class Customer:
    """Someone who asks at `minute` for a trip that lasts `trip_minutes`."""

    origin: int
    destination: int
    minute: float
    trip_minutes: float
    fare: float
    refusal_cost: float


@dataclass(frozen=True, eq=False)
class Case:
    """Places are numbered from 0, and minutes count from the start."""

    minutes: float
    road_minutes: Floats
    """A customer's driving time between places."""
    drive: Journeys
    """A worker moving a car."""
    transfer: Journeys
    """A worker travelling without one."""
    customers: tuple[Customer, ...]
    cars: Integers
    """The place of each parked car."""
    staff: Integers | int
    """The place of each worker, or how many may start wherever they are needed."""
    cost_per_worker: float = 0
    longest_walk: float = np.inf
    """A further limit on all of one customer's walking, as minutes that it would take to drive."""
    returns: tuple[tuple[int, float], ...] = ()
    """The place and minute of each car that comes in from a trip begun earlier or elsewhere."""


def whole_steps(minutes: Floats | float, step_minutes: float) -> Integers:
    """Durations rounded up, so that no schedule counts on arriving sooner than is possible."""
    return np.asarray(np.ceil(np.asarray(minutes) / step_minutes - 1e-9), dtype=np.int64)

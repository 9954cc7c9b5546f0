"""A day problem: cars and staff to route through space and time, and requests to serve."""

from dataclasses import dataclass, replace

import numpy as np

from fleetshift.runtime.arrays import Flags, Floats, Integers

NOWHERE = -1
"""The location and step of the missing end of a lone pick-up or return."""


@dataclass(frozen=True, eq=False)
class Travel:
    """Steps and cost from each location (row) to each other (column)."""

    steps: Integers
    cost: Floats


@dataclass(frozen=True, eq=False)
class Pool:
    """The cars or the staff: `least` to `most` of them, placed freely unless `at` counts them by location."""

    least: int
    most: int
    at: Integers | None
    cost: float


@dataclass(frozen=True, eq=False)
class Requests:
    """What customers ask for, one entry per request."""

    ids: tuple[str, ...]
    penalty: Floats
    required: Flags


@dataclass(frozen=True, eq=False)
class Options:
    """The ways to serve the requests, one entry per option, in the order of their `request`."""

    request: Integers
    origin: Integers
    depart: Integers
    destination: Integers
    arrive: Integers
    revenue: Floats

    def first_of(self, requests: Integers) -> Integers:
        """The entry of each request's first option."""
        return np.searchsorted(self.request, requests)


@dataclass(frozen=True, eq=False)
class DayProblem:
    """A checked problem of format 1. Locations are positions in `locations`; time runs from 0 to `steps`.

    `capacity` is infinite where there is no limit. A problem without staff has an empty pool of them,
    and needs neither `drive` nor `transfer`.
    """

    steps: int
    locations: tuple[str, ...]
    capacity: Floats
    vehicles: Pool
    staff: Pool
    seats: int
    shifts: tuple[tuple[int, int], ...]
    drive: Travel | None
    transfer: Travel | None
    requests: Requests
    options: Options

    @property
    def most_cars(self) -> int:
        """The most cars that can be about at once: the fleet, and those that lone returns bring in."""
        brought_in = np.unique(self.options.request[self.options.origin == NOWHERE])
        return self.vehicles.most + len(brought_in)

    @property
    def steps_left_in_shift(self) -> Integers:
        """By step of departure, the length of the longest move that may start then."""
        left = np.zeros(self.steps + 1, dtype=np.int64)
        for first, last in self.shifts:
            left[first:last] = np.maximum(left[first:last], np.arange(last - first, 0, -1))
        return left

    def by_location(self, counts: Integers | Floats) -> dict[str, int]:
        """Counts in the order of `locations`, as a schedule holds them: by id, and without the zeros."""
        return {self.locations[place]: int(counts[place]) for place in np.flatnonzero(counts)}

    def without_money(self) -> "DayProblem":
        """The same problem with no revenue, penalty or cost, on which to set another objective."""

        def free(travel: Travel | None) -> Travel | None:
            return travel and replace(travel, cost=np.zeros_like(travel.cost))

        return replace(
            self,
            vehicles=replace(self.vehicles, cost=0.0),
            staff=replace(self.staff, cost=0.0),
            drive=free(self.drive),
            transfer=free(self.transfer),
            requests=replace(self.requests, penalty=np.zeros_like(self.requests.penalty)),
            options=replace(self.options, revenue=np.zeros_like(self.options.revenue)),
        )

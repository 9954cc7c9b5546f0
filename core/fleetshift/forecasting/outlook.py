"""The demand of the coming hours, cut into steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetshift.customers.model import Demand
from fleetshift.forecasting.walks import Walks
from fleetshift.runtime.arrays import Floats, Rows

Slot = tuple[int, int]
"""A day type and an hour."""


class Detail(NamedTuple):
    """How finely the forecast resolves time and place."""

    steps_per_hour: float
    stands: int


FINE, COARSE = Detail(1.25, 3), Detail(0.45, 2)
BUSY_WEIGHT = 0.7
"""How far steps are cut by their number of requests rather than by the clock."""
GOLDEN_SHARE = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Journeys:
    """The sample trips that customers make in one hour. Arrays from `pool` on have one entry per trip."""

    pool_of: Rows
    fare: Floats
    """Each point's pool, and the mean fare of its trips."""
    pool: Rows
    share: Floats
    """Of its pool."""
    end_point: Rows
    hours: Floats

    @classmethod
    def of(cls, demand: Demand, slot: Slot) -> "Journeys":
        trips = demand.trips
        pools, pool_of = np.unique(trips.pool_of[slot], return_inverse=True)
        rows = np.flatnonzero(np.isin(trips.pool, pools))
        pool = np.searchsorted(pools, trips.pool[rows])
        share = 1 / np.bincount(pool)[pool]
        fare = np.bincount(pool, share * trips.fare[rows]).astype(float)[pool_of]
        return cls(pool_of, fare, pool, share, trips.end_point[rows], trips.minutes[rows] / 60)

    def made(self, starts: Floats) -> Floats:
        """How often each trip is made, from the trips that start at each point."""
        return np.asarray(np.bincount(self.pool_of, starts)[self.pool] * self.share)

    def expected(self, per_trip: Floats) -> Floats:
        """The mean of a quantity over the trips from each point."""
        return np.asarray(np.bincount(self.pool, per_trip * self.share)[self.pool_of], float)


@dataclass(frozen=True, eq=False)
class Outlook:
    """All that a forecast needs besides the cars. Lists and leading axes run over the steps."""

    walks: Walks
    edges: Floats
    """The hours at which the steps begin, and the last one ends."""
    requests: Floats
    """[step, point]"""
    journeys: list[Journeys]
    returns: list[Rows]
    """When and where each trip's car is parked again, as an entry of a flattened [edge, point] table."""

    @classmethod
    def of(cls, demand: Demand, slots: Sequence[Slot], detail: Detail, cut_hours: float = 0) -> "Outlook":
        """The outlook over consecutive hours. One step begins exactly at `cut_hours`."""
        rates = demand.rates[tuple(np.transpose(slots))]
        edges = _step_edges(rates.sum(axis=1), detail.steps_per_hour, cut_hours)
        requests = np.diff(np.clip(edges[:, None] - np.arange(len(slots)), 0, 1), axis=0) @ rates
        by_slot = {slot: Journeys.of(demand, slot) for slot in set(slots)}
        journeys = [by_slot[slots[int(hour)]] for hour in (edges[:-1] + edges[1:]) / 2]
        returns = []
        for step, trips in enumerate(journeys):
            starts = np.interp(np.arange(len(trips.hours)) * GOLDEN_SHARE % 1, [0, 1], edges[step : step + 2])
            back = np.maximum(np.searchsorted(edges, starts + trips.hours) - 1, step + 1)
            returns.append(back * len(demand.x) + trips.end_point)
        return cls(Walks.of(demand, detail.stands), edges, requests, journeys, returns)

    @cached_property
    def traffic(self) -> Floats:
        """The trips that would start or, if they are more, end at each point if everybody found a car."""
        ends = np.zeros(self.requests.shape[1])
        for trips, wanted in zip(self.journeys, self.requests, strict=True):
            np.add.at(ends, trips.end_point, trips.made(wanted))
        return np.asarray(np.maximum(ends, self.requests.sum(axis=0)))

    def step_at(self, hours: float) -> int:
        """The step that begins nearest to that time."""
        return int(np.abs(self.edges[:-1] - hours).argmin())

    def homecomings(self, away: float) -> Floats:
        """When and where the cars now rented come back: [edge, point].

        Of the `away` cars, no more count as rented than are usually under way; the rest are out of service.
        """
        trips, wanted = self.journeys[0], self.requests[0]
        made = trips.made(wanted) / max(wanted.sum(), 1e-9)
        mean_hours = max(made @ trips.hours, 1e-9)
        rented = min(away, mean_hours * self.requests.sum() / self.edges[-1])
        back_by = np.array([made @ np.minimum(edge, trips.hours) for edge in self.edges]) / mean_hours
        return np.outer(rented * np.diff(back_by, append=1), np.bincount(trips.end_point, made, len(wanted)))


def _step_edges(requests: Floats, steps_per_hour: float, cut_hours: float) -> Floats:
    """Busy hours get shorter steps."""
    hours = np.arange(len(requests) + 1)
    pace = 1 - BUSY_WEIGHT + BUSY_WEIGHT * requests / max(requests.mean(), 1e-9)
    passed = np.concatenate([[0], np.cumsum(pace)]) * steps_per_hour
    cut, end = np.interp([cut_hours, hours[-1]], hours, passed)
    before = np.linspace(0, cut, int(np.ceil(cut)), endpoint=False)
    after = np.linspace(cut, end, int(np.ceil(end - cut)) + 1)
    return np.asarray(np.interp(np.append(before, after), passed, hours))

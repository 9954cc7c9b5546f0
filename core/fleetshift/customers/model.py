"""Demand as plain arrays, and the requests drawn from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.customers.trips import Trips
from fleetshift.customers.walking import Walking
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.limits import HEXAGON_KM2

CELL_RADIUS_METRES = float(np.sqrt(HEXAGON_KM2 / np.pi) * 1000)
"""The radius of a disc as large as a hexagon."""


def disc_offsets(count: int) -> tuple[Floats, Floats]:
    """The x and y of places spread evenly over a disc of radius 1, as a sunflower's seeds are."""
    seeds = np.arange(count)
    radius, angle = np.sqrt((seeds + 0.5) / count), seeds * np.pi * (3 - np.sqrt(5))
    return radius * np.cos(angle), radius * np.sin(angle)


_OFFSETS = disc_offsets(1024)


@dataclass(frozen=True, eq=False)
class Requests:
    """Customers who want a car, in order of time. Positions are metres on the plane of their `Demand`."""

    minute: Floats
    """Since the midnight that begins the first day."""
    point: Rows
    x: Floats
    y: Floats
    walk_metres: Floats
    end_point: Rows
    end_x: Floats
    end_y: Floats
    minutes: Floats
    km: Floats
    fare: Floats

    def __len__(self) -> int:
        return len(self.minute)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What a history leaves open about its demand."""

    walkings: tuple[Walking, ...]
    """Equally plausible walking limits."""
    factors: Floats
    """What each point's rates are multiplied by under each of them: [walking, point]."""
    point_error: Floats
    """The relative standard error of each point's rates."""
    level_error: float
    """The relative standard error that all rates share, because days differ."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Requests arrive at random (a Poisson process) around fixed points, whether or not a car is near."""

    x: Floats
    y: Floats
    lat: Floats
    lon: Floats
    rates: Floats
    """Requests per hour for each [day type, hour, point]. Day type 0 is a weekday, and 1 the weekend."""
    walking: Walking
    trips: Trips
    spread_metres: float = CELL_RADIUS_METRES
    """Customers stand anywhere within this distance of their point."""
    doubt: Uncertainty | None = None
    """None where the demand is known."""

    def scaled(self, factor: float) -> "Demand":
        """The same demand with `factor` times as many requests."""
        return replace(self, rates=self.rates * factor)

    def plausible(self, rng: np.random.Generator) -> "Demand":
        """One of the demands that could have produced the history. A known demand returns itself."""
        if (doubt := self.doubt) is None:
            return self
        choice = rng.integers(len(doubt.walkings))
        variance = np.maximum(doubt.point_error, 1e-6) ** 2
        factors = doubt.factors[choice] * rng.gamma(1 / variance, variance)
        factors *= rng.lognormal(-(doubt.level_error**2) / 2, doubt.level_error)
        trips = self.trips.resampled(rng)
        return replace(
            self, rates=self.rates * factors, walking=doubt.walkings[choice], trips=trips, doubt=None
        )

    def draw(self, day_types: ArrayLike, rng: np.random.Generator) -> Requests:
        """The requests of consecutive days of 24 hours, one for each of the given day types."""
        slots = (np.asarray(day_types, dtype=np.intp)[:, None] * 24 + np.arange(24)).ravel()
        minute, hour = _arrivals(self.rates.sum(axis=2).ravel()[slots], rng)
        count = len(minute)
        entry = self._pick_entries(slots[hour], rng)
        point = entry - slots[hour] * len(self.x)
        offset = rng.integers(len(_OFFSETS[0]), size=count)
        trips = self.trips
        trip = trips.draw(trips.pool_of.ravel()[entry], rng)
        return Requests(
            minute=minute,
            point=point,
            x=self.x[point] + (self.spread_metres * _OFFSETS[0])[offset],
            y=self.y[point] + (self.spread_metres * _OFFSETS[1])[offset],
            walk_metres=self.walking.draw(count, rng),
            end_point=trips.end_point[trip],
            end_x=trips.end_x[trip],
            end_y=trips.end_y[trip],
            minutes=trips.minutes[trip],
            km=trips.km[trip],
            fare=trips.fare[trip],
        )

    def _pick_entries(self, slots: Rows, rng: np.random.Generator) -> Rows:
        """For each slot (day type and hour), an entry of the flattened rates, in proportion to its rate."""
        chance, alias = self._alias_table
        scaled = rng.random(len(slots)) * len(self.x)
        point = scaled.astype(np.intp)
        entry = slots * len(self.x) + point
        return np.where(scaled - point < chance[entry], entry, alias[entry])

    @cached_property
    def _alias_table(self) -> tuple[Floats, Rows]:
        chances, aliases = zip(*map(_alias_row, self.rates.reshape(-1, len(self.x))), strict=True)
        return np.ravel(chances), (aliases + len(self.x) * np.arange(len(aliases))[:, None]).ravel()


def _arrivals(expected: Floats, rng: np.random.Generator) -> tuple[Floats, Rows]:
    """Sorted minutes, and the hour of each, given the requests expected in consecutive hours."""
    ends = np.cumsum(expected)
    total = float(expected.sum())
    gaps = np.cumsum(rng.standard_exponential(rng.poisson(total) + 1))
    marks = gaps[:-1] * (total / gaps[-1])
    hour = np.repeat(np.arange(len(ends)), np.diff(np.searchsorted(marks, ends), prepend=0))
    return 60 * (hour + 1 - (ends[hour] - marks[: len(hour)]) / expected[hour]), hour


def _alias_row(weights: Floats) -> tuple[Floats, Rows]:
    """Walker's alias table: draw an entry evenly, and keep it with its chance or else take its alias.

    Entries under the mean are topped up, in order, from those over it. One that has given more than
    its surplus is topped up from the next.
    """
    chance, alias = np.ones(len(weights)), np.arange(len(weights))
    if weights.min() == weights.max():
        return chance, alias
    relative = weights / weights.mean()
    is_small = relative < min(1, relative.max())
    small, large = np.flatnonzero(is_small), np.flatnonzero(~is_small)
    needed = np.concatenate([[0], np.cumsum(1 - relative[small])])
    surplus = np.cumsum(relative[large] - 1)[:-1]
    chance[small], alias[small] = relative[small], large[np.searchsorted(surplus, needed[:-1], "right")]
    given = needed[np.minimum(np.searchsorted(needed, surplus), len(small))]
    chance[large[:-1]], alias[large[:-1]] = 1 - (given - surplus), large[1:]
    return chance, alias

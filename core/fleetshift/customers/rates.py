"""The shape given to the rates, so that a few bookings per place are enough to estimate them.

    rate[hour, point] = level[hour] * sum over components k of profile[k, weekday and hour] * place[k, point]

A component is a kind of demand with its own clock, such as leaving home or leaving work. Its map is shrunk
towards a prior: the trips that end nearby, times the rate per such trip in the surroundings.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from fleetshift.customers.exposure import Singles
from fleetshift.customers.points import Points
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.compiling import entry_point

PEAK_HOURS = (7.5, 11, 14, 17.5, 20, 23.5)
"""Where each component's profile peaks before the fit moves it."""
SHARPNESS = 5
SURROUNDINGS_METRES = 450
HALF_LIFE_DAYS = 21
"""Bookings this old count half as much for the maps."""
DAY_TYPE = np.array([0, 0, 0, 0, 0, 1, 1])

# How many bookings each step's prior counts for. Maps: all components in the surroundings, then one in the
# surroundings, in the seven hexagons and in the hexagon itself, then all and one at a point.
CITY_WEIGHT, REGION_WEIGHT, NEIGHBOUR_WEIGHT, CELL_WEIGHT = 2.0, 4.0, 20.0, 40.0
POINT_WEIGHT, HUB_WEIGHT = 40.0, 8.0
# Clocks: a component in one hour of a day type, all in one hour of a weekday, and in one hour of the history.
PROFILE_WEIGHT, WEEKDAY_WEIGHT, HOUR_WEIGHT = 20.0, 200.0, 30.0


@dataclass(frozen=True, eq=False)
class Layout:
    """What is known before any booking is counted. Hours are those that are replayed."""

    points: Points
    in_cell: csr_array
    """[cell, point]"""
    surroundings: csr_array
    """[cell, cell]: weights that fall from 1 with distance."""
    neighbourhoods: csr_array
    slot: Rows
    """Each hour's weekday (a holiday counts as a Sunday) times 24, plus its hour of the day."""
    day: Rows
    observed: Floats
    """The share of each hour."""

    @classmethod
    def of(cls, city: City, points: Points, slot: Rows, day: Rows, observed: Floats) -> "Layout":
        tree, count = city.cell_tree, len(points)
        pairs = tree.sparse_distance_matrix(tree, 2.5 * SURROUNDINGS_METRES, output_type="ndarray")
        weights = np.exp(-((pairs["v"] / SURROUNDINGS_METRES) ** 2) / 2)
        surroundings = csr_array((weights, (pairs["i"], pairs["j"])), shape=(tree.n, tree.n))
        in_cell = csr_array((np.ones(count), (points.cell, np.arange(count))), shape=(tree.n, count))
        return cls(points, in_cell, surroundings, city.neighbourhoods, slot, day, observed)

    @property
    def recency(self) -> Floats:
        return np.asarray(0.5 ** ((self.day[-1] - self.day) / HALF_LIFE_DAYS))


@dataclass(frozen=True, eq=False)
class Origins:
    """Where the customer of each booking may have stood, as sampled under the `rates` of a replay."""

    hour: Rows
    points: NDArray[np.int32]
    weights: Singles
    """One over the rate at which each was sampled."""

    @classmethod
    def of(cls, hour: Rows, points: NDArray[np.int32], rates: Singles) -> "Origins":
        return cls(hour, points, np.reciprocal(rates[hour[:, None], points].clip(1e-20)))


@dataclass(frozen=True, eq=False)
class Rates:
    """Requests per hour."""

    profiles: Floats
    """[component, slot]"""
    places: Floats
    """[component, point]"""
    levels: Floats
    """For each hour of the history: how it departed from the usual."""
    broad: Floats
    """`places` without the detail of single hexagons and points. Hubs keep theirs."""

    @classmethod
    def first_guess(cls, layout: Layout) -> "Rates":
        visits = layout.points.visits / layout.observed.sum()
        places = np.tile(visits, (len(PEAK_HOURS), 1))
        return cls(np.tile(_clock_shares(), 7), places, np.ones(len(layout.slot)), places)

    def smoothed(self, layout: Layout) -> "Rates":
        """Without the fine detail in place and time, which follows the luck of the very bookings that a
        choice is judged on. Judged with it, customers seem to walk less far than they do."""
        return replace(self, places=self.broad, levels=_daily_means(self.levels, layout)[layout.day])

    def by_hour(self, layout: Layout) -> Floats:
        """[component, hour], and 0 where nothing was observed."""
        return np.asarray(self.profiles[:, layout.slot] * self.levels * (layout.observed > 0))

    def table(self, layout: Layout) -> Singles:
        """[hour, point]"""
        return self.by_hour(layout).T.astype(np.float32) @ self.places.astype(np.float32)

    def times(self, factors: Floats | float) -> "Rates":
        """With each point's rates multiplied by its factor."""
        return replace(self, places=self.places * factors, broad=self.broad * factors)

    def yields(self, layout: Layout, served: Singles) -> Floats:
        """The bookings to expect from each point's customers."""
        return np.asarray((self.places * (self.by_hour(layout).astype(np.float32) @ served)).sum(axis=0))

    def refitted(
        self, layout: Layout, origins: Origins, served: Singles, searches: Singles | None
    ) -> "Rates":
        """One step of expectation-maximisation: share out each booking, and fit the rates to that."""
        by_hour, recency = self.by_hour(layout), layout.recency
        hours, places = np.zeros(by_hour.T.shape), np.zeros(self.places.T.shape)
        _share_out(
            origins.hour,
            origins.points,
            origins.weights,
            by_hour.T.copy(),
            self.places.T.copy(),
            recency,
            hours,
            places,
        )
        exposure = self.places.astype(np.float32) @ served.T * (layout.observed > 0)
        clocks = replace(self, **_clocks(hours.T, exposure.astype(float), self.levels, layout))
        by_hour = clocks.by_hour(layout)
        counts, seen = places.T, ((by_hour * recency).astype(np.float32) @ served).astype(float)
        if searches is not None:
            counts, seen = _with_searches(searches, counts, seen, by_hour * layout.observed, self.places)
        fitted = replace(clocks, **_places(counts, seen, layout))
        return fitted.times(len(origins.hour) / fitted.yields(layout, served).sum())


@entry_point
def _share_out(
    hour: Rows,
    points: NDArray[np.int32],
    weights: Singles,
    by_hour: Floats,
    places: Floats,
    recency: Floats,
    hours: Floats,
    counts: Floats,
) -> None:
    """Add each booking to `hours` and `counts`, by the chance of each component and point."""
    components, parts = by_hour.shape[1], np.empty((points.shape[1], by_hour.shape[1]))
    for booking in range(len(hour)):
        when, total = hour[booking], 1e-300
        for draw in range(len(parts)):
            for component in range(components):
                part = (
                    by_hour[when, component]
                    * places[points[booking, draw], component]
                    * weights[booking, draw]
                )
                parts[draw, component] = part
                total += part
        for draw in range(len(parts)):
            for component in range(components):
                share = parts[draw, component] * (1 / total)
                hours[when, component] += share
                counts[points[booking, draw], component] += share * recency[when]


def _clocks(counts: Floats, exposure: Floats, levels: Floats, layout: Layout) -> dict[str, Floats]:
    """Profiles and levels, from counts and exposure by [component, hour]."""
    weekday, hour = np.divmod(layout.slot, 24)
    kind, shares = DAY_TYPE[weekday] * 24 + hour, _clock_shares()
    daily = _daily_means(levels, layout)
    seen, wanted = (
        np.array([np.bincount(kind, row * layout.recency, 48) for row in table]).reshape(-1, 2, 24)
        for table in (counts, exposure * daily[layout.day])
    )
    usual = shares[:, None] * seen.sum() / (shares[:, None] * wanted).sum() * np.ones((2, 1))
    for axes, weight in (((0, 1), 0.5), ((1, 2), 1), ((0,), 3), ((2,), PROFILE_WEIGHT), ((), PROFILE_WEIGHT)):
        usual = usual * _shrunk(
            seen.sum(axes, keepdims=True), (usual * wanted).sum(axes, keepdims=True), weight
        )
    profiles = usual[:, DAY_TYPE].reshape(len(usual), -1)
    booked, expected = counts.sum(axis=0), (profiles[:, layout.slot] * exposure).sum(axis=0)
    daily = (np.bincount(layout.day, booked) + 1) / (np.bincount(layout.day, expected) + 1)
    expected *= daily[layout.day]
    by_weekday = _shrunk(_by_slot(booked, layout), _by_slot(expected, layout), WEEKDAY_WEIGHT)
    levels = daily[layout.day] * _shrunk(booked, expected * by_weekday[layout.slot], HOUR_WEIGHT)
    usual_level = np.average(levels, weights=layout.observed)
    return {"profiles": profiles * by_weekday * usual_level, "levels": levels / usual_level}


def _daily_means(levels: Floats, layout: Layout) -> Floats:
    total, hours = (np.bincount(layout.day, each * layout.observed) + 1e-9 for each in (levels, 1))
    return np.asarray(total / hours)


def _by_slot(by_hour: Floats, layout: Layout) -> Floats:
    """Sums, to which the hours on either side add half."""
    by_slot = np.bincount(layout.slot, by_hour, 168).astype(float)
    return np.asarray(by_slot + (np.roll(by_slot, 1) + np.roll(by_slot, -1)) / 2)


def _places(counts: Floats, exposure: Floats, layout: Layout) -> dict[str, Floats]:
    """Places and their broad form, from counts and exposure by [component, point]."""

    def summed(matrix: csr_array, values: Floats) -> Floats:
        return np.asarray(matrix @ values.T).T

    visits = layout.points.visits
    seen, wanted = summed(layout.in_cell, counts), summed(layout.in_cell, visits * exposure)
    factors = np.ones(seen.shape) * ((seen.sum(axis=1) + 1e-9) / (wanted.sum(axis=1) + 1e-9))[:, None]
    around, beside = layout.surroundings, layout.neighbourhoods
    factors *= _shrunk(
        summed(around, seen.sum(axis=0)), summed(around, (factors * wanted).sum(axis=0)), CITY_WEIGHT
    )
    factors *= _shrunk(summed(around, seen), summed(around, factors * wanted), REGION_WEIGHT)
    factors *= _shrunk(summed(beside, seen), summed(beside, factors * wanted), NEIGHBOUR_WEIGHT)
    broad = visits * factors[:, layout.points.cell]
    factors *= _shrunk(seen, factors * wanted, CELL_WEIGHT)
    places = visits * factors[:, layout.points.cell]
    places *= _shrunk(counts.sum(axis=0), (places * exposure).sum(axis=0), POINT_WEIGHT)
    places *= _shrunk(counts, places * exposure, HUB_WEIGHT)
    return {"places": places, "broad": np.where(layout.points.side == 0, places, broad)}


def _with_searches(
    searches: Singles, counts: Floats, exposure: Floats, by_hour: Floats, places: Floats
) -> tuple[Floats, Floats]:
    """Searches by [hour, point] are further signs of demand, but count for at most one per request."""
    by_hour = by_hour * searches.any(axis=1)
    sighted = places * (by_hour @ (searches / np.maximum(by_hour.T @ places, 1e-30)))
    per_request = sighted.sum() / (by_hour.sum(axis=1) @ places.sum(axis=1))
    weight = 1 / max(per_request, 1)
    return counts + weight * sighted, exposure + weight * per_request * by_hour.sum(axis=1)[:, None]


def _shrunk(seen: Floats, expected: Floats, weight: float) -> Floats:
    """Seen over expected, drawn towards 1: the mean of a Poisson rate under a gamma prior."""
    return (seen + weight) / (expected + weight)


def _clock_shares() -> Floats:
    apart = 2 * np.pi * (np.arange(24) + 0.5 - np.array(PEAK_HOURS)[:, None]) / 24
    closeness = np.exp(SHARPNESS * np.cos(apart))
    return np.asarray(closeness / closeness.sum(axis=0))

"""Made-up cities that share no code with the estimator or with `fleetshift.synthetic`.

Demand lies on 100 m squares, and customers walk by rules that the estimator does not assume.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from benchmarks.square_customers import CAR, CUSTOMER, NO_MOVES, NOISE, random_keys, serve
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs

Floats = NDArray[np.float64]


class Plane:
    """Metres east and north of a centre."""

    def __init__(self, lat: float, lon: float) -> None:
        self.lat, self.lon = lat, lon
        self.north = np.radians(6_371_008.8)
        self.east = self.north * np.cos(np.radians(lat))

    def lat_lon(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return self.lat + np.asarray(y) / self.north, self.lon + np.asarray(x) / self.east

    def places(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        return (np.asarray(lon) - self.lon) * self.east + 1j * (np.asarray(lat) - self.lat) * self.north


PLANE, TIMEZONE = Plane(45.76, 4.84), "Europe/Paris"
START = pd.Timestamp("2024-05-06", tz=TIMEZONE)
SQUARE_METRES = 100
DAY_SIGMA = 0.06
"""Each day's demand has a lognormal factor."""
ERRAND_MINUTES = 2.3, 1.1
"""A rental lasts `driving_minutes` and a lognormal time with these parameters."""

HOMES, JOBS, BARS = range(3)
ERRANDS = [  # From, to, peak hour, its width, and the share of a weekday and of a weekend day.
    (HOMES, JOBS, 8, 1.3, 0.24, 0.03),
    (JOBS, HOMES, 17.5, 1.8, 0.26, 0.04),
    (HOMES, BARS, 19.5, 2, 0.10, 0.20),
    (BARS, HOMES, 23, 2, 0.12, 0.22),
    (HOMES, HOMES, 13, 4.5, 0.28, 0.40),
]

LIMITS: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "200 to 800 m": lambda rng, count: rng.uniform(200, 800, count),
    "150 to 500 m": lambda rng, count: rng.uniform(150, 500, count),
    "all 400 m": lambda rng, count: np.full(count, 400.0),
    "all 750 m": lambda rng, count: np.full(count, 750.0),
    "exponential": lambda rng, count: rng.exponential(500, count),
    "lognormal": lambda rng, count: rng.lognormal(np.log(450), 0.45, count),
    "two kinds": lambda rng, count: rng.choice([250.0, 800.0], count),
}


@dataclass(frozen=True)
class Recipe:
    cars: int = 300
    days: int = 14
    requests_per_day: float = 2000
    radius_metres: float = 4500
    limits: str = "200 to 800 m"
    along_streets: bool = False
    """Distances follow a grid of streets."""
    choosy_share: float = 0
    """Customers who take any car within their limit, not the nearest."""
    stations: int = 0
    staff_moves_per_night: int = 0
    broken_cars: int = 0
    """They stay on the street, but cannot be booked after the second day."""
    grid_minutes: int = 0
    seed: int = 0
    logit_share: float = 0
    """Customers without a limit, to whom a car has the weight exp(-distance / `logit_metres`)."""
    logit_metres: float = 200
    leave_weight: float = 0.3
    """The weight that those customers give to leaving."""
    drift: float = 0
    """The share of trips that end in three suburbs, wherever they were bound."""
    off_hire_share: float = 0
    """The share of stays that begin with one to four days in which the car cannot be booked."""

    @property
    def shift_minute(self) -> int:
        """22:00 on the last day."""
        return 1440 * self.days - 120


@dataclass(frozen=True)
class Layout:
    squares: np.ndarray
    maps: Floats
    """Each square's share of the homes, jobs and bars."""
    suburbs: Floats
    """Its share of the trips that drift."""

    def places(self, shares: Floats, draws: Floats, offsets: Floats) -> np.ndarray:
        """A place for each uniform draw, by the squares' `shares`."""
        return self.squares[shares.cumsum()[:-1].searchsorted(draws)] + offsets[:, 0] + 1j * offsets[:, 1]


@dataclass(frozen=True, eq=False)
class SquareCity:
    recipe: Recipe
    bookings: pd.DataFrame
    """The export, in its plainest form."""
    requests: pd.DataFrame
    """time, lat, lon and served of every request."""
    squares: pd.DataFrame
    """lat, lon and the expected requests of 16 places in every square."""
    layout: Layout
    stations: np.ndarray
    cars: np.ndarray
    """Their true state at `shift_start`. A car's row is its vehicle_id."""

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(bookings=Bookings.from_table(self.bookings, TIMEZONE))

    @property
    def lost_share(self) -> float:
        return float(1 - self.requests["served"].mean())

    @property
    def shift_start(self) -> pd.Timestamp:
        return START + pd.Timedelta(minutes=self.recipe.shift_minute)


def square_city(recipe: Recipe) -> SquareCity:
    rng = np.random.default_rng(recipe.seed)
    squares, maps = _land_uses(recipe.radius_metres, rng)
    layout = Layout(squares, maps, _suburbs(squares, recipe.radius_metres, rng.spawn(1)[0]))
    customers, uses = draw_customers(recipe, layout, (0, 1440 * recipe.days), rng)
    stations = rng.choice(customers["end"], recipe.stations, replace=False)
    end_at_stations(customers, stations)
    served, rentals, cars = _history(recipe, customers, rng)
    lat, lon = PLANE.lat_lon(customers["start"].real, customers["start"].imag)
    times = _clock(pd.Series(customers["minute"]))
    requests = pd.DataFrame({"time": times, "lat": lat, "lon": lon, "served": served})
    steps = SQUARE_METRES * (np.arange(4) - 1.5) / 4
    places = (squares[:, None] + (steps[:, None] + 1j * steps).ravel()).ravel()
    lat, lon = PLANE.lat_lon(places.real, places.imag)
    expected = np.repeat(np.bincount(uses, minlength=len(maps)) @ maps, 16) / 16
    demand = pd.DataFrame({"lat": lat, "lon": lon, "requests": expected})
    return SquareCity(recipe, _export(rentals, recipe.grid_minutes), requests, demand, layout, stations, cars)


def played_on(city: SquareCity, moves: np.ndarray) -> SquareCity:
    """The city at the start of the next night's shift, after these moves. `requests` stay as they were."""
    recipe, cars = city.recipe, city.cars.copy()
    span = recipe.shift_minute, recipe.shift_minute + 1440
    customers, _ = draw_customers(
        recipe, city.layout, span, np.random.default_rng([recipe.seed, recipe.days, 2])
    )
    end_at_stations(customers, city.stations)
    rentals = _rentals(customers, *serve(customers, cars, moves, recipe.along_streets))
    known = city.bookings[city.bookings["start_time"] < city.shift_start]
    bookings = pd.concat([known, _export(rentals, recipe.grid_minutes)], ignore_index=True)
    return replace(city, recipe=replace(recipe, days=recipe.days + 1), bookings=bookings, cars=cars)


def draw_customers(
    recipe: Recipe, layout: Layout, span: tuple[int, int], rng: np.random.Generator, copies: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The customers of a span of minutes in time order, and the land use that each starts from.

    Days differ by chance, unless `copies` asks for that many times the expected demand.
    """
    parts = []
    for day in range(span[0] // 1440, -(-span[1] // 1440)):
        level = copies * np.exp(DAY_SIGMA**2 / 2) if copies else rng.lognormal(0, DAY_SIGMA)
        for origin, destination, peak, width, *shares in ERRANDS:
            count = rng.poisson(recipe.requests_per_day * shares[day % 7 >= 5] * level)
            draws = [(rng.random(count), rng.uniform(-50, 50, (count, 2))) for _ in range(2)]
            minute = 1440 * day + 60 * (rng.normal(peak, width, count) % 24)
            kept = np.flatnonzero((span[0] <= minute) & (minute < span[1]))
            start, end = (
                layout.places(layout.maps[use], square[kept], offset[kept])
                for use, (square, offset) in zip((origin, destination), draws, strict=True)
            )
            parts.append((minute[kept], start, end, np.full(len(kept), origin)))
    minute, start, end, uses = map(np.concatenate, zip(*parts, strict=True))
    order, customers = minute.argsort(), np.zeros(len(minute), CUSTOMER)
    customers["minute"], customers["start"], customers["end"] = minute[order], start[order], end[order]
    _add_trips(customers, recipe, layout, rng)
    _add_habits(customers, recipe, rng)
    return customers, uses[order]


def driving_minutes(customers: np.ndarray) -> Floats:
    return 4 + abs(customers["end"] - customers["start"]) / 300


def end_at_stations(customers: np.ndarray, stations: np.ndarray) -> None:
    if len(stations):
        ends = customers["end"]
        tree = KDTree(np.column_stack([stations.real, stations.imag]))
        customers["end"] = stations[tree.query(np.column_stack([ends.real, ends.imag]))[1]]


def _land_uses(radius: float, rng: np.random.Generator) -> tuple[np.ndarray, Floats]:
    """The squares of a lobed town with a lake, as complex numbers, and maps of homes, jobs and bars."""
    axis = np.arange(-1.3 * radius, 1.3 * radius, SQUARE_METRES)
    squares = (axis[:, None] + 1j * axis).ravel()
    edge = radius * (1 + 0.2 * np.sin(3 * np.angle(squares) + rng.uniform(0, 6)))
    squares = squares[(abs(squares) < edge) & (abs(squares - 0.45 * radius) > 0.18 * radius)]
    maps = []
    for blobs, scatter, width, floor in ((12, 0.5, 0.2, 0.15), (5, 0.3, 0.1, 0.02), (4, 0.25, 0.07, 0.01)):
        centres = radius * scatter * (rng.normal(size=blobs) + 1j * rng.normal(size=blobs))
        widths = radius * width * rng.uniform(0.5, 1.5, blobs)
        density = floor + np.exp(-((abs(squares[:, None] - centres) / widths) ** 2) / 2).sum(axis=1)
        blocks = np.unique(np.round(squares / 300), return_inverse=True)[1]
        density *= rng.lognormal(0, 0.35, blocks.max() + 1)[blocks]
        maps.append(density / density.sum())
    return squares, np.array(maps)


def _suburbs(squares: np.ndarray, radius: float, rng: np.random.Generator) -> Floats:
    centres = 0.8 * radius * np.exp(2j * np.pi * (np.arange(3) + rng.uniform(0, 0.7, 3)) / 3)
    density = np.exp(-((abs(squares[:, None] - centres) / (0.2 * radius)) ** 2) / 2).sum(axis=1)
    return density / density.sum()


def _add_trips(customers: np.ndarray, recipe: Recipe, layout: Layout, rng: np.random.Generator) -> None:
    count, extra = len(customers), rng.spawn(1)[0]
    drifting = np.flatnonzero(extra.random(count) < recipe.drift)
    offsets = extra.uniform(-50, 50, (len(drifting), 2))
    customers["end"][drifting] = layout.places(layout.suburbs, extra.random(len(drifting)), offsets)
    customers["minutes"] = driving_minutes(customers) + rng.lognormal(*ERRAND_MINUTES, count)
    off_hire = np.flatnonzero(extra.random(count) < recipe.off_hire_share)
    customers["off_hire_minutes"][off_hire] = 1440 * extra.uniform(1, 4, len(off_hire))


def _add_habits(customers: np.ndarray, recipe: Recipe, rng: np.random.Generator) -> None:
    count, extra = len(customers), rng.spawn(1)[0]
    limit, kind = LIMITS[recipe.limits](rng, count), rng.random(count)
    logit, metres = kind >= 1 - recipe.logit_share, recipe.logit_metres
    leave = metres * np.log(extra.exponential(size=count) / recipe.leave_weight)
    customers["spread"] = np.select([logit, kind < recipe.choosy_share], [metres, 1e9], 0.01)
    customers["leave"] = np.where(logit, leave, np.inf)
    customers["limit"] = np.where(logit, leave - metres * NOISE.min(), limit)  # No car further off can win.
    customers["key"] = random_keys(extra, count)


def _history(
    recipe: Recipe, customers: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, pd.DataFrame, np.ndarray]:
    """Who was served, the rentals, and the cars at the start of the last night's shift."""
    cars, ends, minutes = np.zeros(recipe.cars, CAR), customers["end"], customers["minute"]
    cars["place"], cars["key"] = rng.choice(ends, recipe.cars), random_keys(rng.spawn(1)[0], recipe.cars)
    pauses = [0, *range(180, 1440 * recipe.days, 1440), recipe.shift_minute, np.inf]
    parts = []
    for night, (first, last) in enumerate(pairwise(minutes.searchsorted(pauses))):
        if night > recipe.days:
            at_shift = cars.copy()
        elif night:
            longest_idle = np.argsort(cars["free_from"])[: recipe.staff_moves_per_night]
            cars["place"][longest_idle] = rng.choice(ends, len(longest_idle))
            cars["free_from"][: recipe.broken_cars * (night == 3)] = np.inf
        parts.append(serve(customers[first:last], cars, NO_MOVES, recipe.along_streets))
    car, stood = map(np.concatenate, zip(*parts, strict=True))
    return car >= 0, _rentals(customers, car, stood), at_shift


def _rentals(customers: np.ndarray, car: np.ndarray, stood: np.ndarray) -> pd.DataFrame:
    times = {"start_minute": customers["minute"], "end_minute": customers["minute"] + customers["minutes"]}
    rentals = pd.DataFrame({"car": car, **times, "start": stood, "end": customers["end"]})
    return rentals[car >= 0].reset_index(drop=True)


def _export(rentals: pd.DataFrame, grid_minutes: int) -> pd.DataFrame:
    table = pd.DataFrame({"vehicle_id": rentals["car"]})
    for side in ("start", "end"):
        times, places = _clock(rentals[f"{side}_minute"]), rentals[side].to_numpy()
        table[f"{side}_time"] = times.dt.floor(f"{grid_minutes}min") if grid_minutes else times
        table[f"{side}_lat"], table[f"{side}_lon"] = PLANE.lat_lon(places.real, places.imag)
    return table


def _clock(minutes: "pd.Series[float]") -> "pd.Series[pd.Timestamp]":
    return START + pd.to_timedelta((minutes * 60).round(), unit="s")

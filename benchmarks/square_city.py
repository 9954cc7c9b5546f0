"""Made-up cities that share no code with the estimator or with `fleetshift.synthetic`.

Demand lies on 100 m squares, and customers walk by rules that the estimator does not assume.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetshift.geography.distance import Plane
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.runtime.arrays import Floats

PLANE, TIMEZONE = Plane(45.76, 4.84), "Europe/Paris"
START = pd.Timestamp("2024-05-06", tz=TIMEZONE)
SQUARE_METRES = 100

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


@dataclass(frozen=True)
class SquareCity:
    inputs: Inputs
    requests: pd.DataFrame
    """time, lat, lon and served of every request."""
    squares: pd.DataFrame
    """lat, lon and the expected requests of 16 places in every square."""

    @property
    def lost_share(self) -> float:
        return float(1 - self.requests["served"].mean())


def square_city(recipe: Recipe) -> SquareCity:
    rng = np.random.default_rng(recipe.seed)
    squares, maps = _land_uses(recipe.radius_metres, rng)
    wanted = _requests(recipe, squares, maps, rng)
    served, rentals = _serve(recipe, wanted, rng)
    lat, lon = PLANE.lat_lon(wanted["x"], wanted["y"])
    requests = pd.DataFrame({"time": _clock(wanted["minute"]), "lat": lat, "lon": lon, "served": served})
    steps = SQUARE_METRES * (np.arange(4) - 1.5) / 4
    places = (squares[:, None] + (steps[:, None] + 1j * steps).ravel()).ravel()
    lat, lon = PLANE.lat_lon(places.real, places.imag)
    expected = np.repeat(np.bincount(wanted["use"], minlength=len(maps)) @ maps, 16) / 16
    return SquareCity(
        Inputs(bookings=Bookings.from_table(_export(rentals, recipe.grid_minutes), TIMEZONE)),
        requests,
        pd.DataFrame({"lat": lat, "lon": lon, "requests": expected}),
    )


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


def _requests(recipe: Recipe, squares: np.ndarray, maps: Floats, rng: np.random.Generator) -> pd.DataFrame:
    homes, jobs, bars = range(3)
    errands = [  # From, to, peak hour, its width, and the share of a weekday and of a weekend day.
        (homes, jobs, 8, 1.3, 0.24, 0.03),
        (jobs, homes, 17.5, 1.8, 0.26, 0.04),
        (homes, bars, 19.5, 2, 0.10, 0.20),
        (bars, homes, 23, 2, 0.12, 0.22),
        (homes, homes, 13, 4.5, 0.28, 0.40),
    ]
    parts = []
    for day in range(recipe.days):
        weather = rng.lognormal(0, 0.06)
        for origin, destination, peak, width, *shares in errands:
            count = rng.poisson(recipe.requests_per_day * shares[day % 7 >= 5] * weather)
            start, end = (
                rng.choice(squares, count, p=maps[use]) + rng.uniform(-50, 50, (count, 2)) @ [1, 1j]
                for use in (origin, destination)
            )
            minute = 1440 * day + 60 * (rng.normal(peak, width, count) % 24)
            parts.append(pd.DataFrame({"minute": minute, "use": origin, "start": start, "end": end}))
    wanted = pd.concat(parts).sort_values("minute", ignore_index=True)
    start, end = wanted["start"].to_numpy(), wanted["end"].to_numpy()
    return wanted.assign(
        x=start.real,
        y=start.imag,
        minutes=4 + abs(end - start) / 300 + rng.lognormal(2.3, 1.1, len(wanted)),
        limit=LIMITS[recipe.limits](rng, len(wanted)),
        choosy=rng.random(len(wanted)) < recipe.choosy_share,
    )


def _serve(recipe: Recipe, wanted: pd.DataFrame, rng: np.random.Generator) -> tuple[np.ndarray, pd.DataFrame]:
    ends = wanted["end"].to_numpy()
    if recipe.stations:
        stations = rng.choice(ends, recipe.stations, replace=False)
        ends = stations[abs(ends[:, None] - stations).argmin(axis=1)]
    place, free_from = rng.choice(ends, recipe.cars), np.zeros(recipe.cars)
    served, rentals, night = np.zeros(len(wanted), dtype=bool), [], 0
    columns = (wanted[name].tolist() for name in ("minute", "start", "minutes", "limit", "choosy"))
    for row, (minute, start, minutes, limit, choosy) in enumerate(zip(*columns, strict=True)):
        if minute > 1440 * night + 180:
            night += 1
            longest_idle = np.argsort(free_from)[: recipe.staff_moves_per_night]
            place[longest_idle] = rng.choice(ends, len(longest_idle))
            free_from[: recipe.broken_cars * (night == 3)] = np.inf
        way = place - start
        metres = abs(way.real) + abs(way.imag) if recipe.along_streets else abs(way)
        near = np.flatnonzero((metres <= limit) & (free_from <= minute))
        if len(near):
            car = rng.choice(near) if choosy else near[(metres[near] + rng.random(len(near)) / 10).argmin()]
            rentals.append((car, minute, minute + minutes, place[car], ends[row]))
            served[row], place[car], free_from[car] = True, ends[row], minute + minutes
    return served, pd.DataFrame(rentals, columns=["car", "start_minute", "end_minute", "start", "end"])


def _export(rentals: pd.DataFrame, grid_minutes: int) -> pd.DataFrame:
    table = pd.DataFrame({"vehicle_id": rentals["car"]})
    for side in ("start", "end"):
        times, places = _clock(rentals[f"{side}_minute"]), rentals[side].to_numpy()
        table[f"{side}_time"] = times.dt.floor(f"{grid_minutes}min") if grid_minutes else times
        table[f"{side}_lat"], table[f"{side}_lon"] = PLANE.lat_lon(places.real, places.imag)
    return table


def _clock(minutes: "pd.Series[float]") -> "pd.Series[pd.Timestamp]":
    return START + pd.to_timedelta((minutes * 60).round(), unit="s")

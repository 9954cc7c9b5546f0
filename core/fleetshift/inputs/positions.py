"""Which positions are usable, where the city is, and which points belong to it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fleetshift.geography.distance import KM_PER_DEGREE
from fleetshift.runtime.arrays import Flags, Floats

Position = tuple[float, float]

CITY_RADIUS_KM = 100
SQUARE_DEGREES = 0.25
SAMPLE_SIZE = 50_000
_COLUMNS = round(360 / SQUARE_DEGREES) + 1


def usable(lat: ArrayLike, lon: ArrayLike) -> Flags:
    """False where a position is missing, off the globe, or the zeros of a device without a fix."""
    north, east = np.abs(np.asarray(lat, float)), np.abs(np.asarray(lon, float))
    return np.asarray((north <= 90) & (east <= 180) & (north != 0) & ((north > 1) | (east > 1)))


def some_usable(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """Enough of the usable positions, from all along the list, to judge the whole by."""
    for step in (len(lat) // SAMPLE_SIZE + 1, 1):
        if (good := usable(lat[::step], lon[::step])).any():
            break
    return lat[::step][good], lon[::step][good]


def busiest_place(lat: Floats, lon: Floats) -> Position | None:
    """The median of the fullest map square. Unlike the median of all, it never falls between two cities."""
    lat, lon = some_usable(lat, lon)
    if len(lat) == 0:
        return None
    squares = _squares(lat, lon)
    fullest = squares == np.bincount(squares).argmax()
    return float(np.median(lat[fullest])), float(np.median(lon[fullest]))


def busiest_start(trips: pd.DataFrame) -> Position:
    """The city of these trips, or (0, 0) if none has a usable start."""
    return busiest_place(trips["start_lat"].to_numpy(), trips["start_lon"].to_numpy()) or (0, 0)


def is_near(lat: Floats, lon: Floats, centre: Position) -> Flags:
    """Points within `CITY_RADIUS_KM` of the centre, both north to south and east to west."""
    north = CITY_RADIUS_KM / KM_PER_DEGREE
    east = north / np.cos(np.radians(centre[0]))
    within = (lat > centre[0] - north) & (lat < centre[0] + north) & (lat != 0)
    return np.asarray(within & (lon > centre[1] - east) & (lon < centre[1] + east))


def in_region(lat: Floats, lon: Floats, centre: Position) -> Flags:
    """Points near the centre, or joined to those by an unbroken chain of well-used map squares."""
    close = is_near(lat, lon, centre)
    if close.all() or not usable(lat[~close], lon[~close]).any():
        return close
    good = usable(lat, lon)
    squares = _squares(np.where(good, lat, 0), np.where(good, lon, 0))
    counts = np.bincount(squares[good])
    well_used = set(np.flatnonzero(counts >= max(10, good.sum() / 1000)).tolist())
    reached = well_used & set(pd.unique(squares[close]).tolist())
    frontier = reached
    while frontier:
        around = {s + row * _COLUMNS + col for s in frontier for row in (-1, 0, 1) for col in (-1, 0, 1)}
        frontier = (around & well_used) - reached
        reached = reached | frontier
    return np.asarray(close | (good & np.isin(squares, list(reached))))


def _squares(lat: Floats, lon: Floats) -> NDArray[np.int32]:
    row = ((lat + 90) / SQUARE_DEGREES).astype(np.int32)
    return np.asarray(row * _COLUMNS + ((lon + 180) / SQUARE_DEGREES).astype(np.int32))

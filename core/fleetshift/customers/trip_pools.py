"""The trip model of a history: its real trips, pooled by where and when they began."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetshift.customers.appeal import Spots
from fleetshift.customers.observations import Observations
from fleetshift.customers.trips import TRIP_COLUMNS, Trips
from fleetshift.geography.distance import straight_km
from fleetshift.history.city import City
from fleetshift.history.fares import fare
from fleetshift.history.periods import day_types
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.settings import Settings

PART_OF_DAY = np.array([4, 4, 4, 4, 4, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4])
"""For each hour: morning, midday, afternoon, evening or night."""
FEWEST_IN_POOL = 25
MOST_POOLS, MOST_TRIPS = 2000, 200_000


def pool_trips(city: City, seen: Observations, spots: Spots, settings: Settings) -> Trips:
    """For each day type and part of the day, halve the map for as long as both halves have enough trips."""
    trips = _sample_trips(city, seen.rentals[-MOST_TRIPS:], seen.start_cells[-MOST_TRIPS:], settings)
    centres, origin = city.cells[["x", "y"]].to_numpy(), trips["origin"].to_numpy()
    fewest = max(FEWEST_IN_POOL, len(trips) // MOST_POOLS)
    pool_of = np.zeros((2, 24, len(centres)), dtype=np.intp)
    rows, pools, first = [], [], 0
    for day_type, part in np.ndindex(2, PART_OF_DAY.max() + 1):
        alike = _trips_like(trips, day_type, part)
        counts = np.bincount(origin[alike], minlength=len(centres))
        district = np.zeros(len(centres), dtype=np.intp)
        for number, cells in enumerate(_districts(np.arange(len(centres)), centres, counts, fewest), first):
            district[cells] = number
        pool_of[day_type, part == PART_OF_DAY], first = district, district.max() + 1
        rows.append(alike)
        pools.append(district[origin[alike]])
    order = np.argsort(np.concatenate(pools), kind="stable")
    pooled = trips.iloc[np.concatenate(rows)[order]]
    pool = np.concatenate(pools)[order]
    pooled = pooled.assign(
        fare=_shrunk_fares(pool, pooled["fare"].to_numpy()),
        end_appeal=spots.at(pooled["end_x"], pooled["end_y"]),
    )
    return Trips(pool_of, pool, *(np.array(pooled[name]) for name in TRIP_COLUMNS))


def _shrunk_fares(pool: Rows, fares: Floats) -> Floats:
    """Scaled so that pools differ in their mean only as far as is more than luck (empirical Bayes)."""
    sizes = np.bincount(pool)
    means = np.bincount(pool, fares) / sizes
    luck = np.var(fares - means[pool]) / sizes
    real = max(float(np.var(means) - luck.mean()), 1e-12)
    wanted = fares.mean() + (means - fares.mean()) * real / (real + luck)
    return np.asarray(
        np.where(means[pool] > 0, fares * (wanted / np.maximum(means, 1e-9))[pool], wanted[pool])
    )


def _sample_trips(city: City, rows: Rows, origins: Rows, settings: Settings) -> pd.DataFrame:
    """These rows of `city.rentals`. One that ends outside is taken to end at the area's edge."""
    rentals = city.rentals.iloc[rows]
    lat, lon, end_cell = (rentals[name].to_numpy(copy=True) for name in ("end_lat", "end_lon", "end_cell"))
    km = straight_km(rentals["start_lat"], rentals["start_lon"], lat, lon) * settings.driving.detour_factor
    outside = (end_cell < 0) & np.isfinite(lat)
    end_cell[outside] = city.nearest_cell(lat[outside], lon[outside])
    lat[outside], lon[outside] = city.cells[["spot_lat", "spot_lon"]].to_numpy()[end_cell[outside]].T
    trips = pd.DataFrame(
        {
            "origin": origins,
            "day_type": day_types(rentals["start_time"]),
            "part": PART_OF_DAY[rentals["start_time"].dt.hour],
            "end_cell": end_cell,
            **dict(zip(("end_x", "end_y"), city.plane.xy(lat, lon), strict=True)),
            "minutes": rentals["minutes"].to_numpy(),
            "km": np.where(np.isnan(driven := _driven_km(rentals)), km, driven),
            "fare": city.fares(settings)[rows],
        }
    )
    so_far = (city.last - rentals["start_time"]).dt.total_seconds().to_numpy() / 60
    return _finished(trips, so_far, city, settings)


def _driven_km(rentals: pd.DataFrame) -> Floats:
    return rentals.reindex(columns=["distance_km"])["distance_km"].to_numpy(float)


def _finished(trips: pd.DataFrame, minutes_so_far: Floats, city: City, settings: Settings) -> pd.DataFrame:
    """Let each rental still under way end as a longer one did. Leaving them out would lose the long ones."""
    under_way = trips["minutes"].isna().to_numpy()
    done = trips[~under_way].sort_values("minutes", kind="stable")
    if done.empty:
        x, y = city.cells[["x", "y"]].to_numpy()[trips["origin"]].T
        minutes = 2 * np.maximum(minutes_so_far, 1)
        round_trips = trips.assign(end_cell=trips["origin"], end_x=x, end_y=y, km=0.0)
        return round_trips.assign(minutes=minutes, fare=fare(minutes, settings.prices))
    shorter = np.minimum(done["minutes"].searchsorted(minutes_so_far[under_way]), len(done) - 1)
    models = done.iloc[np.random.default_rng(0).integers(shorter, len(done))]
    for name in trips.columns.intersection(list(TRIP_COLUMNS)):
        trips.loc[under_way, name] = models[name].to_numpy()
    return trips


def _trips_like(trips: pd.DataFrame, day_type: int, part: int) -> Rows:
    """The trips of that day type and part of the day; if they are too few, of any day, and then any hour."""
    same_part = trips["part"] == part
    for alike in (same_part & (trips["day_type"] == day_type), same_part):
        if alike.sum() >= FEWEST_IN_POOL:
            return np.flatnonzero(alike)
    return np.arange(len(trips))


def _districts(cells: Rows, centres: Floats, counts: Rows, fewest: int) -> Iterator[Rows]:
    """Split cells across the direction in which their trips spread most, at the middle trip."""
    weights = counts[cells]
    if weights.sum() >= 2 * fewest:
        offsets = centres[cells] - weights @ centres[cells] / weights.sum()
        cells = cells[np.argsort(offsets[:, np.argmax(weights @ offsets**2)], kind="stable")]
        before = np.cumsum(counts[cells])
        smaller = np.minimum(before, before[-1] - before)
        if smaller.max() >= fewest:
            best = np.flatnonzero(smaller == smaller.max())
            for half in np.split(cells, [best[len(best) // 2] + 1]):
                yield from _districts(half, centres, counts, fewest)
            return
    yield cells

"""The stations: the operator's own, or sites clustered from free-floating bookings."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetshift.geography.stations import site_stations
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.settings import Settings
from fleetshift.settings.stations import Clustering

SHORTEST_MINUTES, LONGEST_MINUTES = 5, 120
"""Free-floating rentals outside this range are slips or errands with stops, not trips between stations."""


def station_sites(city: City, settings: Settings) -> pd.DataFrame:
    """station_id, name, lat, lon and capacity (NaN where unknown). Sited ones are S1, S2... by traffic."""
    if city.inputs.stations is not None:
        return city.inputs.stations[["station_id", "name", "lat", "lon", "capacity"]].reset_index(drop=True)
    wanted = settings.stations
    return _sited(city, wanted.count, wanted.clustering, settings.customers.walk_metres, settings.seed)


def direct_trips(rentals: pd.DataFrame) -> pd.DataFrame:
    """The free-floating rentals that count as trips between stations."""
    return rentals[rentals["minutes"].between(SHORTEST_MINUTES, LONGEST_MINUTES)]


def nearest_station(
    city: City, stations: pd.DataFrame, lat: ArrayLike, lon: ArrayLike
) -> tuple[Integers, Floats]:
    """For each position, the row of its nearest station and the metres to it."""
    metres, rows = KDTree(city.plane.points(stations["lat"], stations["lon"])).query(
        city.plane.points(lat, lon)
    )
    return np.asarray(rows, dtype=np.int64), np.asarray(metres)


def _sited(city: City, count: int, method: Clustering, walk_metres: float, seed: int) -> pd.DataFrame:
    trips = direct_trips(city.rentals)
    trips = city.rentals.dropna(subset="end_lat") if trips.empty else trips
    lat, lon = (trips[[f"start_{axis}", f"end_{axis}"]].to_numpy().ravel() for axis in ("lat", "lon"))
    xy = site_stations(city.plane.points(lat, lon), count, method, walk_metres=walk_metres, seed=seed)
    sites = pd.DataFrame(np.column_stack(city.plane.lat_lon(*xy.T)).round(6), columns=["lat", "lon"])
    traffic = np.bincount(nearest_station(city, sites, lat, lon)[0], minlength=len(sites))
    sites = sites.iloc[np.argsort(-traffic, kind="stable")].reset_index(drop=True)
    addresses, places = (
        find(sites["lat"], sites["lon"]) for find in (city.addresses.nearest, city.places.names)
    )
    return pd.DataFrame(
        {
            "station_id": [f"S{number}" for number in range(1, len(sites) + 1)],
            "name": [address or place for address, place in zip(addresses, places, strict=True)],
            "lat": sites["lat"],
            "lon": sites["lon"],
            "capacity": np.nan,
        }
    )

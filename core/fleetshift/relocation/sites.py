"""Where in a city a car may be left: its ground, chargers and docks, and how many places are free."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from fleetshift.domain.capacity import NONE
from fleetshift.geography.parking import Parking
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Flags, Floats, Rows

PLUGGED_WITHIN_METRES = 250
"""A plugged-in car further than this from every listed site uses one that is not listed."""
SITES_NEARBY = 16
DOCKED_WITHIN_METRES = 75
AT_STATION_METRES = 10


def parking_grounds(
    city: City, cars: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp
) -> tuple[NDArray[np.object_], Rows]:
    """The shapes in which cars may stand all the time from `start` to `end`, and which is each car's."""
    rules, stations, period = city.inputs.parking, city.inputs.stations, (start.timestamp(), end.timestamp())
    if rules is None:
        return np.array([city.area], dtype=object), np.zeros(len(cars), np.intp)
    own, types = pd.factorize(cars.reindex(columns=["vehicle_type"])["vehicle_type"], use_na_sentinel=False)
    grounds = []
    for each in ([name] if isinstance(name, str) else rules.types for name in types):
        ground: BaseGeometry = rules.for_all(each, Parking.ANYWHERE, *period)
        if stations is not None and (docked := rules.for_all(each, Parking.AT_STATIONS, *period)) != ground:
            sites = shapely.MultiPoint(city.plane.points(stations["lat"], stations["lon"]))
            ground = ground.union(
                city.plane.unflatten(sites.buffer(AT_STATION_METRES, 4)).intersection(docked)
            )
        grounds.append(ground if ground == city.area else ground.intersection(city.area))
    shapely.prepare(grounds)
    return np.array(grounds, dtype=object), own


def on_ground(grounds: NDArray[np.object_], lat: ArrayLike, lon: ArrayLike) -> Flags:
    """[ground, place]: whether the place lies in it."""
    return shapely.contains_xy(grounds[:, None], np.atleast_1d(lon), np.atleast_1d(lat))


def usable_chargers(
    city: City, plugged: pd.DataFrame, allowed_cells: Flags, grounds: NDArray[np.object_]
) -> tuple[pd.DataFrame, Floats]:
    """The sites open to some car (lat, lon, cell, zone), and their points not taken by `plugged` cars."""
    listed = city.inputs.chargers
    listed = pd.DataFrame(np.zeros((0, 3)), columns=["lat", "lon", "points"]) if listed is None else listed
    sites = listed.groupby(["lat", "lon"], as_index=False)["points"].sum()  # Registers list each pillar.
    plugged = plugged.dropna(subset="lat")
    tree = KDTree(city.plane.points(sites["lat"], sites["lon"]))
    points = city.plane.points(plugged["lat"], plugged["lon"])
    _, nearby = tree.query(points, SITES_NEARBY, distance_upper_bound=PLUGGED_WITHIN_METRES)
    free = np.append(sites["points"].to_numpy(float), 0)
    for nearest_first in np.asarray(nearby):
        # GPS cannot tell neighbouring pillars apart, so each car takes the nearest point that is left.
        free[nearest_first[free[nearest_first] > 0][:1]] -= 1
    cell = city.locate(sites["lat"], sites["lon"])
    usable = (cell >= 0) & allowed_cells[cell] & on_ground(grounds, sites["lat"], sites["lon"]).any(axis=0)
    table = pd.DataFrame({"lat": sites["lat"], "lon": sites["lon"], "cell": cell, "zone": city.zone_of(cell)})
    return table[usable].reset_index(drop=True), free[:-1][usable]


def dock_at(city: City, lat: ArrayLike, lon: ArrayLike) -> Rows:
    """The row of the station at each position, or `NONE`."""
    points, stations = np.nan_to_num(city.plane.points(lat, lon), nan=1e9), city.inputs.stations
    if stations is None:
        return np.full(len(points), NONE)
    metres, nearest = KDTree(city.plane.points(stations["lat"], stations["lon"])).query(points)
    return np.where(np.asarray(metres) <= DOCKED_WITHIN_METRES, nearest, NONE)


def free_docks(city: City, standing: pd.DataFrame, unstated: int | None) -> Floats:
    """For each station, its docks less the cars `standing` there. `unstated` is for those that state none."""
    if (stations := city.inputs.stations) is None:
        return np.zeros(0)
    docked = np.bincount(dock_at(city, standing["lat"], standing["lon"]) + 1, minlength=len(stations) + 1)[1:]
    return np.asarray(stations["capacity"].fillna(unstated or np.inf).to_numpy(float) - docked)

"""Where in a city a car may be left: its ground, chargers and docks, and how many places are free."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from fleetshift.domain.capacity import NONE, Place
from fleetshift.geography.parking import Parking
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.columns import Columns

PLUGGED_WITHIN_METRES = 250
"""A plugged-in car further than this from every listed site uses one that is not listed."""
SITES_NEARBY = 16
DOCKED_WITHIN_METRES = 75
AT_STATION_METRES = 10

Grounds = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Sites:
    """What is the same in every shift of a city."""

    city: City

    @cached_property
    def cells(self) -> Columns:
        """Of `city.cells`: lat, lon, spot_lat, spot_lon, zone, parked and bookings; and each spot's dock."""
        cells = Columns.of(
            self.city.cells, "lat", "lon", "spot_lat", "spot_lon", "zone", "parked", "bookings"
        )
        return cells.assign(dock=self.dock_at(cells["spot_lat"], cells["spot_lon"]))

    @cached_property
    def spots(self) -> Place:
        """Where a car is left in each cell."""
        return Place(np.arange(len(self.cells)), self.cells["dock"])

    def grounds(self, cars: Columns, start: pd.Timestamp, end: pd.Timestamp) -> tuple[Grounds, Rows]:
        """The shapes in which cars may stand all the time from `start` to `end`, and which is each car's."""
        city, period = self.city, (start.timestamp(), end.timestamp())
        rules, stations = city.inputs.parking, city.inputs.stations
        if rules is None:
            shapely.prepare(city.area)  # Which is lost on the way to another process.
            return np.array([city.area], dtype=object), np.zeros(len(cars), np.intp)
        named = cars["vehicle_type"] if "vehicle_type" in cars else np.full(len(cars), np.nan)
        own, types = pd.factorize(named, use_na_sentinel=False)
        grounds = []
        for each in ([name] if isinstance(name, str) else rules.types for name in types):
            ground: BaseGeometry = rules.for_all(each, Parking.ANYWHERE, *period)
            if (
                stations is not None
                and (docked := rules.for_all(each, Parking.AT_STATIONS, *period)) != ground
            ):
                sites = shapely.MultiPoint(city.plane.points(stations["lat"], stations["lon"]))
                ground = ground.union(
                    city.plane.unflatten(sites.buffer(AT_STATION_METRES, 4)).intersection(docked)
                )
            grounds.append(ground if ground == city.area else ground.intersection(city.area))
        shapely.prepare(grounds)
        return np.array(grounds, dtype=object), own

    def spots_on(self, grounds: Grounds) -> Flags:
        """[ground, cell]: whether the cell's spot lies in it."""
        if len(grounds) == 1 and grounds[0] is self.city.area:
            return self._spots_in_area
        return on_ground(grounds, self.cells["spot_lat"], self.cells["spot_lon"])

    def usable_chargers(self, plugged: Columns, allowed_cells: Flags, grounds: Grounds) -> Columns:
        """The sites open to some car: lat, lon, cell, zone, dock, and the points not `plugged` into."""
        sites, tree = self._chargers
        if not len(sites):
            return sites
        points = self.city.plane.points(plugged["lat"], plugged["lon"])
        points = points[np.isfinite(points).all(axis=1)]
        _, nearby = tree.query(points, SITES_NEARBY, distance_upper_bound=PLUGGED_WITHIN_METRES)
        free = np.append(sites["points"], 0)
        for nearest_first in np.asarray(nearby):
            # GPS cannot tell neighbouring pillars apart, so each car takes the nearest point that is left.
            free[nearest_first[free[nearest_first] > 0][:1]] -= 1
        cell = sites["cell"]
        usable = (
            (cell >= 0) & allowed_cells[cell] & on_ground(grounds, sites["lat"], sites["lon"]).any(axis=0)
        )
        return sites.assign(points=free[:-1]).rows(usable)

    def dock_at(self, lat: ArrayLike, lon: ArrayLike) -> Rows:
        """The row of the station at each position, or `NONE`."""
        if self._stations is None:
            return np.full(np.size(lat), NONE)
        metres, nearest = self._stations.query(np.nan_to_num(self.city.plane.points(lat, lon), nan=1e9))
        return np.where(np.asarray(metres) <= DOCKED_WITHIN_METRES, nearest, NONE)

    def free_docks(self, standing: Columns, unstated: int | None) -> Floats:
        """Each station's docks less the cars `standing` there. `unstated` is for those that state none."""
        if (stations := self.city.inputs.stations) is None:
            return np.zeros(0)
        docked = np.bincount(self.dock_at(standing["lat"], standing["lon"]) + 1, minlength=len(stations) + 1)
        docks = stations["capacity"].to_numpy(float, na_value=unstated or np.inf)
        return np.asarray(docks - docked[1:])

    @cached_property
    def _spots_in_area(self) -> Flags:
        return on_ground(
            np.array([self.city.area], dtype=object), self.cells["spot_lat"], self.cells["spot_lon"]
        )

    @cached_property
    def _stations(self) -> KDTree | None:
        stations = self.city.inputs.stations
        return None if stations is None else KDTree(self.city.plane.points(stations["lat"], stations["lon"]))

    @cached_property
    def _chargers(self) -> tuple[Columns, KDTree]:
        city, listed = self.city, self.city.inputs.chargers
        listed = (
            pd.DataFrame(np.zeros((0, 3)), columns=["lat", "lon", "points"]) if listed is None else listed
        )
        sites = listed.groupby(["lat", "lon"], as_index=False)["points"].sum()  # Registers list each pillar.
        lat, lon, points = (sites[name].to_numpy(float) for name in ("lat", "lon", "points"))
        cell, dock = city.locate(lat, lon), self.dock_at(lat, lon)
        table = Columns(lat=lat, lon=lon, points=points, cell=cell, zone=city.zone_of(cell), dock=dock)
        return table, KDTree(city.plane.points(lat, lon))


def on_ground(grounds: Grounds, lat: ArrayLike, lon: ArrayLike) -> Flags:
    """[ground, place]: whether the place lies in it."""
    return shapely.contains_xy(grounds[:, None], np.atleast_1d(lon), np.atleast_1d(lat))

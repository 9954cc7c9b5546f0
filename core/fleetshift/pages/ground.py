"""What several pages stand on: the city's outlines for maps, and the days that can be solved."""

from dataclasses import dataclass
from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fleetshift.geography.area import polygons_of
from fleetshift.geography.distance import KM_PER_DEGREE
from fleetshift.geography.places import in_words
from fleetshift.history.booking_day import bookings_by_day, typical_day
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.workspace.loading import Loaded

LEAST_SHARE_IN_VIEW = 0.8
WORTH_OF_BOOKINGS = 6
"""A map leaves out the farthest 1% of the bookings only if it then comes more than 6% closer."""
WHOLE_KM = 6
"""A map that is this wide reads well, so nothing is left out to come closer still."""
REGION_METRES, SCATTERED_SHARE = 40_000, 0.02
"""An area is scattered if its map is wider than that, and it covers less than this share."""
SURROUNDINGS = 1 / 40
"""Its zones are then drawn with this share of the map's width around them."""


@dataclass(frozen=True, eq=False)
class Ground:
    area: shapely.MultiPolygon
    zones: gpd.GeoDataFrame
    """zone (its name), lat and lon (its centre), geometry"""
    outlines: np.typing.NDArray[np.object_]
    """The shape to draw for each zone."""
    place_names: list[str]
    """Of each zone. Empty where it only tells how far out it lies, which a map shows by itself."""
    extent: Floats
    """Two corners, as longitude and latitude, of the city without its outlying places."""
    starts: pd.DataFrame
    """lon, lat and bookings of each hexagon that has any"""
    busiest_zones: Rows
    """The rows of `zones`, by their bookings."""
    bookings: int
    first_day: date
    last_day: date
    typical_day: date


def ground(loaded: Loaded) -> Ground:
    def make() -> Ground:
        city = loaded.city
        days, bookings = bookings_by_day(city), len(city.bookings.table)
        starts = city.cells.loc[city.cells["bookings"] > 0, ["lon", "lat", "bookings"]]
        by_zone = np.bincount(city.cells["zone"], city.cells["bookings"], len(city.zones))
        ends = np.bincount(city.rentals["end_cell"] + 1, minlength=len(city.cells) + 1)[1:]
        extent = city_extent(city.cells.assign(visits=city.cells["bookings"] + ends), city.area)
        return Ground(
            area=city.area,
            zones=city.zones,
            outlines=_outlines(city, extent),
            place_names=["" if " km " in name else name for name in city.places.zone_names(city.zones)],
            extent=extent,
            starts=starts,
            busiest_zones=np.argsort(-by_zone, kind="stable"),
            bookings=bookings,
            first_day=min(days),
            last_day=max(days),
            typical_day=typical_day(city),
        )

    return loaded.history.remember(Ground, make)


def zone_labels(loaded: Loaded) -> dict[str, str]:
    """Such as "Z3 (Laim)", by each zone's id and in their order."""
    return dict(zip(loaded.city.zones["zone"], loaded.city.zone_labels, strict=True))


def hexagons(city: City) -> pd.DataFrame:
    """For each row of `city.cells`: cell, lat, lon, the id of its zone, and `where` it lies, in words."""
    cells = city.cells
    zones, places = (
        city.zones["zone"].to_numpy()[cells["zone"]],
        city.places.names(cells["spot_lat"], cells["spot_lon"]),
    )
    return cells[["cell", "lat", "lon"]].assign(
        zone=zones, where=list(map(in_words, cells["address"], places, zones))
    )


def city_extent(cells: pd.DataFrame, area: shapely.MultiPolygon) -> Floats:
    """The box around most of the cells' `visits`, or around the area's parts there if that is little more."""
    places, weights = cells[["lon", "lat"]].to_numpy(), cells["visits"].to_numpy()
    middle = np.quantile(places, 0.5, axis=0, weights=weights, method="inverted_cdf")
    km = KM_PER_DEGREE * np.array([np.cos(np.radians(middle[1])), 1])
    outwards = np.argsort(np.linalg.norm((places - middle) * km, axis=1), kind="stable")
    lows, highs = (extreme.accumulate(places[outwards]) for extreme in (np.minimum, np.maximum))
    shares = weights[outwards].cumsum() / weights.sum()
    merit = shares**WORTH_OF_BOOKINGS / np.maximum(((highs - lows) * km).max(axis=1), WHOLE_KM)
    last = np.where(shares >= LEAST_SHARE_IN_VIEW, merit, 0).argmax()
    spare = (highs[last] - lows[last]) / 20 + 0.4 / km
    box = np.array([lows[last] - spare, highs[last] + spare])
    parts = [part for part in area.geoms if part.intersects(shapely.box(*box.ravel()))]
    whole = np.reshape(shapely.total_bounds(parts), (2, 2))
    whole_km, box_km = ((np.ptp(corners, axis=0) * km).max() for corners in (whole, box))
    return np.asarray(whole if whole_km < max(1.25 * box_km, WHOLE_KM) else np.clip(box, *whole))


def _outlines(city: City, extent: Floats) -> np.typing.NDArray[np.object_]:
    """Zones of single stations, scattered over a region, are widened into the land that lies nearest."""
    shapes, frame = city.zones.geometry.to_numpy(), shapely.box(*extent.ravel())
    width = float(np.hypot(*np.ptp(city.plane.points(extent[:, 1], extent[:, 0]), axis=0)))
    if width < REGION_METRES or city.area.intersection(frame).area >= SCATTERED_SHARE * frame.area:
        return shapes
    spots = shapely.MultiPoint(city.cells[["x", "y"]].to_numpy())
    land = city.plane.flatten(city.area).buffer(SURROUNDINGS * width, quad_segs=4)
    tiles = shapely.get_parts(shapely.voronoi_polygons(spots, extend_to=land, ordered=True))
    owners = city.cells["zone"].to_numpy()
    widened = (shapely.union_all(tiles[owners == zone]).intersection(land) for zone in range(len(shapes)))
    return np.array([city.plane.unflatten(polygons_of(shape)) for shape in widened])

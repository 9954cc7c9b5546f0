"""What several pages stand on: the city's outlines for maps, and the days that can be solved."""

from dataclasses import dataclass
from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fleetshift.geography.places import in_words
from fleetshift.history.booking_day import bookings_by_day, typical_day
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats
from fleetshift.workspace.loading import Loaded

OUTLYING_SHARE = 0.03
"""A map may leave out this share of the bookings on each side, such as those at a distant airport."""


@dataclass(frozen=True, eq=False)
class Ground:
    area: shapely.MultiPolygon
    zones: gpd.GeoDataFrame
    """zone (its name), lat and lon (its centre), geometry"""
    extent: Floats
    """Two corners, as longitude and latitude: of the area or, if that is far larger, of most bookings."""
    bookings: int
    first_day: date
    last_day: date
    typical_day: date


def ground(loaded: Loaded) -> Ground:
    def make() -> Ground:
        city = loaded.city
        days, bookings = bookings_by_day(city), len(city.bookings.table)
        return Ground(city.area, city.zones, _extent(city), bookings, min(days), max(days), typical_day(city))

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


def _extent(city: City) -> Floats:
    places, weights = city.cells[["lon", "lat"]].to_numpy(), city.cells["bookings"].to_numpy()
    shares = [OUTLYING_SHARE, 1 - OUTLYING_SHARE]
    low, high = np.quantile(places, shares, axis=0, weights=weights, method="inverted_cdf")
    spare, bounds = (high - low) / 8 + 0.005, np.reshape(city.area.bounds, (2, 2))
    box = np.clip([low - spare, high + spare], *bounds)
    return np.asarray(bounds if np.ptp(bounds, axis=0).max() < 1.5 * np.ptp(box, axis=0).max() else box)

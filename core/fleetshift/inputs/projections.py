"""Coordinates in metres, turned into degrees. pyproj is loaded only when there are some."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import shapely

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.positions import Position
from fleetshift.inputs.report import ReadingError
from fleetshift.runtime.arrays import Floats

if TYPE_CHECKING:
    from pyproj import Transformer

FITS_WITHIN_KM = 40
_ALREADY_DEGREES = ("CRS84", "EPSG::4326", "EPSG:4326")


def are_metres(x: Floats, y: Floats) -> bool:
    step = len(x) // 10_000 + 1
    sizes = np.maximum(np.abs(x[::step]), np.abs(y[::step]))
    return bool((sizes > 1000).sum() > (sizes <= 1000).sum())


def unprojected(x: Floats, y: Floats, crs: str, name: str) -> tuple[Floats, Floats]:
    """Latitudes and longitudes."""
    lon, lat = _transformer(crs, name).transform(x, y)
    return np.asarray(lat), np.asarray(lon)


def in_degrees(shape: shapely.Geometry, crs: str | None, name: str) -> shapely.Geometry:
    if crs is None or crs.endswith(_ALREADY_DEGREES):
        return shape
    return shapely.transform(
        shape, lambda xy: np.column_stack(unprojected(xy[:, 0], xy[:, 1], crs, name)[::-1])
    )


def crs_for(
    x: Floats, y: Floats, city: Position | None, given: str | None, name: str, notes: list[str]
) -> str:
    """The system that the user gave, or else the commonest one that puts these coordinates in the city."""
    if given:
        return given
    middle = np.array([np.nanmedian(x)]), np.array([np.nanmedian(y)])
    for candidates in (_worldwide_systems, _national_systems) if city else ():
        for crs in candidates(*city or ()):
            lat, lon = unprojected(*middle, crs, name)
            if np.isfinite(lat[0]) and straight_km(lat, lon, *city or ())[0] < FITS_WITHIN_KM:
                notes.append(
                    f"{name}: read as {crs}, which puts it among the bookings. To change that, give --crs."
                )
                return crs
    raise ReadingError(
        f"{name} has positions such as ({middle[1][0]:.0f}, {middle[0][0]:.0f}), which are not degrees. "
        "Export latitude and longitude, or name the coordinate system, as in --crs EPSG:25832.",
        "crs",
    )


def _worldwide_systems(lat: float, lon: float) -> list[str]:
    """The city's UTM zone, its neighbours (countries extend one zone over all their land), and web maps."""
    zone = int((lon + 180) // 6)
    first = 32601 if lat >= 0 else 32701
    return [*(f"EPSG:{first + (zone + step) % 60}" for step in (0, -1, 1)), "EPSG:3857"]


def _national_systems(lat: float, lon: float) -> list[str]:
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    systems = query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat), contains=False)
    local = [
        each for each in systems if each.area_of_use and each.area_of_use.north - each.area_of_use.south < 70
    ]
    return [f"EPSG:{each.code}" for each in local if "UTM" not in each.name and "3D" not in each.name]


@lru_cache(maxsize=8)
def _transformer(crs: str, name: str) -> "Transformer":
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        message = f"{name}: '{crs[:60]}' is no known coordinate system. Give --crs a code such as EPSG:25832."
        raise ReadingError(message, "crs") from None

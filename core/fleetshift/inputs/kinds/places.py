"""Positions from a table's columns: in degrees, the right way round, and in the right city."""

import numpy as np
import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.positions import Position, busiest_place, is_near, usable
from fleetshift.inputs.projections import are_metres, crs_for, unprojected
from fleetshift.inputs.times import timezone_at, zone_city
from fleetshift.inputs.values.cells import Text
from fleetshift.inputs.values.numbers import Numbers, degrees
from fleetshift.inputs.values.points import points
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError

POSITION = "lat lon, position"
"""The need for a position; see `MappedTable.lacking`."""

_ZONE_CITY_KM = 50


def positions(columns: MappedTable, prefix: str = "", city: Position | None = None) -> tuple[Floats, Floats]:
    """Latitudes and longitudes as written, NaN where there are none. `city` helps to place projected ones."""
    if f"{prefix}lat" in columns and f"{prefix}lon" in columns:
        fields = f"{prefix}lat", f"{prefix}lon"
        lat, lon = (columns.counted(field, degrees(columns.raw(field))) for field in fields)
        if not prefix and lat.hasnans:
            lat, lon = _with_other_column(columns, lat, "lat"), _with_other_column(columns, lon, "lon")
    elif f"{prefix}position" in columns:
        lat, lon = points(columns.cells(f"{prefix}position"))
    elif "route" in columns:
        lat, lon = points(columns.cells("route"), last=prefix == "end_")
    else:
        return np.full(len(columns.index), np.nan), np.full(len(columns.index), np.nan)
    y, x = np.asarray(lat, float), np.asarray(lon, float)
    if are_metres(x, y):
        return unprojected(
            x, y, crs_for(x, y, city, columns.choices.crs, columns.name, columns.notes), columns.name
        )
    some = np.concatenate([y[:5000], x[:5000]])
    some = some[np.isfinite(some) & (some != 0)]
    if len(some) > 4 and (some == np.round(some)).all():
        raise columns.error(
            "its positions are whole numbers, like the rows and columns of a grid, and not degrees. "
            "Export latitude and longitude with at least four decimals."
        )
    return y, x


def filled_from_stations(
    lat: Floats, lon: Floats, ids: Text, stations: pd.DataFrame
) -> tuple[Floats, Floats]:
    """Rows without a position of their own take their station's."""
    row = pd.Index(stations["station_id"]).get_indexer(pd.Index(ids))
    fill = (row >= 0) & ~usable(lat, lon)
    return np.where(fill, stations["lat"].to_numpy()[row], lat), np.where(
        fill, stations["lon"].to_numpy()[row], lon
    )


def are_swapped(columns: MappedTable, lat: Floats, lon: Floats) -> bool:
    """Whether the bookings lie in a likelier place with latitude and longitude exchanged."""
    if columns.choices.swap_coordinates is not None:
        return columns.choices.swap_coordinates
    step = len(lat) // 50_000 + 1
    lat, lon = lat[::step], lon[::step]
    here = busiest_place(lat, lon)
    if here is None or usable(lon, lat).sum() > 2 * usable(lat, lon).sum():
        return bool(usable(lon, lat).any())
    if abs(here[1]) > 90 or straight_km(*here, *here[::-1]) < 1:
        return False
    zone, mirrored = timezone_at(*here), timezone_at(*here[::-1])
    if not _is_inhabited(mirrored, here[1]) or columns.choices.timezone == zone:
        return False
    if not _is_inhabited(zone, here[0]) or columns.choices.timezone == mirrored:
        return True
    city = zone_city(zone)
    at_a_city = city is not None and straight_km(*here, city.lat, city.lon) < _ZONE_CITY_KM
    if at_a_city or zone.startswith("Europe/") or not mirrored.startswith("Europe/"):
        return False
    raise columns.error(
        f"the bookings lie around latitude {here[0]:.2f}, longitude {here[1]:.2f} ({zone}), but with the two "
        f"exchanged they would lie in {mirrored}. Give --swap-coordinates or --no-swap-coordinates.",
        "swap_coordinates",
    )


def in_the_city(
    name: str, lat: Floats, lon: Floats, city: Position, notes: list[str]
) -> tuple[Floats, Floats]:
    """The positions, exchanged if that brings them to the bookings. Refuses a file that misses them."""
    as_written, exchanged = is_near(lat, lon, city).sum(), is_near(lon, lat, city).sum()
    if exchanged > as_written:
        notes.append(f"{name}: latitude and longitude were the wrong way round, and were exchanged.")
        return lon, lat
    if not as_written:
        raise misses_the_bookings(name, busiest_place(lat, lon), city)
    return lat, lon


def city_positions(columns: MappedTable, city: Position, prefix: str = "") -> tuple[Floats, Floats]:
    """The positions of a table that must lie with the bookings."""
    return in_the_city(columns.name, *positions(columns, prefix, city), city, columns.notes)


def misses_the_bookings(name: str, place: Position | None, city: Position) -> InputError:
    if place is None:
        return InputError(f"{name} holds no usable position. Give latitude and longitude in degrees.")
    return InputError(
        f"{name} misses the bookings: it lies around {place[0]:.3f}, {place[1]:.3f}, and they lie around "
        f"{city[0]:.3f}, {city[1]:.3f}. Give the file for the same city, or leave it out."
    )


def _with_other_column(columns: MappedTable, values: Numbers, axis: str) -> Numbers:
    """Some records may hold their position under another key, as an outline holds its centre."""
    for sample in columns.unused():
        if sample.last_concepts == {axis}:
            other = degrees(columns.table.cells[sample.name])
            values = values if (values.notna() & other.notna()).any() else values.fillna(other)
    return values


def _is_inhabited(zone: str, lat: float) -> bool:
    return -56 < lat < 70.5 and not zone.startswith(("Etc/", "Antarctica/"))

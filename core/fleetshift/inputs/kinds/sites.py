"""Chargers and stations."""

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds.places import POSITION, city_positions, positions
from fleetshift.inputs.positions import Position, usable
from fleetshift.inputs.values.cells import Text, identifiers

SITE_NEEDS = (POSITION,)


def read_chargers(columns: MappedTable, city: Position) -> pd.DataFrame:
    """Every charger that has a position, near the city or not."""
    columns.require(SITE_NEEDS)
    lat, lon = city_positions(columns, city)
    points = columns.numbers("points")
    points = points.where(points.between(0, 10_000))
    if points.isna().any():
        columns.note(
            f"{points.isna().sum():,} chargers state no number of points, and count as one point each."
        )
    address = addresses(columns).replace("", None).fillna(columns.words("name")).fillna("")
    table = pd.DataFrame(
        {"lat": lat, "lon": lon, "points": points.fillna(1).round().astype(int), "address": address}
    )
    return _located(columns, table)


def read_stations(columns: MappedTable) -> pd.DataFrame:
    """The stations that have a position. One without an id takes its name, or else its row number."""
    columns.require(SITE_NEEDS)
    lat, lon = positions(columns)
    name = columns.words("name")
    ids = (
        identifiers(columns.raw("station_id"))
        .fillna(name)
        .fillna("row " + columns.index.to_series().astype("str"))
    )
    capacity = columns.numbers("capacity")
    table = pd.DataFrame(
        {
            "station_id": ids,
            "name": name.fillna(ids),
            "lat": lat,
            "lon": lon,
            "capacity": capacity.where(capacity >= 0),
        }
    )
    table = _located(columns, table)
    if table.empty:
        raise columns.error("no station has a usable position. Give latitude and longitude in degrees.")
    return columns.last_entries(table, "station_id", "stations")


def addresses(columns: MappedTable) -> Text:
    """Street and house number on one line; empty where unknown."""
    street, number = columns.words("address"), identifiers(columns.raw("house_number"))
    return (street + " " + number).fillna(street).fillna("").str.replace(r"\s+", " ", regex=True)


def _located(columns: MappedTable, table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a position, whichever way round it is written. The others are noted."""
    lat, lon = table["lat"], table["lon"]
    good = usable(lat, lon) | usable(lon, lat) & (lat.abs().median() > 90)
    return columns.without(table, ~good, "rows have no usable position").reset_index(drop=True)

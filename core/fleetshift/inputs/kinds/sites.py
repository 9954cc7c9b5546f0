"""Stations, and what all lists of sites share."""

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds.places import POSITION, positions
from fleetshift.inputs.kinds.station_keys import FURTHER_KEY
from fleetshift.inputs.positions import usable
from fleetshift.inputs.values.cells import Text, identifiers

SITE_NEEDS = (POSITION,)
_MEASURES = {"lat", "lon", "x", "y", "time", "date", "updated", "count", "capacity", "available", "metres"}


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
            **_further_keys(columns),
        }
    )
    table = located(columns, table)
    if table.empty:
        raise columns.error("no station has a usable position. Give latitude and longitude in degrees.")
    return columns.last_entries(table, "station_id", "stations")


def _further_keys(columns: MappedTable) -> dict[str, Text]:
    """Other columns that tell the stations apart, such as a short name or an earlier number."""
    if not columns.is_open("station_id"):
        return {}
    keys = {}
    for sample in columns.unused():
        values = sample.values
        is_measure = sample.concepts & _MEASURES and not sample.concepts & {"id", "name"}
        if (
            len(values) > 1
            and values.nunique() > 0.8 * len(values)
            and not is_measure
            and not values[0].startswith(("{", "["))
        ):
            keys[FURTHER_KEY + sample.name] = identifiers(columns.table.cells[sample.name])
    return keys


def addresses(columns: MappedTable) -> Text:
    """Street and house number on one line; empty where unknown."""
    street, number = columns.words("address"), identifiers(columns.raw("house_number"))
    return (street + " " + number).fillna(street).fillna("").str.replace(r"\s+", " ", regex=True)


def located(columns: MappedTable, table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a position, whichever way round it is written. The others are noted."""
    lat, lon = table["lat"], table["lon"]
    good = usable(lat, lon) | usable(lon, lat) & (lat.abs().median() > 90)
    return columns.without(table, ~good, "rows have no usable position").reset_index(drop=True)

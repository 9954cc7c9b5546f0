"""Chargers and stations."""

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.recognised import Recognised
from fleetshift.inputs.kinds.places import POSITION, in_the_city, positions
from fleetshift.inputs.positions import Position, usable
from fleetshift.inputs.values.cells import Text, identifiers

SITE_NEEDS = (POSITION,)


def read_chargers(columns: Recognised, city: Position) -> pd.DataFrame:
    """Every charger that has a position, near the city or not."""
    columns.require(SITE_NEEDS)
    lat, lon = in_the_city(columns.name, *positions(columns, city=city), city, columns.notes)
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
    return located(columns, table)


def read_stations(columns: Recognised) -> pd.DataFrame:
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
    table = located(columns, table)
    if table.empty:
        raise columns.error("no station has a usable position. Give latitude and longitude in degrees.")
    if (earlier := table.duplicated("station_id", keep="last")).any():
        listed = ", ".join(f"'{each}'" for each in table["station_id"][earlier].unique()[:8])
        columns.note(
            f"{earlier.sum():,} stations are listed again further down, where the last entry counts: "
            f"{listed}."
        )
    return table[~earlier].reset_index(drop=True)


def addresses(columns: Recognised) -> Text:
    """Street and house number on one line; empty where unknown."""
    street, number = columns.words("address"), identifiers(columns.raw("house_number"))
    return (street + " " + number).fillna(street).fillna("").str.replace(r"\s+", " ", regex=True)


def located(columns: Recognised, table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a position, whichever way round it is written. The others are noted."""
    good = usable(table["lat"], table["lon"]) | usable(table["lon"], table["lat"]) & (
        table["lat"].abs().median() > 90
    )
    if not good.all():
        columns.note(
            f"{(~good).sum():,} rows have no usable position and were left out (the first is row "
            f"{table.index[~good][0]})."
        )
    return table.loc[np.asarray(good)].reset_index(drop=True)

"""Searches and app openings: when and where somebody looked for a car."""

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds.clocks import column_of_times, is_utc
from fleetshift.inputs.kinds.places import POSITION, city_positions
from fleetshift.inputs.positions import Position, in_region

SEARCH_NEEDS = ("time", POSITION)


def read_searches(columns: MappedTable, city: Position, timezone: str) -> pd.DataFrame:
    """The searches in and around the city, by time."""
    columns.require(SEARCH_NEEDS)
    lat, lon = city_positions(columns, city)
    time = column_of_times(columns, "time", timezone, in_utc=is_utc(columns, "time"))
    good = time.notna() & in_region(lat, lon, city)
    table = pd.DataFrame({"time": time, "lat": lat, "lon": lon})
    table = columns.without(table, ~good, "searches have no time or lie outside the city")
    return table.sort_values("time", kind="stable", ignore_index=True)

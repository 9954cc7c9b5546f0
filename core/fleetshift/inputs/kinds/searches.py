"""Searches and app openings: when and where somebody looked for a car."""

import pandas as pd

from fleetshift.inputs.columns.recognised import Recognised
from fleetshift.inputs.kinds.clocks import column_of_times, is_utc
from fleetshift.inputs.kinds.places import POSITION, in_the_city, positions
from fleetshift.inputs.positions import Position, in_region

SEARCH_NEEDS = ("time", POSITION)


def read_searches(columns: Recognised, city: Position, timezone: str) -> pd.DataFrame:
    """The searches in and around the city, by time."""
    columns.require(SEARCH_NEEDS)
    lat, lon = in_the_city(columns.name, *positions(columns, city=city), city, columns.notes)
    time = column_of_times(columns, "time", timezone, in_utc=is_utc(columns, "time"))
    good = time.notna() & in_region(lat, lon, city)
    if not good.all():
        columns.note(f"{(~good).sum():,} searches have no time or lie outside the city, and were left out.")
    table = pd.DataFrame({"time": time, "lat": lat, "lon": lon})
    return table[good].sort_values("time", kind="stable", ignore_index=True)

"""Everything that was read, as checked tables. Positions are WGS84; times carry the city's zone."""

from dataclasses import dataclass

import pandas as pd
from shapely import MultiPolygon

from fleetshift.inputs.bookings import Bookings


@dataclass(frozen=True, eq=False)
class Streets:
    """A directed street network."""

    nodes: pd.DataFrame
    """lat, lon"""
    edges: pd.DataFrame
    """source and target (row numbers of nodes), metres, seconds (NaN where unknown)"""


@dataclass(frozen=True, eq=False)
class Inputs:
    """The operator's files, read. Only the bookings are required."""

    bookings: Bookings
    area: MultiPolygon | None = None
    """Where cars may park, with the forbidden parts cut out."""
    chargers: pd.DataFrame | None = None
    """lat, lon, points, address (empty text where unknown)"""
    stations: pd.DataFrame | None = None
    """station_id, name, lat, lon, capacity (NaN where unknown)"""
    fleet: pd.DataFrame | None = None
    """vehicle_id, lat, lon, electric, level (0 to 100 or NaN), plugged_in, idle_since (or NaT), address,
    available, status. A car without a usable position has NaN there and is not available."""
    streets: Streets | None = None
    searches: pd.DataFrame | None = None
    """time, lat, lon of each search or app opening"""
    previous: pd.DataFrame | None = None
    """An earlier plan's columns, and `done`."""
    notes: tuple[str, ...] = ()
    """What the reader decided or left out, one sentence each."""
    digest: str = ""
    """Identifies the files' bytes and the reading settings."""

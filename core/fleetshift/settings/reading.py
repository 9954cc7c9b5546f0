"""Answers to what a file leaves open."""

from typing import Literal

from pydantic import Field

from fleetshift.settings.section import Section

DateOrder = Literal["day-first", "month-first", "year-first"]
Unit = Literal[
    "milliseconds",
    "seconds",
    "minutes",
    "hours",
    "metres",
    "km",
    "miles",
    "cents",
    "whole",
    "percent",
    "fraction",
    "mm",
    "inches",
    "celsius",
    "fahrenheit",
    "kelvin",
    "tenths",
]


class Reading(Section):
    """How files are read. Whatever is left out is worked out from the file."""

    timezone: str | None = None
    """The city's time zone, such as Europe/Berlin."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The column that holds a field, as start_time or fleet.level. An empty name leaves the field out."""
    units: dict[str, Unit] = Field(default_factory=dict)
    """The unit of a duration, distance, revenue or level field."""
    date_order: DateOrder | None = None
    """How to read a date such as 01/02/25."""
    clock: Literal["local", "utc"] | None = None
    """The clock of booking and search times that carry no offset."""
    swap_coordinates: bool | None = None
    """Whether the bookings have latitude and longitude the wrong way round."""
    sheet: str | None = None
    """The sheet to read from a workbook, or the list from a JSON file."""
    encoding: str | None = None
    """The code page of text files that are not Unicode, such as cp1250."""
    crs: str | None = None
    """The coordinate system of positions that are not degrees, such as EPSG:25832."""
    vehicle_type: str | None = None
    """The fleet's type in a GBFS feed, where geofences have different rules for different types."""

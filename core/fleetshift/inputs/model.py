"""Everything that was read, as checked tables. Positions are WGS84; times carry the city's zone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from shapely import MultiPolygon

from fleetshift.domain.fleet import FleetState
from fleetshift.geography.distance import area_km2
from fleetshift.geography.districts import Districts
from fleetshift.geography.parking import ParkingRules
from fleetshift.geography.street_names import StreetMap
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.pace import is_light
from fleetshift.inputs.report import FileReport
from fleetshift.settings import Settings


@dataclass(frozen=True, eq=False)
class Streets:
    """A directed street network."""

    nodes: pd.DataFrame
    """lat, lon"""
    edges: pd.DataFrame
    """source and target (row numbers of nodes), metres, seconds (NaN where unknown)"""


@dataclass(frozen=True, eq=False)
class CityMap:
    """The names in an OpenStreetMap extract."""

    streets: StreetMap
    districts: Districts


@dataclass(frozen=True, eq=False)
class Inputs:
    """The operator's files, read. Only the bookings are required."""

    bookings: Bookings
    area: MultiPolygon | None = None
    """Where every car may park at the end of the history. None if no boundary was given."""
    chargers: pd.DataFrame | None = None
    """lat, lon, points, address (empty text where unknown)"""
    stations: pd.DataFrame | None = None
    """station_id, name, lat, lon, capacity (NaN where unknown)"""
    fleet: FleetState | None = None
    streets: Streets | None = None
    searches: pd.DataFrame | None = None
    """time, lat, lon of each search or app opening"""
    weather: pd.DataFrame | None = None
    """rain_mm and temperature_c (NaN where unknown), indexed by `date`: local midnights without a zone"""
    previous: pd.DataFrame | None = None
    """An earlier plan's columns, and `done`."""
    notes: tuple[str, ...] = ()
    """What the reader decided or left out, one sentence each."""
    digest: str = ""
    """Identifies the files' bytes and the reading settings."""
    files: tuple[FileReport, ...] = ()
    """Each table that was read, with the column taken for each field."""
    parking: ParkingRules | None = None
    """What the area's file says for any type of vehicle and any time. Internal."""
    districts: Districts | None = None
    """Internal."""
    osm: CityMap | None = None
    """Internal."""

    @property
    def headline(self) -> str:
        return self.bookings.headline

    def caveats(self, *kinds: str) -> list[str]:
        """The notes on files of these kinds that a result must repeat."""
        return [note for file in self.files if file.kind in kinds for note in file.caveats]

    def priced(self, settings: Settings) -> Settings:
        """The settings in the currency of the bookings, unless they name one."""
        currency = next((file.currency for file in self.files if file.currency), None)
        if currency is None or "currency" in settings.prices.model_fields_set:
            return settings
        return settings.changed(prices={"currency": currency})

    @cached_property
    def looks_light(self) -> bool:
        """Whether the trips look like those of bikes or scooters."""
        return self.bookings.has_trips and is_light(self.bookings.table)

    def vehicle_notes(self, settings: Settings) -> list[str]:
        """A warning, if such trips are about to be valued as a car's for want of an answer."""
        note = (
            "These trips are as short and slow as those of bikes or scooters, but prices and costs are a "
            "car's. Give --vehicle bike, scooter or car."
        )
        return [note] if settings.presumes_cars and self.looks_light else []

    def summary(self) -> dict[str, Any]:
        """The bookings' summary, the size of each other input (or None), the files and the notes."""
        tables = {"chargers": self.chargers, "stations": self.stations}
        tables["fleet"] = None if self.fleet is None else self.fleet.cars
        tables |= {"searches": self.searches, "weather": self.weather, "previous": self.previous}
        tables["streets"] = self.streets.edges if self.streets else None
        return {
            **self.bookings.summary(),
            "area_km2": None if self.area is None else round(area_km2(self.area), 1),
            **{kind: None if table is None else len(table) for kind, table in tables.items()},
            "files": [file.summary() for file in self.files],
            "notes": list(self.notes),
            "districts": self.districts and len(self.districts.names),
            "osm": self.osm and self.osm.streets.stretches["street"].nunique(),
        }

"""A city: the inputs as known at one moment, with the geography and tables that every method starts from."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetshift.geography.addresses import AddressBook
from fleetshift.geography.area import infer_area, polygons_of
from fleetshift.geography.cells import cell_index, list_cells, locate
from fleetshift.geography.distance import Plane
from fleetshift.geography.hexagons import neighbourhoods
from fleetshift.geography.parking import Parking, ParkingRules, is_boundless
from fleetshift.geography.places import Places
from fleetshift.geography.streets import StreetNetwork
from fleetshift.geography.travel import Travel
from fleetshift.geography.zones import draw_zones, nearest_shapes
from fleetshift.history.fares import rental_fares
from fleetshift.history.idle_spells import anonymous_spells, idle_spells
from fleetshift.history.periods import clock_time, last_shift_start
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.inputs.positions import is_near
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.settings.operations import Driving

MOST_POINTS_FOR_AREA = 250_000
LONGEST_QUIET_SPELL = pd.Timedelta(hours=6)
"""After this long without a booking, the export is taken to have ended rather than the city to sleep."""


@dataclass(frozen=True, eq=False)
class City:
    """Made by `build_city`. Treat its tables as read-only."""

    inputs: Inputs
    bookings: Bookings
    """The history as known at `until`. `inputs.bookings` may reach further."""
    until: pd.Timestamp
    first: pd.Timestamp
    last: pd.Timestamp
    """The observed span, `first` to `last`, that estimates draw on. With fresh data, `last` is `until`."""
    plane: Plane
    area: shapely.MultiPolygon
    zones: gpd.GeoDataFrame
    """zone (its id, such as Z3), lat and lon (its centre), geometry"""
    cells: pd.DataFrame
    """The columns of `list_cells`, with zone (a row of `zones`), bookings (starts) and address."""
    rentals: pd.DataFrame
    """The bookings since `first`, with start_cell and end_cell (-1 outside), and minutes (NaN under way)."""
    addresses: AddressBook
    travel: Travel

    @property
    def timezone(self) -> str:
        return self.bookings.timezone

    @cached_property
    def days(self) -> list[date]:
        """The local days that the observed span touches, without outages."""
        span = range((self.last.date() - self.first.date()).days + 1)
        days = (self.first.date() + timedelta(offset) for offset in span)
        return [day for day in days if day not in self.bookings.outage_days]

    @cached_property
    def spells(self) -> pd.DataFrame:
        """The table of `idle_spells`, with each spell's cell (-1 outside)."""
        outages = [clock_time(day, 0, self.timezone) for day in self.bookings.outage_days]
        if (log := self.bookings.log) and not log.has_trips:
            spells = anonymous_spells(log, self.first, self.last)
        else:
            spells = idle_spells(self.bookings.movements, self.first, self.last, outages)
        return spells.assign(cell=self.locate(spells["lat"], spells["lon"]))

    @cached_property
    def neighbourhoods(self) -> Any:
        """A sparse matrix over `cells` with 1 where two are the same or touch."""
        return neighbourhoods(self.cells["cell"].tolist())

    @cached_property
    def places(self) -> Places:
        districts, osm, stations = self.inputs.districts, self.inputs.osm, self.inputs.stations
        sources = tuple(filter(None, (districts, osm.districts if osm else None)))
        return Places(
            self.plane, sources, self.addresses, frozenset(() if stations is None else stations["name"])
        )

    @cached_property
    def zone_labels(self) -> list[str]:
        """Such as "Z3 (Laim)", for each row of `zones`."""
        names = self.places.zone_names(self.zones)
        return [f"{zone} ({name})" for zone, name in zip(self.zones["zone"], names, strict=True)]

    def without_history(self) -> "City":
        """Its geography alone, which is small enough to send to other processes."""
        none = Bookings(self.bookings.rows.take([]), self.timezone)
        inputs = replace(self.inputs, bookings=none, searches=None, streets=None, files=())
        return replace(self, inputs=inputs, bookings=none, rentals=self.rentals.take([]))

    def locate(self, lat: ArrayLike, lon: ArrayLike) -> Rows:
        """The row in `cells` of each position, or -1 outside them."""
        return locate(self._cell_index, lat, lon)

    def nearest_cell(self, lat: ArrayLike, lon: ArrayLike) -> Rows:
        """Like `locate`, but a position outside gets the nearest cell. Only a missing one gets -1."""
        rows, points = self.locate(lat, lon), self.plane.points(lat, lon)
        outside = (rows < 0) & np.isfinite(points).all(axis=1)
        rows[outside] = self.cell_tree.query(points[outside])[1]
        return rows

    def zone_of(self, cells: ArrayLike) -> Rows:
        """The row in `zones` of each row in `cells`; -1 stays -1."""
        return np.append(self.cells["zone"].to_numpy(np.intp), -1)[np.asarray(cells, dtype=np.intp)]

    def zone_rows(self, names: list[str] | tuple[str, ...], setting: str) -> Rows:
        """The rows in `zones` of the names that `setting` lists."""
        known = self.zones["zone"].tolist()
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"The setting zones.{setting} names {', '.join(unknown)}, but the zones are "
                f"{known[0]} to {known[-1]}. Correct the name or remove it."
            )
        return np.array([known.index(name) for name in names], dtype=np.intp)

    def at_airport(self, settings: Settings) -> np.typing.NDArray[np.bool_]:
        """Which of `rentals` start or end in an airport zone."""
        zones = self.zone_of(self.rentals[["start_cell", "end_cell"]])
        return np.asarray(np.isin(zones, self.zone_rows(settings.zones.airport, "airport")).any(axis=1))

    def fares(self, settings: Settings) -> Floats:
        """What each of `rentals` earned."""
        return rental_fares(self.rentals, settings.prices, self.at_airport(settings))

    @cached_property
    def _cell_index(self) -> pd.Index:
        return cell_index(self.cells)

    @cached_property
    def cell_tree(self) -> KDTree:
        return KDTree(self.cells[["x", "y"]].to_numpy())


def _travel(inputs: Inputs, driving: Driving) -> Travel:
    if inputs.streets is None:
        return Travel(driving)
    return Travel(driving, StreetNetwork(inputs.streets.nodes, inputs.streets.edges, driving.speed_kmh))


def build_city(
    inputs: Inputs,
    settings: Settings,
    *,
    until: str | datetime | None = None,
    zones: gpd.GeoDataFrame | None = None,
    progress: Progress | None = None,
) -> City:
    """Lay out area, hexagons and zones from what was known at `until`, by default the whole history.

    Given `zones` are kept as they are, and stand for the area if the inputs have none. The result depends
    on the settings `zones.count`, `driving` and `planning.history_days` alone.
    """
    progress = progress or Progress()
    progress.report(0, "Finding the operating area")
    bookings = inputs.bookings if until is None else inputs.bookings.as_of(until)
    moment, first, last = _observed_span(bookings, inputs.bookings, settings.planning.history_days)
    rentals = bookings.table.iloc[bookings.table["start_time"].searchsorted(first) :].reset_index(drop=True)
    plane = Plane.around(rentals["start_lat"], rentals["start_lon"])
    area = _area(inputs, moment, _with_parked(rentals, bookings, plane), zones, plane)

    progress.report(0.3, "Laying out hexagons")
    cells = list_cells(area, rentals["end_lat"].to_numpy(), rentals["end_lon"].to_numpy(), plane)
    if inputs.parking is not None and inputs.stations is not None:
        cells = _with_spots_at_stations(cells, inputs.parking, inputs.stations, moment)
    index = cell_index(cells)
    rentals = rentals.assign(
        start_cell=locate(index, rentals["start_lat"], rentals["start_lon"]),
        end_cell=locate(index, rentals["end_lat"], rentals["end_lon"]),
        minutes=(rentals["end_time"] - rentals["start_time"]).dt.total_seconds() / 60,
    )
    cells["bookings"] = np.bincount(rentals["start_cell"] + 1, minlength=len(cells) + 1)[1:]
    if not cells["bookings"].any():
        raise InputError("No booking starts inside the area. Check that both belong to the same city.")

    progress.report(0.6, "Drawing zones")
    travel = _travel(inputs, settings.driving)
    if zones is None:
        zones = draw_zones(area, cells, settings.zones.count, travel, plane)
    spots = cells["spot_lat"].to_numpy(), cells["spot_lon"].to_numpy()
    addresses = AddressBook(
        _known_addresses(inputs, rentals), plane, inputs.osm.streets if inputs.osm else None
    )
    cells = cells.assign(
        zone=nearest_shapes(zones.geometry.to_numpy(), *spots), address=addresses.nearest(*spots)
    )
    return City(inputs, bookings, moment, first, last, plane, area, zones, cells, rentals, addresses, travel)


def default_shift_start(inputs: Inputs) -> pd.Timestamp:
    """The last 22:00 before the final booking begins, or that beginning if the history holds no 22:00."""
    starts = rental_starts(inputs.bookings)
    start = last_shift_start(starts.iloc[-1])
    return start if start > starts.iloc[0] else pd.Timestamp(starts.iloc[-1].ceil("s", ambiguous=True))


def rental_starts(bookings: Bookings) -> "pd.Series[pd.Timestamp]":
    if bookings.table.empty:
        raise InputError("None of the rows is a usable rental. `fleetshift inspect` tells why.")
    return bookings.table["start_time"]


def _observed_span(
    known: Bookings, whole: Bookings, history_days: int
) -> tuple[pd.Timestamp, pd.Timestamp, pd.Timestamp]:
    if known.table.empty and known.known_until is not None:
        raise InputError(
            f"No booking starts before {known.known_until:%Y-%m-%d %H:%M}; the first starts at "
            f"{rental_starts(whole).iloc[0]:%Y-%m-%d %H:%M}. Choose a later time with --at."
        )
    starts = rental_starts(known)
    until = starts.iloc[-1] if known.known_until is None else known.known_until
    last = until if until - starts.iloc[-1] <= LONGEST_QUIET_SPELL else starts.iloc[-1]
    earliest = clock_time(last.date() - timedelta(min(history_days, 36500)), 0, known.timezone)
    return until, starts.iloc[starts.searchsorted(earliest)], last


def _with_parked(rentals: pd.DataFrame, bookings: Bookings, plane: Plane) -> pd.DataFrame:
    """A position log also shows where vehicles stand that nobody took."""
    if bookings.log is None:
        return rentals
    parked = bookings.log.stays[bookings.log.stays["until"].isna()]
    parked = parked[is_near(parked["lat"].to_numpy(), parked["lon"].to_numpy(), (plane.lat, plane.lon))]
    return pd.concat([rentals, parked[["lat", "lon"]].add_prefix("end_")], ignore_index=True)


def _area(
    inputs: Inputs, moment: pd.Timestamp, rentals: pd.DataFrame, zones: gpd.GeoDataFrame | None, plane: Plane
) -> shapely.MultiPolygon:
    """Where some car may be left at that moment. Without a boundary, that much of what is in use."""
    if inputs.parking is None:
        return _in_use(rentals, zones, plane) if inputs.area is None else inputs.area
    least = Parking.ANYWHERE if inputs.stations is None else Parking.AT_STATIONS
    area = inputs.parking.for_any(least, moment.timestamp())
    if is_boundless(area):
        area = polygons_of(_in_use(rentals, zones, plane).intersection(area))
    if area.is_empty:
        raise InputError(
            f"The area lets no car be left anywhere on {moment:%Y-%m-%d at %H:%M}. Give the geofences that "
            "hold then, or choose another time with --at."
        )
    return area


def _with_spots_at_stations(
    cells: pd.DataFrame, parking: ParkingRules, stations: pd.DataFrame, moment: pd.Timestamp
) -> pd.DataFrame:
    """Where cars may be left at stations alone, a hexagon's spot is one of its stations."""
    kerb, docked = (
        parking.for_any(least, moment.timestamp()) for least in (Parking.ANYWHERE, Parking.AT_STATIONS)
    )
    sites = stations.assign(row=locate(cell_index(cells), stations["lat"], stations["lon"]))
    needy = cells.index[~shapely.contains_xy(kerb, cells["spot_lon"], cells["spot_lat"])]
    sites = sites[sites["row"].isin(needy) & shapely.contains_xy(docked, sites["lon"], sites["lat"])]
    sites = sites.drop_duplicates("row")
    cells.loc[sites["row"], ["spot_lat", "spot_lon"]] = sites[["lat", "lon"]].to_numpy()
    cells.loc[sites["row"], "parked"] = True
    return cells


def _in_use(rentals: pd.DataFrame, zones: gpd.GeoDataFrame | None, plane: Plane) -> shapely.MultiPolygon:
    if zones is not None:
        seamless = shapely.union_all(shapely.buffer(zones.geometry.to_numpy(), 1e-9, join_style="mitre"))
        return polygons_of(seamless)
    latest = rentals.tail(MOST_POINTS_FOR_AREA)
    lat, lon = (latest[[f"start_{axis}", f"end_{axis}"]].to_numpy().ravel() for axis in ("lat", "lon"))
    return infer_area(lat, lon, plane)


def _known_addresses(inputs: Inputs, rentals: pd.DataFrame) -> pd.DataFrame:
    sources = [
        (inputs.stations, ["lat", "lon", "name"]),
        (inputs.chargers, ["lat", "lon", "address"]),
        (rentals, ["start_lat", "start_lon", "start_address"]),
        (rentals, ["end_lat", "end_lon", "end_address"]),
        (None if inputs.fleet is None else inputs.fleet.cars, ["lat", "lon", "address"]),
    ]
    none = pd.DataFrame({"lat": np.zeros(0), "lon": np.zeros(0), "address": pd.array([], dtype="str")})
    found = [
        table[columns].tail(MOST_POINTS_FOR_AREA).set_axis(none.columns, axis=1)
        for table, columns in sources
        if table is not None and columns[-1] in table
    ]
    return pd.concat([none, *found], ignore_index=True)

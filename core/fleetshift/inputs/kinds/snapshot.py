"""A fleet snapshot: where each car stands now, and whether it may be moved."""

import numpy as np
import pandas as pd

from fleetshift.domain.fleet import OUT_OF_SERVICE, PARKED, RENTED, FleetState
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.gbfs.feed import Feed
from fleetshift.inputs.gbfs.vehicles import vehicle_table
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds import trip_labels, units
from fleetshift.inputs.kinds.clocks import column_of_times, is_utc, unambiguous_times, zoned
from fleetshift.inputs.kinds.places import POSITION, filled_from_stations, in_the_city, positions
from fleetshift.inputs.kinds.sites import addresses
from fleetshift.inputs.kinds.station_keys import stations_of
from fleetshift.inputs.kinds.vehicles import known_ids
from fleetshift.inputs.positions import Position, in_region
from fleetshift.inputs.report import quoted
from fleetshift.inputs.source import Source
from fleetshift.inputs.values.cells import Column, Text, flags, per_value, trimmed
from fleetshift.inputs.values.numbers import Numbers, numbers
from fleetshift.inputs.values.statuses import car_status

FLEET_NEEDS = ("vehicle_id", f"{POSITION}, station")


def read_snapshot(
    importer: Importer, source: Source, bookings: Bookings, city: Position, stations: pd.DataFrame | None
) -> FleetState:
    """One row for each car. Its `state` is empty where the file leaves it open, for the history to judge."""
    files, choices = importer.load(source, "fleet"), importer.choices
    table = vehicle_table(Feed.among(files, choices.encoding), choices.vehicle_type)
    columns = MappedTable(table, "fleet", choices) if table else importer.table(files, "fleet", FLEET_NEEDS)
    columns.date_order = importer.date_order
    fleet = _fleet(columns, bookings, city, stations)
    if table and fleet.cars["vehicle_id"].isin(bookings.rows["vehicle_id"].unique()).mean() < 0.5:
        columns.note(
            "a GBFS feed gives a car a new random id after each trip, so its ids are no plates and cannot "
            "follow a car through --previous."
        )
    importer.record(columns)
    return fleet


def _fleet(
    columns: MappedTable, bookings: Bookings, city: Position, stations: pd.DataFrame | None
) -> FleetState:
    columns.require(FLEET_NEEDS if stations is not None else ("vehicle_id", POSITION))
    lat, lon = positions(columns, city=city)
    if stations is not None and "station" in columns:
        lat, lon = filled_from_stations(lat, lon, stations_of(columns, ["station"], stations), stations)
    lat, lon = in_the_city(columns.name, lat, lon, city, columns.notes)
    placed = pd.Series(in_region(lat, lon, city), columns.index)
    if not placed.all():
        columns.note(f"{(~placed).sum():,} cars have no position in the city and are not planned.")
    status = per_value(columns.words("status"), car_status, "str")
    plug = columns.cells("plugged_in")
    plugged_in = (
        (flags(plug) == 1) | (per_value(plug, car_status, "str") == "charging") | (status == "charging")
    )
    electric, level = _energy(columns, plugged_in)
    table = pd.DataFrame(
        {
            "vehicle_id": known_ids(columns, bookings.rows["vehicle_id"]),
            "lat": np.where(placed, lat, np.nan),
            "lon": np.where(placed, lon, np.nan),
            "electric": electric,
            "level": level.fillna(level_by_range(columns)),
            "plugged_in": plugged_in,
            "idle_since": _idle_since(columns, bookings.timezone),
            "address": addresses(columns),
            "state": _states(columns, status, placed),
        }
    )
    table = table.assign(**_from_a_feed(columns, table))
    return FleetState(_taken_at(columns, bookings.timezone), _one_row_a_car(columns, table))


def _stated(columns: MappedTable, name: str) -> Text:
    """A column under the very name that GBFS gives it."""
    return trimmed(columns.table.cells.reindex(columns=[name])[name].astype("str"))


def _metres(columns: MappedTable, name: str) -> Numbers:
    metres = numbers(_stated(columns, name))
    return metres.where(metres >= 0)


def level_by_range(columns: MappedTable) -> Numbers:
    full = _metres(columns, "max_range_meters")
    return (100 * _metres(columns, "current_range_meters") / full.where(full > 0)).clip(upper=100)


def _from_a_feed(columns: MappedTable, cars: pd.DataFrame) -> dict[str, Column]:
    """Those of `FEED_COLUMNS` that the file tells."""
    range_km = _metres(columns, "current_range_meters") / 1000
    engine, disabled = trip_labels.electric(columns), flags(_stated(columns, "is_disabled")) == 1
    if (unrated := range_km.notna() & cars["level"].isna()).any():
        columns.note(
            f"{unrated.sum():,} cars state a range but no level. Where the engine is known, their level is a "
            "share of service.battery_range_km or tank_range_km. A feed's vehicle_types.json tells better."
        )
    told: dict[str, Column] = {
        "vehicle_type": _stated(columns, "vehicle_type_id"),
        "type_label": _stated(columns, "type_label"),
    }
    told = {name: column for name, column in told.items() if column.notna().any()}
    told |= {"range_left_km": range_km, "combustion": engine == 0} if range_km.notna().any() else {}
    return told | ({"disabled": disabled & (cars["state"] == OUT_OF_SERVICE)} if disabled.any() else {})


def _energy(columns: MappedTable, plugged_in: "pd.Series[bool]") -> tuple["pd.Series[bool]", Numbers]:
    """Where no column says which cars are electric, those are that have a battery level alone, or a plug."""
    battery, level = units.percent(columns, "battery"), units.percent(columns, "level")
    electric = trip_labels.electric(columns)
    if "electric" not in columns and "battery" not in columns and level.notna().any():
        columns.note(
            f"no column says which cars are electric. If one does, give {columns.option('electric')}."
        )
    is_electric = (electric == 1) | (electric.isna() & (plugged_in | (battery.notna() & ~(level > 0))))
    return is_electric, battery.where(is_electric).fillna(level).fillna(battery)


def _states(columns: MappedTable, status: Text, placed: "pd.Series[bool]") -> Text:
    """The first of these that applies. A car is parked only if nothing speaks against it."""
    disabled, reserved, available = (flags(columns.cells(f)) for f in ("disabled", "reserved", "available"))
    if "disabled" in columns and car_status(columns.sample("disabled").name) == "unavailable":
        disabled, available = disabled * 0, available.mask(disabled == 1, 0)
    return pd.Series(PARKED, columns.index).case_when(
        [
            (status == "out of service", OUT_OF_SERVICE),
            (status == "rented", RENTED),
            (disabled == 1, OUT_OF_SERVICE),
            (reserved == 1, RENTED),
            (_not_understood(columns, status) | (status == "unavailable") | (available == 0) | ~placed, ""),
        ]
    )


def _not_understood(columns: MappedTable, status: Text) -> "pd.Series[bool]":
    """Refuses a status column that would leave no car to plan."""
    written = columns.words("status")
    unknown = status.isna() & written.notna() & (flags(written) != 1)
    if unknown.any():
        listed = quoted(written[unknown], 6)
        if (unknown | status.isin(["out of service", "rented", "unavailable"])).all():
            raise columns.error(
                f"no value of '{columns.sample('status').name}' ({listed}) is known to mean available. Write "
                "'available' for the cars that may be moved, or leave the column out with "
                f"{columns.option('status', value='')}."
            )
        columns.note(
            f"{unknown.sum():,} cars are not planned, as their status does not say available: {listed}."
        )
    return unknown


def _taken_at(columns: MappedTable, timezone: str) -> pd.Timestamp | None:
    """A feed's `last_updated`, or else the latest time of the rows, bar a few from clocks that run wild."""
    times = unambiguous_times(pd.Series([columns.table.metadata.get("last_updated")], dtype="str"), timezone)
    if times.isna().all() and "taken_at" in columns and columns.sample("taken_at").is_moment:
        order, in_utc = columns.choices.date_order or columns.date_order, is_utc(columns, "taken_at")
        times = unambiguous_times(columns.raw("taken_at"), timezone, order, in_utc=in_utc)
        if times.isna().all():
            columns.note(
                f"{columns.described('taken_at')}, but could be day or month first. Give --date-order."
            )
    if times.isna().all():
        return None
    times = times.dropna().sort_values()
    latest: pd.Timestamp = times[times <= times.iloc[int(0.95 * len(times))] + pd.Timedelta(days=1)].iloc[-1]
    return latest


def _idle_since(columns: MappedTable, timezone: str) -> "pd.Series[pd.Timestamp]":
    if "idle_since" not in columns or not columns.sample("idle_since").is_moment:
        return zoned(np.full(len(columns.index), np.nan), timezone, columns.index)
    return column_of_times(
        columns, "idle_since", timezone, in_utc="utc" in columns.sample("idle_since").concepts
    )


def _one_row_a_car(columns: MappedTable, table: pd.DataFrame) -> pd.DataFrame:
    named = columns.without(table, table["vehicle_id"].isna(), "rows name no vehicle")
    if named.duplicated("vehicle_id").sum() > max(len(table) / 2, 20):
        raise columns.error(
            f"most values of '{columns.sample('vehicle_id').name}' come more than once, but a snapshot has "
            "one row for each car. Export the cars at one moment, or name their column with "
            f"{columns.option('vehicle_id')}."
        )
    return columns.last_entries(named, "vehicle_id", "cars")

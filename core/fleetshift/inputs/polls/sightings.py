"""The tables of a log, as a row for each time that a vehicle or a station was listed."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.files.table import unique_names
from fleetshift.inputs.kinds import trip_labels, units
from fleetshift.inputs.kinds.places import POSITION, are_swapped, filled_from_stations, positions
from fleetshift.inputs.kinds.sites import addresses
from fleetshift.inputs.kinds.snapshot import level_by_range
from fleetshift.inputs.kinds.station_keys import stations_of
from fleetshift.inputs.kinds.vehicles import own_ids
from fleetshift.inputs.polls.distinct import distinct
from fleetshift.inputs.polls.files import Batch
from fleetshift.inputs.polls.schedule import listed_poll_after_poll
from fleetshift.inputs.polls.stamps import SAMPLE_ROWS, poll_times
from fleetshift.inputs.positions import busiest_place
from fleetshift.inputs.times import timezone_at
from fleetshift.inputs.values.cells import Text, flags, identifiers, is_parsed, per_value
from fleetshift.inputs.values.statuses import car_status
from fleetshift.runtime.arrays import Floats, Rows

MOST_AT_A_STATION = 2000
_STATES = ("status", "available", "reserved", "disabled")


def read_sightings(
    columns: MappedTable, batch: Batch, stations: pd.DataFrame | None
) -> tuple[pd.DataFrame, str] | None:
    """The rows and their time zone. None if the table does not tell when it was polled.

    Columns: time (seconds since 1970), lat, lon, and file; then, if known, key (the vehicle or station),
    count, level, range (in hundredths of the longest), electric, address, and the flags taken and disabled.
    """
    rows: dict[str, Any] = {}
    if "count" in columns:
        rows["key"], rows["count"] = _station_keys(columns), _counts(columns)
    elif "vehicle_id" in columns or _find_vehicles(columns):
        codes, few = distinct(columns, "vehicle_id")
        rows["key"] = _categories(own_ids(few), codes)
    lat, lon = _positions(columns, stations)
    city = busiest_place(lat, lon)
    timezone = columns.choices.timezone or (timezone_at(*city) if city else "UTC")
    key = rows["key"].codes if "key" in rows else None
    time = poll_times(columns, batch, key, timezone)
    if time is None or (city is None and not listed_poll_after_poll(time, key)):
        return None
    if city is None:
        raise _without_positions(columns, stations)
    files = np.arange(len(batch.names), dtype=np.min_scalar_type(-len(batch.names)))
    rows["file"] = pd.Categorical.from_codes(
        np.repeat(files, batch.sizes), pd.Index(unique_names(batch.names))
    )
    rows |= {"time": time, "lat": lat, "lon": lon} | ({} if "count" in rows else _details(columns))
    return pd.DataFrame(rows, copy=False), timezone


def _categories(values: Text, codes: Rows) -> "pd.Categorical[str]":
    return pd.Categorical(values).take(codes)


def _station_fields(columns: MappedTable) -> list[str]:
    """In a table of counts, a column such as `id` or `name` is the station's."""
    return [field for field in ("station", "vehicle_id")[: 1 + ("count" in columns)] if field in columns]


def _station_keys(columns: MappedTable) -> "pd.Categorical[str]":
    fields = _station_fields(columns)[:1]
    codes, few = distinct(columns, *(fields or ("lat", "lon", "position")))
    names = identifiers(few.raw(fields[0])) if fields else few.index.to_series().astype("str")
    return _categories(names, codes)


def _counts(columns: MappedTable) -> NDArray[np.float32]:
    codes, few = distinct(columns, "count")
    count = few.numbers("count")
    return np.asarray(count.where(count.between(0, MOST_AT_A_STATION)).round(), np.float32)[codes]


def _positions(columns: MappedTable, stations: pd.DataFrame | None) -> tuple[Floats, Floats]:
    lat, lon = positions(columns)
    if stations is not None and (fields := _station_fields(columns)):
        codes, few = distinct(columns, *fields)
        ids = pd.Series(_categories(stations_of(few, fields, stations), codes))
        lat, lon = filled_from_stations(lat, lon, ids, stations)
    if are_swapped(columns, lat, lon):
        columns.note("latitude and longitude were exchanged. See --swap-coordinates.")
        return lon, lat
    return lat, lon


def _without_positions(columns: MappedTable, stations: pd.DataFrame | None) -> Exception:
    if not columns.lacking([POSITION]):
        return columns.error("no row has a usable position. Give latitude and longitude in degrees.")
    problem = "does not say where they are" if stations is None else "the station list has none of them"
    return columns.error(
        f"it is a log of the vehicles at stations, but {problem}. Give a station list with each station's id "
        "or name, latitude and longitude (--stations FILE), such as the feed's station_information.json."
    )


def _find_vehicles(columns: MappedTable) -> bool:
    """Under an unknown name, the vehicle is the column whose values each keep to one place at a time."""
    if "vehicle_id" in columns.followed or columns.lacking([POSITION]):
        return False
    cells = columns.table.cells.iloc[:SAMPLE_ROWS]
    times = [sample for sample in columns.samples if sample.is_moment]
    polled = min((cells[each.name] for each in times), key=pd.Series.nunique, default=None)
    at_once = len(cells) if polled is None else polled.value_counts().max()
    fitting: dict[Sample, int] = {}
    for sample in columns.samples:
        ids = cells[sample.name]
        if sample in (*columns.found.chosen.values(), *times) or is_parsed(ids) or polled is None:
            continue
        if (
            at_once <= ids.nunique() <= len(ids) / 2
            and pd.concat([ids, polled], axis=1).duplicated().mean() < 0.01
        ):
            fitting[sample] = ids.nunique()
    if fitting:
        columns.found.chosen["vehicle_id"] = min(fitting, key=fitting.__getitem__)
        columns.note(f"judged by the values, {columns.described('vehicle_id')}.")
    return "vehicle_id" in columns


def _details(columns: MappedTable) -> dict[str, Any]:
    rows: dict[str, Any] = {}
    for field in filter(columns.__contains__, ("level", "battery")):
        codes, few = distinct(columns, field)
        level = units.percent(few, field).to_numpy(np.float32)[codes]
        if field == "battery":
            rows["electric"] = np.isfinite(level) & ~(rows.get("level", np.float32(0)) > 0)
        rows["level"] = np.where(rows["electric"], level, rows["level"]) if len(rows) > 1 else level
    if "electric" in columns:
        codes, few = distinct(columns, "electric")
        rows["electric"] = (trip_labels.electric(few) == 1).to_numpy()[codes]
    if "range" in columns:
        codes, few = distinct(columns, "range")
        reach = few.numbers("range").to_numpy(np.float32)[codes]
        if "level" not in rows and "max_range_meters" in columns.table.cells:
            rows["level"] = level_by_range(columns).to_numpy(np.float32)
        elif (reach > 0).any():
            rows["range"] = reach * np.float32(100 / np.quantile(reach[reach > 0][:SAMPLE_ROWS], 0.99))
    if "address" in columns:
        codes, few = distinct(columns, "address", "house_number")
        rows["address"] = _categories(addresses(few), codes)
    codes, few = distinct(columns, *_STATES)
    status = per_value(few.words("status"), car_status, "str")
    available, reserved, disabled = (flags(few.cells(field)) for field in _STATES[1:])
    out = (status == "out of service") | (disabled == 1)
    taken = status.isin(["rented", "unavailable"]) | (reserved == 1) | (available == 0)
    return rows | {"disabled": out.to_numpy()[codes], "taken": (taken & ~out).to_numpy()[codes]}

"""One table of a booking export, as rows with Fleetshift's columns."""

from typing import Any

import numpy as np
import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds import fares, trip_labels, units
from fleetshift.inputs.kinds.clocks import zoned
from fleetshift.inputs.kinds.places import are_swapped, filled_from_stations, positions
from fleetshift.inputs.kinds.station_keys import check_speeds, trip_stations
from fleetshift.inputs.kinds.trip_times import trip_times
from fleetshift.inputs.kinds.vehicles import vehicle_ids
from fleetshift.inputs.positions import busiest_place, is_near, usable
from fleetshift.inputs.reasons import Reason
from fleetshift.inputs.report import quoted
from fleetshift.inputs.times import timezone_at
from fleetshift.inputs.values.cells import identifiers
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress

SIDES = ("start", "end")
_TIMES = ("start_time", "end_time, duration, driving_minutes")
_MEASURED = ("duration", "driving_minutes", "parking_minutes", "distance_km")
"""Fields whose unit may have to be found from the length of the trips."""
_OWN_PLACES = tuple(f"{side}_lat {side}_lon, {side}_position, route" for side in SIDES)


def needs(*, with_stations: bool) -> list[str]:
    """What a table must have to be bookings."""
    by_station = ", {0}_station, {0}_station_name, {0}_address" * with_stations
    return [*_TIMES, *(own + by_station.format(side) for side, own in zip(SIDES, _OWN_PLACES, strict=True))]


def read_trips(columns: MappedTable, stations: pd.DataFrame | None, progress: Progress) -> pd.DataFrame:
    """Every row of the table, with times in UTC."""
    _require(columns, stations)
    rows = _places(columns, stations)
    city = busiest_place(rows["start_lat"], rows["start_lon"])
    if city is None:
        remedy = "Give latitude and longitude in degrees"
        if stations is not None:
            remedy += ", or a station list with the same ids or names (--column stations.station_id=NAME)"
        raise columns.error(f"no row has a usable start position. {remedy}.")
    progress.check()
    timezone = columns.choices.timezone or timezone_at(*city)
    by_list = bool(columns.lacking(_OWN_PLACES))
    direct_km = _direct_km(rows) if by_list or any(field in columns for field in _MEASURED) else np.empty(0)
    start, end = trip_times(columns, timezone, direct_km)
    if by_list:
        check_speeds(columns, direct_km, end - start)
    progress.check()
    stated = trip_labels.stated_reasons(columns)
    end = np.where(stated == Reason.NOT_FINISHED, np.nan, end) if stated.any() else end
    rows |= {"start_time": zoned(start, "UTC", columns.index), "end_time": zoned(end, "UTC", columns.index)}
    rows |= {"stated": stated, "row": columns.index.to_numpy(np.int32)}
    if "revenue" in columns:
        rows["revenue"] = fares.revenue(columns, end - start, stated == Reason.KEPT, timezone)
    rows |= _details(columns, end - start, direct_km, timezone)
    progress.check()
    frame = pd.DataFrame(rows, index=columns.index, copy=False)
    return frame.assign(vehicle_id=vehicle_ids(columns, frame))


def _require(columns: MappedTable, stations: pd.DataFrame | None) -> None:
    by_station = [field for field in ("start_station", "start_station_name") if field in columns]
    if stations is None and by_station and columns.lacking(_OWN_PLACES) and not columns.lacking(_TIMES):
        found = quoted(columns.sample(field).name for field in ["start_time", *by_station])
        raise columns.error(
            f"it has times and stations ({found}) but no coordinates for where trips start and end. Give a "
            "station list with each station's id or name, latitude and longitude (--stations FILE), or "
            "export start_lat, start_lon, end_lat and end_lon."
        )
    columns.require(needs(with_stations=stations is not None))


def _places(columns: MappedTable, stations: pd.DataFrame | None) -> dict[str, Any]:
    rows: dict[str, Any] = {}
    named: dict[str, list[str]] = {}
    for side in SIDES:
        rows[f"{side}_lat"], rows[f"{side}_lon"] = positions(columns, f"{side}_")
        fields = [f"{side}_station", f"{side}_station_name"]
        if any(field in columns for field in fields):
            rows[f"{side}_station"] = identifiers(columns.raw(fields[0])).fillna(columns.words(fields[1]))
            named[side] = fields
        elif np.isnan(rows[f"{side}_lat"]).all() and f"{side}_address" in columns:
            named[side] = [f"{side}_address"]
    if stations is not None:
        for side, listed in trip_stations(columns, named, stations).items():
            lat, lon = f"{side}_lat", f"{side}_lon"
            rows[lat], rows[lon] = filled_from_stations(rows[lat], rows[lon], listed, stations)
            rows[f"{side}_station"] = listed.fillna(
                rows.get(f"{side}_station", columns.words(named[side][0]))
            )
    swapped = list(SIDES) if are_swapped(columns, rows["start_lat"], rows["start_lon"]) else []
    if _ends_mirror_starts(rows):
        swapped = ["start"] if swapped else ["end"]
    for side in swapped:
        rows[f"{side}_lat"], rows[f"{side}_lon"] = rows[f"{side}_lon"], rows[f"{side}_lat"]
    if swapped:
        columns.note(
            f"latitude and longitude of the {' and '.join(swapped)} were exchanged. See --swap-coordinates."
        )
    return rows


def _ends_mirror_starts(rows: dict[str, Any]) -> bool:
    step = len(rows["start_lat"]) // 5000 + 1
    start_lat, start_lon, lat, lon = (
        rows[f"{side}_{axis}"][::step] for side in SIDES for axis in ("lat", "lon")
    )
    city = busiest_place(start_lat, start_lon)
    return city is not None and is_near(lon, lat, city).sum() > 2 * is_near(lat, lon, city).sum()


def _direct_km(rows: dict[str, Any]) -> Floats:
    ends = [rows[f"{side}_{axis}"] for side in SIDES for axis in ("lat", "lon")]
    good = usable(*ends[:2]) & usable(*ends[2:])
    with np.errstate(all="ignore"):
        return np.where(good, straight_km(*ends), np.nan)


def _details(columns: MappedTable, length: Floats, direct_km: Floats, timezone: str) -> dict[str, Any]:
    rows: dict[str, Any] = {}
    if "distance_km" in columns:
        rows["distance_km"] = units.kilometres(columns, "distance_km", direct_km, timezone)
    for field in filter(columns.__contains__, ("driving_minutes", "parking_minutes")):
        rows[field] = units.seconds(columns, field, length + 60, direct_km) / 60
    for field in filter(columns.__contains__, ("start_address", "end_address", "booking_id")):
        rows[field] = columns.words(field)
    for field in filter(columns.__contains__, ("start_level", "end_level")):
        rows[field] = units.percent(columns, field)
        if (
            columns.sample(field).concepts & {"battery", "charge"}
            and "fuel" not in columns.sample(field).concepts
        ):
            rows["electric"] = rows[field].notna() | rows.get("electric", False)
    if "electric" in columns:
        rows["electric"] = trip_labels.electric(columns) == 1
    if journeys := columns.table.fields.get("journey_id"):
        rows["journey_id"] = columns.table.cells[journeys]
    if "priority" in columns:
        rows["priority"] = trip_labels.priority(columns)
    return rows

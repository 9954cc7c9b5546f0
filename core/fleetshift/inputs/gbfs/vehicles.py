"""A feed's vehicles as a table, with what its other files say of their types and stations."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.inputs.files.table import Table
from fleetshift.inputs.gbfs.feed import Feed, FeedFile, epoch_seconds, translated
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError

_FIELDS = {
    "vehicle_id": ("vehicle_id", "bike_id"),
    "lat": ("lat",),
    "lon": ("lon",),
    "station": ("station_id",),
    "level": ("current_fuel_percent",),
    "electric": ("propulsion_type",),
    "reserved": ("is_reserved",),
    "disabled": ("is_disabled",),
}
"""A field that the feed leaves out may still be found among a publisher's own additions."""
_OF_THE_TYPE = ("form_factor", "propulsion_type", "max_range_meters")
_ENGINES = {"hydrogen_fuel_cell": "combustion", "human": "combustion"}
"""Neither is ever brought to a charger."""
_LIGHT = re.compile(r"(?i)scoot|bike|cycle|moped|pedelec|velo")


def vehicle_table(feed: Feed, vehicle_type: str | None) -> Table | None:
    """The latest poll, or None if there is none. Of a mixed fleet, those of `vehicle_type`'s form or cars."""
    polls = [file for file in feed.of_kind("vehicles") if _lists_vehicles(file)]
    types, stations = feed.vehicle_types, feed.by_id("stations", "station_id")
    if not polls:
        if stations and all(file.kind != "vehicles" and file.last_updated for file in feed.files):
            raise InputError(
                f"{feed.of_kind('stations')[0].name} holds GBFS stations and no list of vehicles. Give "
                "vehicle_status.json or free_bike_status.json, or leave the fleet out."
            )
        return None
    poll = max(polls, key=lambda file: np.nan_to_num(epoch_seconds(file.last_updated)))
    if not poll.records:
        raise InputError(
            f"{poll.name} lists no vehicles, as in a fault or a seasonal pause. Give a later one, or leave "
            "it out to plan from where the bookings leave the cars."
        )
    notes = [f"{poll.name}: taken as the latest of {len(polls):,} polls."] if len(polls) > 1 else []
    rows = [_row(vehicle, types, stations) for vehicle in poll.records]
    limits.check_limit(poll.name, len(set().union(*rows)), limits.MAX_COLUMNS, "columns", "Export fewer.")
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str")
    form = types.get(vehicle_type or "", {}).get("form_factor", "car")
    if "form_factor" in cells and (cells["form_factor"] == form).any():
        if (others := cells["form_factor"].notna() & (cells["form_factor"] != form)).any():
            notes.append(
                f"{poll.name}: {others.sum():,} vehicles are not of the form '{form}' and were left out."
            )
        cells = cells[~others]
    cells = cells.dropna(axis=1, how="all")
    fields = {field: name for field, names in _FIELDS.items() for name in reversed(names) if name in cells}
    if "electric" not in fields and "vehicle_type_id" in cells:
        cells["propulsion_type"] = (
            cells["vehicle_type_id"].map(_named_engine, na_action="ignore").astype("str")
        )
        fields |= {"electric": "propulsion_type"} if cells["propulsion_type"].notna().any() else {}
    metadata = {"last_updated": str(poll.last_updated)}
    return Table(poll.name, cells, notes, metadata=metadata, fields=fields)


def _lists_vehicles(file: FeedFile) -> bool:
    """Other APIs, MDS among them, wrap vehicles of another shape in the same way."""
    if not file.records:
        return file.content == [] and file.last_updated is not None
    return any(
        each.keys() & {"vehicle_id", "bike_id"} and each.keys() & {"lat", "station_id"}
        for each in file.records
    )


def _row(
    vehicle: dict[str, Any], types: dict[str, dict[str, Any]], stations: dict[str, dict[str, Any]]
) -> dict[str, str]:
    facts, station = (
        types.get(str(vehicle.get("vehicle_type_id")), {}),
        stations.get(str(vehicle.get("station_id")), {}),
    )
    row = {key: facts.get(key) for key in _OF_THE_TYPE}
    row["propulsion_type"] = _ENGINES.get(str(row["propulsion_type"]), row["propulsion_type"])
    make = " ".join(str(translated(facts[key])) for key in ("make", "model") if facts.get(key))
    row["type_label"] = make or translated(facts.get("name"))
    for key, value in vehicle.items():
        inner = value.items() if isinstance(value, dict) else ()
        row |= {f"{key}.{name}": each for name, each in inner} or {key: value}
    if row.get("lat") is None or row.get("lon") is None:
        row |= {"lat": station.get("lat"), "lon": station.get("lon")}
    return {
        key: str(value).encode(errors="replace").decode()
        for key, value in row.items()
        if value is not None and not isinstance(value, dict | list)
    }


def _named_engine(vehicle_type: str) -> str | None:
    """Without vehicle_types.json, an id such as electric_car still tells. A car's range fits no scooter."""
    if _LIGHT.search(vehicle_type):
        return None
    if re.search(r"(?i)hybrid|phev|petrol|gasoline|diesel|benzin|combust", vehicle_type):
        return "combustion"
    return "electric" if re.search(r"(?i)ele[ck]tr|(?<![a-z])(b?ev|e.?car)(?![a-z])", vehicle_type) else None

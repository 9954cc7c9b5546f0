"""The state of the fleet at a moment, from a snapshot or else from where the bookings leave each car."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.domain.fleet import (
    CAR_COLUMNS,
    CHECK_COLUMNS,
    OUT_OF_SERVICE,
    PARKED,
    RENTED,
    FleetState,
    presumed_in_service,
)
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Flags
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings

AT_CHARGER_METRES = 30
STALE_AFTER = pd.Timedelta(hours=2)
QUIET_FOR = pd.Timedelta(hours=12)
"""An undated snapshot in which no car was parked for this long is probably an old one."""


def fleet_state(city: City, settings: Settings, snapshot: FleetState | None = None) -> FleetState:
    """The fleet at `city.until`. Notes tell if what is known of it is older, or newer."""
    if snapshot is not None:
        notes = (*_snapshot_notes(snapshot, city.until), *snapshot.notes)
        return replace(snapshot, at=city.until, cars=_completed(snapshot.cars, city), notes=notes)
    if not city.bookings.has_vehicle_ids:
        raise InputError(
            "The bookings have no vehicle ids, so they do not tell where the cars stand. Name the id column "
            "with --column vehicle_id=NAME, or give a fleet snapshot with --fleet."
        )
    fleet = fleet_in_history(city, settings, city.until)
    return replace(fleet, notes=_history_notes(city, len(fleet.to_check)))


def fleet_in_history(city: City, settings: Settings, at: pd.Timestamp) -> FleetState:
    """Each car is where its last trip up to that moment left it, or still on that trip."""
    last = _last_movements(city, at)
    optional = last.reindex(columns=["electric", "end_level", "end_address"])
    cars = pd.DataFrame(
        {
            "vehicle_id": last["vehicle_id"],
            "lat": last["end_lat"],
            "lon": last["end_lon"],
            "electric": _known_electric(optional),
            "level": optional["end_level"].astype(float),
            "idle_since": last["end_time"],
            "address": optional["end_address"].astype("str").fillna(""),
        }
    ).sort_values("vehicle_id")
    returned = cars["idle_since"] <= at
    cars["plugged_in"] = cars["electric"] & _at_charger(cars, city) & returned
    cars["last_seen"] = cars["idle_since"].where(returned, last["start_time"])
    unseen_hours = (min(at, city.last) - cars["last_seen"]).dt.total_seconds() / 3600
    cars["reason"] = np.select(
        [~presumed_in_service(unseen_hours, settings.service), returned & cars["lat"].isna()],
        [
            f"unseen for over {settings.service.out_of_service_days:g} days",
            "its last trip ended at an unknown or far-off place",
        ],
        "",
    )
    missing = cars["reason"] != ""
    cars["state"] = np.select([missing, returned], [OUT_OF_SERVICE, PARKED], RENTED)
    to_check = cars.loc[missing, CHECK_COLUMNS].reset_index(drop=True)
    return FleetState(at, cars[CAR_COLUMNS].reset_index(drop=True), to_check)


def _completed(cars: pd.DataFrame, city: City) -> pd.DataFrame:
    """The history supplies the idle times and the electric cars that a snapshot does not tell."""
    needs_idle = cars["idle_since"].isna().all()
    needs_electric = "electric" in city.rentals and not cars["electric"].any()
    if not (needs_idle or needs_electric):
        return cars[CAR_COLUMNS]
    known = _last_movements(city, city.until).set_index("vehicle_id")
    known = known.reindex(cars["vehicle_id"], columns=["end_time", "electric"]).set_axis(cars.index)
    return cars[CAR_COLUMNS].assign(
        idle_since=known["end_time"] if needs_idle else cars["idle_since"],
        electric=_known_electric(known) if needs_electric else cars["electric"],
    )


def _last_movements(city: City, at: pd.Timestamp) -> pd.DataFrame:
    movements = city.bookings.movements
    begun = movements.iloc[: movements["start_time"].searchsorted(at, side="right")]
    return begun[begun["vehicle_id"].notna() & ~begun["vehicle_id"].duplicated(keep="last")]


def _known_electric(trips: pd.DataFrame) -> "pd.Series[bool]":
    return trips["electric"].eq(True).fillna(False).astype(bool)


def _at_charger(cars: pd.DataFrame, city: City) -> Flags:
    chargers = city.inputs.chargers
    if chargers is None or chargers.empty:
        return np.zeros(len(cars), dtype=bool)
    points = np.nan_to_num(city.plane.points(cars["lat"], cars["lon"]), nan=1e9)
    metres, _ = KDTree(city.plane.points(chargers["lat"], chargers["lon"])).query(points)
    return np.asarray(metres) <= AT_CHARGER_METRES


def _snapshot_notes(snapshot: FleetState, at: pd.Timestamp) -> list[str]:
    taken, what, tolerance = snapshot.at, "The fleet snapshot is from", STALE_AFTER
    if taken is None:
        taken, what = snapshot.cars["idle_since"].max(), "The latest time in the fleet snapshot is"
        tolerance = QUIET_FOR if pd.notna(taken) and taken < at else STALE_AFTER
    if taken is None or pd.isna(taken) or abs(at - taken) <= tolerance:
        return []
    when = f"{what} {taken.day} {taken:%B %Y, %H:%M}, {_age(abs(at - taken))}"
    if taken < at:
        return [f"{when} before the shift, so its positions are stale. Give a fresh one."]
    return [f"{when} after the shift starts, so it shows what was not known then. Check it, or --at."]


def _history_notes(city: City, to_check: int) -> tuple[str, ...]:
    notes = []
    age = city.until - city.bookings.movements["start_time"].iloc[-1]
    if age > STALE_AFTER:
        notes.append(
            f"Positions may be stale: the last booking began {_age(age)} before the shift. Add the latest "
            "bookings or a fleet snapshot."
        )
    if to_check:
        notes.append(f"Presumed out of service, and listed to check instead: {counted(to_check, 'car')}.")
    return tuple(notes)


def _age(span: pd.Timedelta) -> str:
    hours = span / pd.Timedelta(hours=1)
    return counted(round(hours), "hour") if hours < 48 else counted(round(hours / 24), "day")

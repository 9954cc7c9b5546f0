"""The state of the fleet at a moment, from a snapshot or else from where the bookings leave each car."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.domain.fleet import (
    CAR_COLUMNS,
    CHECK_COLUMNS,
    FEED_COLUMNS,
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
from fleetshift.settings.operations import Service

Times: TypeAlias = "pd.Series[pd.Timestamp]"

AT_CHARGER_METRES = 30
STALE_AFTER = pd.Timedelta(hours=2)
QUIET_FOR = pd.Timedelta(hours=12)
"""An undated snapshot in which no car was parked for this long is probably an old one."""
FEW_HOURS = 72
UNDATED = "The fleet snapshot has no date, so it is taken to show the cars as the shift starts."


def fleet_state(city: City, settings: Settings, snapshot: FleetState | None = None) -> FleetState:
    """The fleet at `city.until`. Notes tell if what is known of it is older, or newer."""
    city.bookings.require_trips()
    if snapshot is not None:
        notes = (*_snapshot_notes(snapshot, city.until), *snapshot.notes)
        cars = snapshot.cars.filter([*CAR_COLUMNS, *FEED_COLUMNS])
        fleet = _completed(replace(snapshot, at=city.until, cars=cars, notes=notes), city, settings)
        return replace(fleet, cars=_with_levels(fleet.cars, settings.service))
    if not city.bookings.has_vehicle_ids:
        raise InputError(
            "The bookings have no vehicle ids, so they do not tell where the cars stand. Name the id column "
            "with --column vehicle_id=NAME, or give a fleet snapshot with --fleet."
        )
    fleet = fleet_in_history(city, settings, city.until)
    remarks = age_notes(city, None)
    if (log := city.bookings.log) and log.hours < FEW_HOURS:
        remarks.append(
            f"The position log covers only {counted(log.hours, 'hour')} before this, so treat the figures as "
            "rough guesses. Log a week or more."
        )
    if missing := len(fleet.to_check):
        remarks.append(f"Presumed out of service, and listed to check instead: {counted(missing, 'car')}.")
    return replace(fleet, notes=tuple(remarks))


def age_notes(city: City, snapshot: FleetState | None) -> list[str]:
    """Those of the fleet's notes which warn that its positions are not of `city.until`."""
    notes = _history_notes(city) if snapshot is None else _snapshot_notes(snapshot, city.until)
    return [note for note in notes if note != UNDATED]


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
    cars["last_seen"] = _last_seen(last, at)
    if log := city.bookings.log:
        levels = log.levels[log.levels["time"] <= at].drop_duplicates("vehicle_id", keep="last")
        cars["level"] = (
            cars["vehicle_id"]
            .map(dict(zip(levels["vehicle_id"], levels["level"], strict=True)))
            .astype(float)
        )
        cars["last_seen"] = cars["last_seen"].mask(returned, log.last_poll(at))
    cars["reason"] = np.select(
        [
            cars["vehicle_id"].isin(city.bookings.out_of_service_at(at)),
            ~_seen_lately(cars["last_seen"], city, settings, at),
            returned & cars["lat"].isna(),
        ],
        [
            "the log lists it as out of service",
            _unseen(settings),
            "its last trip ended at an unknown or far-off place",
        ],
        "",
    )
    missing = cars["reason"] != ""
    cars["state"] = np.select([missing, returned], [OUT_OF_SERVICE, PARKED], RENTED)
    to_check = cars.loc[missing, CHECK_COLUMNS].reset_index(drop=True)
    return FleetState(at, cars[CAR_COLUMNS].reset_index(drop=True), to_check)


def _completed(fleet: FleetState, city: City, settings: Settings) -> FleetState:
    """The history supplies the idle times, electric cars and states that a snapshot does not tell."""
    cars = fleet.cars
    needs_idle, needs_state = cars["idle_since"].isna().all(), cars["state"].eq("").any()
    needs_electric = "electric" in city.rentals and not cars["electric"].any()
    if not (needs_idle or needs_electric or needs_state):
        return fleet
    last = _last_movements(city, city.until).set_index("vehicle_id")
    last = last.reindex(cars["vehicle_id"], columns=["start_time", "end_time", "electric"]).set_axis(
        cars.index
    )
    cars = cars.assign(
        idle_since=last["end_time"] if needs_idle else cars["idle_since"],
        electric=_known_electric(last) if needs_electric else cars["electric"],
    )
    fleet = replace(fleet, cars=cars)
    return (
        _with_presumed_states(fleet, _last_seen(last, city.until), city, settings) if needs_state else fleet
    )


def _with_levels(cars: pd.DataFrame, service: Service) -> pd.DataFrame:
    """A car that tells its range alone has that share of the set range for its engine, if that is known."""
    if "range_left_km" not in cars:
        return cars
    engines, ranges = (
        [cars["electric"], cars["combustion"]],
        [service.battery_range_km, service.tank_range_km],
    )
    level = 100 * cars["range_left_km"] / np.select(engines, ranges, np.nan)
    return cars.assign(level=cars["level"].fillna(level.clip(upper=100)))


def _with_presumed_states(fleet: FleetState, last_seen: Times, city: City, settings: Settings) -> FleetState:
    """A car without a state is never planned, but counts as rented until it has gone unseen for too long.

    That a car has no booking at all tells nothing where the bookings know few of the snapshot's ids.
    """
    cars, unclear = fleet.cars, fleet.cars["state"] == ""
    untraceable = last_seen.isna() & (last_seen.isna().mean() > 0.5)
    missing = unclear & ~untraceable & ~_seen_lately(last_seen, city, settings, city.until)
    assumptions = {
        "in service and with a customer, as booked lately": unclear & ~missing & ~untraceable,
        "in service and with a customer, as the bookings cannot tell": unclear & untraceable,
        f"out of service, as {_unseen(settings)}": missing,
    }
    assumed = "; ".join(f"{rows.sum():,} {what}" for what, rows in assumptions.items() if rows.any())
    note = (
        f"The fleet snapshot gives no clear status or no position for {counted(unclear.sum(), 'car')}, which "
        f"the plan leaves alone. Presumed: {assumed}."
    )
    to_check = cars.assign(
        last_seen=last_seen, reason=f"its status is unclear, and it is {_unseen(settings)}"
    )
    return replace(
        fleet,
        cars=cars.assign(state=cars["state"].mask(unclear, RENTED).mask(missing, OUT_OF_SERVICE)),
        to_check=to_check.loc[missing, CHECK_COLUMNS].reset_index(drop=True),
        notes=(*fleet.notes, note),
    )


def _last_seen(trips: pd.DataFrame, at: pd.Timestamp) -> Times:
    return trips["end_time"].where(trips["end_time"] <= at, trips["start_time"])


def _seen_lately(last_seen: Times, city: City, settings: Settings, at: pd.Timestamp) -> Flags:
    return presumed_in_service((min(at, city.last) - last_seen).dt.total_seconds() / 3600, settings.service)


def _unseen(settings: Settings) -> str:
    return f"unseen for over {settings.service.out_of_service_days:g} days"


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
    if taken is None or pd.isna(taken):
        return [UNDATED]
    if abs(at - taken) <= tolerance:
        return []
    when = f"{what} {taken.day} {taken:%B %Y, %H:%M}, {_age(abs(at - taken))}"
    if taken < at:
        return [f"{when} before the shift, so its positions are stale. Give a fresh one."]
    return [f"{when} after the shift starts, so it shows what was not known then. Check it, or --at."]


def _history_notes(city: City) -> list[str]:
    log = city.bookings.log
    age = city.until - (log.polls[-1] if log else city.bookings.movements["start_time"].iloc[-1])
    if age <= STALE_AFTER:
        return []
    return [
        f"Positions may be stale: the last {'poll was' if log else 'booking began'} {_age(age)} before the "
        "shift. Add the latest bookings or a fleet snapshot."
    ]


def _age(span: pd.Timedelta) -> str:
    hours = span / pd.Timedelta(hours=1)
    return counted(round(hours), "hour") if hours < 48 else counted(round(hours / 24), "day")

"""Which cars stand where when the shift starts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.history.city import City
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings

AT_CHARGER_METRES = 30
STALE_AFTER = pd.Timedelta(hours=2)
CAR_COLUMNS = ["vehicle_id", "lat", "lon", "electric", "level", "plugged_in", "idle_since", "address"]


@dataclass(frozen=True, eq=False)
class Fleet:
    """The fleet at one moment."""

    parked: pd.DataFrame
    """The cars that may be planned, with `CAR_COLUMNS`."""
    unavailable: pd.DataFrame
    """Likewise the cars that are rented, reserved or out of service. Their position may be missing."""
    to_check: pd.DataFrame
    """Those of `unavailable` that someone should look for: vehicle_id, lat, lon, last_seen, reason."""
    notes: tuple[str, ...] = ()


def parked_fleet(city: City, settings: Settings, snapshot: pd.DataFrame | None = None) -> Fleet:
    """The fleet as `snapshot` or else the inputs' snapshot has it, or as the history leaves it."""
    snapshot = city.inputs.fleet if snapshot is None else snapshot
    if snapshot is None:
        return city.cached(_from_history, settings.service.out_of_service_days)
    cars = _completed(snapshot, city)
    available = snapshot.get("available", cars["lat"].notna()) & cars["lat"].notna()
    nobody = pd.DataFrame(columns=["vehicle_id", "lat", "lon", "last_seen", "reason"])
    return Fleet(cars[available].reset_index(drop=True), cars[~available].reset_index(drop=True), nobody)


def _completed(cars: pd.DataFrame, city: City) -> pd.DataFrame:
    """Fill in the optional columns. The history supplies what it knows of idle times and electric cars."""
    defaults: dict[str, float | str] = {
        "electric": False,
        "level": np.nan,
        "plugged_in": False,
        "address": "",
    }
    cars = cars.assign(**{name: value for name, value in defaults.items() if name not in cars})
    if "idle_since" not in cars or cars["idle_since"].isna().all():
        cars["idle_since"] = _last_known(cars, city, "end_time")["end_time"]
    if "electric" in city.rentals and not cars["electric"].any():
        cars["electric"] = _known_electric(_last_known(cars, city, "electric"))
    return cars[CAR_COLUMNS]


def _last_known(cars: pd.DataFrame, city: City, column: str) -> pd.DataFrame:
    last = city.cached(_last_movements).set_index("vehicle_id")
    return last.reindex(cars["vehicle_id"], columns=[column]).set_axis(cars.index)


def _known_electric(trips: pd.DataFrame) -> "pd.Series[bool]":
    return trips["electric"].eq(True).fillna(False).astype(bool)


def _last_movements(city: City) -> pd.DataFrame:
    movements = city.bookings.movements
    return movements[movements["vehicle_id"].notna() & ~movements["vehicle_id"].duplicated(keep="last")]


def _from_history(city: City, out_of_service_days: float) -> Fleet:
    if not city.bookings.has_vehicle_ids:
        raise InputError(
            "The bookings have no vehicle ids, so they do not tell where the cars stand. Name the id column "
            "with --column vehicle_id=NAME, or give a fleet snapshot with --fleet."
        )
    last = city.cached(_last_movements)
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
    returned = cars["idle_since"] <= city.until
    cars["plugged_in"] = cars["electric"] & _at_charger(cars, city) & returned

    last_seen = cars["idle_since"].where(returned, last["start_time"])
    unseen = (city.last - last_seen).dt.total_seconds() > out_of_service_days * 86400
    reason = pd.Series("", index=cars.index)
    reason[returned & cars["lat"].isna()] = "its last trip ended at an unknown or far-off place"
    reason[unseen] = f"unseen for over {out_of_service_days:g} days"
    to_check = cars[["vehicle_id", "lat", "lon"]].assign(last_seen=last_seen, reason=reason)[reason != ""]
    parked = returned & (reason == "")
    return Fleet(
        cars.loc[parked, CAR_COLUMNS].reset_index(drop=True),
        cars.loc[~parked, CAR_COLUMNS].reset_index(drop=True),
        to_check.reset_index(drop=True),
        _position_notes(city, len(to_check)),
    )


def _at_charger(cars: pd.DataFrame, city: City) -> np.typing.NDArray[np.bool_]:
    chargers = city.inputs.chargers
    if chargers is None or chargers.empty:
        return np.zeros(len(cars), dtype=bool)
    points = np.nan_to_num(city.plane.points(cars["lat"], cars["lon"]), nan=1e9)
    metres, _ = KDTree(city.plane.points(chargers["lat"], chargers["lon"])).query(points)
    return np.asarray(metres) <= AT_CHARGER_METRES


def _position_notes(city: City, to_check: int) -> tuple[str, ...]:
    notes = []
    age = city.until - city.bookings.movements["start_time"].iloc[-1]
    if age > STALE_AFTER:
        notes.append(
            f"Positions may be stale: the last booking began {age.total_seconds() / 3600:,.0f} hours "
            "before the shift. Add the latest bookings or a fleet snapshot."
        )
    if to_check:
        notes.append(f"Presumed out of service, and listed to check instead: {counted(to_check, 'car')}.")
    return tuple(notes)

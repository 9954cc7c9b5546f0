"""Decides, for each row of an export, whether it is a rental or why it is not."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.inputs.outages import logging_bursts
from fleetshift.inputs.positions import Flags, Floats, Position, busiest_place, in_region, rough_km, usable
from fleetshift.inputs.reasons import NO_CAR_TAKEN, Reason

LONGEST_RENTAL = np.timedelta64(14, "D")
COARSE_SECONDS = 300
STRAY_DATE_GAP = np.timedelta64(90, "D")
STANDING_KM = 0.02
RESERVATION_HOLD = np.timedelta64(30, "m")
FALSE_START = np.timedelta64(2, "m")

_PLACES = ["start_lat", "start_lon", "end_lat", "end_lon"]

Times = NDArray[np.datetime64]


def screen(rows: pd.DataFrame, centre: Position | None, *, keep_under_way: bool) -> pd.DataFrame:
    """For rows sorted by start: `reason`, `start_located`, `end_located` and the car's `next_start`.

    With `keep_under_way`, a car's last rental is kept although it has no end yet.
    """
    start, end = utc(rows["start_time"]), utc(rows["end_time"])
    reason = np.zeros(len(rows), np.int8)
    stated = rows["stated"].to_numpy()
    step = clock_step_seconds((start - np.datetime64(0, "s")) / np.timedelta64(1, "s"))

    def set_aside(where: Flags, why: Reason) -> None:
        reason[where & (reason == Reason.KEPT)] = why

    set_aside(stated == Reason.CANCELLED, Reason.CANCELLED)
    set_aside(np.isnat(start), Reason.NO_START_TIME)
    set_aside(_stray_dates(start), Reason.STRAY_DATE)
    vehicle = pd.factorize(rows["vehicle_id"])[0]
    set_aside(_duplicates(rows, vehicle, reason == Reason.KEPT, step), Reason.DUPLICATE)
    next_start = _next_starts(vehicle, start, ~np.isin(reason, NO_CAR_TAKEN))
    under_way = np.isnat(end) & np.isnat(next_start) & keep_under_way

    set_aside(stated == Reason.STAFF_MOVE, Reason.STAFF_MOVE)
    set_aside(np.isnat(end) & ~under_way, Reason.NOT_FINISHED)
    set_aside(end < start, Reason.NEGATIVE)
    centre = centre or busiest_place(rows["start_lat"].to_numpy(), rows["start_lon"].to_numpy()) or (0, 0)
    located = {}
    for side, needed in (("start", np.True_), ("end", ~under_way)):
        lat, lon = rows[f"{side}_lat"].to_numpy(), rows[f"{side}_lon"].to_numpy()
        located[f"{side}_located"] = in_region(lat, lon, centre)
        if f"{side}_station" in rows:
            set_aside(np.isnan(lat) & rows[f"{side}_station"].notna().to_numpy(), Reason.UNKNOWN_STATION)
        set_aside(needed & ~usable(lat, lon), Reason.NO_POSITION)
        set_aside(needed & ~located[f"{side}_located"], Reason.STRAY_POSITION)
    set_aside(end - start > LONGEST_RENTAL, Reason.TOO_LONG)
    set_aside((stated == Reason.NO_MOVEMENT) | _never_moved(rows, end - start), Reason.NO_MOVEMENT)
    set_aside(end > next_start + np.timedelta64(max(step, 60), "s"), Reason.OVERLAP)
    set_aside(logging_bursts(start, reason == Reason.KEPT), Reason.LOGGING_BURST)
    return pd.DataFrame({"reason": reason, **located, "next_start": next_start})


def utc(times: "pd.Series[pd.Timestamp]") -> Times:
    """Zoned times as a plain array."""
    return np.asarray(times.dt.tz_convert(None).to_numpy())


def clock_step_seconds(start: Floats) -> int:
    """The step to which an export rounds its times, from seconds since 1970. Few rows show at most a minute."""
    some = start[np.isfinite(start)][:2000]
    steps = (3600, 1800, 900, 600, 300, 60) if len(some) >= 100 else (60,)
    return next((step for step in steps if not (some % step).any()), 1)


def _stray_dates(start: Times) -> Flags:
    """A handful of rows, months apart from all others, come from an unset clock or a typing slip."""
    spell = np.concatenate([[0], np.cumsum(np.diff(start) > STRAY_DATE_GAP)])[: len(start)]
    return np.asarray(np.bincount(spell)[spell] < min(0.02 * len(start), 50))


def _duplicates(rows: pd.DataFrame, vehicle: NDArray[np.intp], candidates: Flags, step: int) -> Flags:
    """Repeats of one rental. The latest finished copy stands, as a later export may correct an earlier one."""
    start = utc(rows["start_time"])
    tied = np.zeros(len(rows), bool)
    tied[1:] = start[1:] == start[:-1]
    tied[:-1] |= tied[1:]
    at = np.flatnonzero(tied & candidates)
    at = at[pd.DataFrame({"vehicle": vehicle[at], "start": start[at]}).duplicated(keep=False).to_numpy()]
    suspects = rows.iloc[at].set_axis(at).round(dict.fromkeys(_PLACES, 5))
    suspects = suspects.sort_values("end_time", key=pd.Series.notna, kind="stable")
    same_start = ["vehicle_id", "start_time", "start_lat", "start_lon"]
    same_trip = [*same_start, "end_time", "end_lat", "end_lon"]
    # Without a vehicle, or on a rounded clock, two real trips can look alike.
    lookalike = suspects["vehicle_id"].isna() | (step >= COARSE_SECONDS)
    if "booking_id" in rows:
        suspects["copy"] = suspects["booking_id"].where(lookalike)
    elif step >= 60:
        within_a_file = [*same_trip, *rows.columns.intersection(["file"])]
        suspects["copy"] = (
            suspects.groupby(within_a_file, dropna=False).cumcount() * suspects["vehicle_id"].isna()
        )
    repeated = suspects.duplicated([*same_trip, *suspects.columns.intersection(["copy"])], keep="last")
    superseded = suspects["end_time"].isna() & ~lookalike & suspects.duplicated(same_start, keep="last")
    found = np.zeros(len(rows), bool)
    found[suspects.index[repeated | superseded]] = True
    return found


def _next_starts(vehicle: NDArray[np.intp], start: Times, taken: Flags) -> Times:
    at = np.flatnonzero(taken & (vehicle >= 0))
    at = at[np.argsort(vehicle[at].astype(np.min_scalar_type(vehicle.max(initial=0))), kind="stable")]
    same = vehicle[at[1:]] == vehicle[at[:-1]]
    following = np.full_like(start, np.datetime64("NaT"))
    following[at[:-1][same]] = start[at[1:][same]]
    return following


def _never_moved(rows: pd.DataFrame, length: NDArray[np.timedelta64]) -> Flags:
    """Short rows that end on the very spot, with no distance driven, are lapsed reservations.

    Where trips run between fixed places, a real round trip ends on the very spot too.
    """
    with np.errstate(all="ignore"):
        standing = rough_km(*(rows[name].to_numpy() for name in _PLACES)) <= STANDING_KM
    if "distance_km" in rows:
        standing &= ~(rows["distance_km"].to_numpy() > 0.1)
    first = rows[["start_lat", "start_lon"]].head(20_000).dropna()
    fixed_places = "start_station" in rows or len(first.drop_duplicates()) < len(first) / 2
    return np.asarray(standing & (length < FALSE_START if fixed_places else length <= RESERVATION_HOLD))

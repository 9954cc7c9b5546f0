"""Decides, for each row of an export, whether it is a rental or why it is not."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.geography.distance import KM_PER_DEGREE, straight_km
from fleetshift.inputs.outages import logging_bursts
from fleetshift.inputs.positions import Position, busiest_start, in_region, usable
from fleetshift.inputs.reasons import Reason
from fleetshift.inputs.values.moments import epoch_seconds
from fleetshift.runtime.arrays import Flags, Floats

LONGEST_RENTAL = np.timedelta64(14, "D")
COARSE_SECONDS = 300
CLOCK_SAMPLE = 2000
STRAY_DATE_GAP = np.timedelta64(90, "D")
STANDING_KM = 0.02
RESERVATION_HOLD = np.timedelta64(30, "m")
FALSE_START = np.timedelta64(2, "m")

_PLACES = ["start_lat", "start_lon", "end_lat", "end_lon"]

Times = NDArray[np.datetime64]


def screen(
    rows: pd.DataFrame, centre: Position | None, *, keep_under_way: bool, from_a_log: bool = False
) -> pd.DataFrame:
    """For rows sorted by start: `reason`, `start_located`, `end_located` and the car's `next_start`.

    With `keep_under_way`, a car's last rental is kept although it has no end yet. Rows `from_a_log`
    have been judged by their fuel and their polls already, so a round trip stays one.
    """
    start, end = utc(rows["start_time"]), utc(rows["end_time"])
    stated = rows["stated"].to_numpy()
    step = clock_step_seconds(epoch_seconds(start[:CLOCK_SAMPLE]))
    reason = np.zeros(len(rows), np.int8)

    def set_aside(where: Flags, why: Reason) -> None:
        if where.any():
            reason[where & (reason == Reason.KEPT.value)] = why

    for why in (Reason.CANCELLED, Reason.DUPLICATE, Reason.LATER_LEG):
        set_aside(stated == why.value, why)
    set_aside(np.isnat(start), Reason.NO_START_TIME)
    set_aside(_stray_dates(start), Reason.STRAY_DATE)
    vehicle = pd.factorize(rows["vehicle_id"])[0]
    set_aside(_duplicates(rows, vehicle, reason == Reason.KEPT.value, step), Reason.DUPLICATE)
    next_start = _next_starts(vehicle, start, reason == Reason.KEPT.value)
    under_way = np.isnat(end) & np.isnat(next_start) & keep_under_way

    set_aside(stated == Reason.STAFF_MOVE.value, Reason.STAFF_MOVE)
    if from_a_log:
        reason[reason == Reason.KEPT.value] = stated[reason == Reason.KEPT.value]
    set_aside(np.isnat(end) & ~under_way, Reason.NOT_FINISHED)
    set_aside(end < start, Reason.NEGATIVE)
    centre = centre or busiest_start(rows)
    located = {}
    for side, needed in (("start", np.True_), ("end", ~under_way)):
        lat, lon = rows[f"{side}_lat"].to_numpy(), rows[f"{side}_lon"].to_numpy()
        located[f"{side}_located"] = in_region(lat, lon, centre)
        if (lost := needed & ~located[f"{side}_located"]).any():
            if f"{side}_station" in rows:
                set_aside(np.isnan(lat) & rows[f"{side}_station"].notna().to_numpy(), Reason.UNKNOWN_STATION)
            set_aside(lost & ~usable(lat, lon), Reason.NO_POSITION)
            set_aside(lost, Reason.STRAY_POSITION)
    length = end - start
    set_aside(length > LONGEST_RENTAL, Reason.TOO_LONG)
    if not from_a_log:
        set_aside((stated == Reason.NO_MOVEMENT.value) | _never_moved(rows, length), Reason.NO_MOVEMENT)
    set_aside(end - next_start > np.timedelta64(max(step, 60), "s"), Reason.OVERLAP)
    set_aside(logging_bursts(start, reason == Reason.KEPT.value), Reason.LOGGING_BURST)
    return pd.DataFrame({"reason": reason, **located, "next_start": next_start}, copy=False)


def utc(times: "pd.Series[pd.Timestamp]") -> Times:
    """Zoned times as a plain array."""
    return np.asarray(times.dt.tz_convert(None).to_numpy())


def clock_step_seconds(start: Floats, fewest: int = 20) -> int:
    """The step to which an export rounds its times. Under the `fewest` times show a minute at most."""
    some = start[:CLOCK_SAMPLE]
    some = some[np.isfinite(some)]
    steps = (3600, 1800, 900, 600, 300, 60) if len(some) >= fewest else (60,)
    return next((step for step in steps if not (some % step).any()), 1)


def _stray_dates(start: Times) -> Flags:
    """A handful of rows, months apart from all others, come from an unset clock or a typing slip."""
    sizes = np.diff(np.flatnonzero(np.diff(start) > STRAY_DATE_GAP) + 1, prepend=0, append=len(start))
    return np.repeat(sizes < min(0.02 * len(start), 50), sizes)


def _duplicates(rows: pd.DataFrame, vehicle: NDArray[np.intp], candidates: Flags, step: int) -> Flags:
    """Repeats of one rental. The latest finished copy stands, as exports get corrected."""
    keys = utc(rows["start_time"]).view(np.int64) // 1000 * (vehicle.max(initial=0) + 2) + vehicle
    ordered = np.sort(keys, kind="stable")  # Nearly in order already.
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    at = np.flatnonzero(pd.Index(keys, copy=False).isin(shared) & candidates)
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
    following = np.full_like(start, np.datetime64("NaT"))
    group = np.where(taken, vehicle + 1, 0).astype(np.min_scalar_type(vehicle.max(initial=0) + 1))
    sizes = np.bincount(group, minlength=1)
    by_vehicle = np.argsort(group, kind="stable")[sizes[0] :]
    following[by_vehicle[:-1]] = start[by_vehicle[1:]]
    if len(by_vehicle):
        following[by_vehicle[np.cumsum(sizes[1:]) - 1]] = np.datetime64("NaT")
    return following


def _never_moved(rows: pd.DataFrame, length: NDArray[np.timedelta64]) -> Flags:
    """Short rows that end on the very spot, with no distance driven, are lapsed reservations.

    Where trips run between fixed places, a real round trip ends on the very spot too.
    """
    start_lat, start_lon, end_lat, end_lon = (rows[name].to_numpy() for name in _PLACES)
    standing = np.abs(end_lat - start_lat) <= STANDING_KM / KM_PER_DEGREE
    at = np.flatnonzero(standing)
    standing[at] = straight_km(start_lat[at], start_lon[at], end_lat[at], end_lon[at]) <= STANDING_KM
    if "distance_km" in rows:
        standing &= ~(rows["distance_km"].to_numpy() > 0.1)
    first = rows[["start_lat", "start_lon"]].head(20_000).dropna()
    fixed_places = "start_station" in rows or len(first.drop_duplicates()) < len(first) / 2
    return np.asarray(standing & (length < FALSE_START if fixed_places else length <= RESERVATION_HOLD))

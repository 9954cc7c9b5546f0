"""When each trip of an export starts and ends."""

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds import units
from fleetshift.inputs.kinds.clocks import UtcTimes, date_order, is_utc, utc_times, written_times
from fleetshift.inputs.screening import CLOCK_SAMPLE, COARSE_SECONDS, clock_step_seconds
from fleetshift.inputs.values.moments import DAY
from fleetshift.runtime.arrays import Floats

_GOURBAN = {"state", "vehicle_id", "start_time", "end_time", "start_lng", "trip_distance", "price_net"}
"""The columns of goUrban's export, whose times are UTC without saying so."""


def trip_times(columns: MappedTable, timezone: str, direct_km: Floats) -> tuple[Floats, Floats]:
    """Start and end in seconds since 1970 in UTC, NaN where unknown."""
    starts, ends = _as_written(columns, timezone)
    step = clock_step_seconds(starts.first)
    if ends is not None and "duration" in columns:
        both = np.append(starts.first[: CLOCK_SAMPLE // 2], ends.first[: CLOCK_SAMPLE // 2])
        step = max(step, clock_step_seconds(both, fewest=6))
    rounded = step >= COARSE_SECONDS
    if rounded:
        columns.note(f"times are rounded to {step // 60} minutes.")
    columns.counted("start_time", pd.Series(starts.first, columns.index, copy=False))
    if ends is None:
        start = _by_file_order(starts)
        start = np.where(np.isnan(start), starts.first, start)
        return start, start + _length(columns, None, direct_km)
    start, end = starts.first, ends.first
    columns.counted("end_time", pd.Series(end, columns.index, copy=False))
    repeated = starts.repeated | ends.repeated
    length = None
    if "duration" in columns and (rounded or repeated.any() or np.isnan(end).any()):
        length = _length(columns, end - start + step, direct_km)
    if repeated.any():
        start, end = _settled(starts, ends, length)
        columns.note(
            f"{repeated.sum():,} rows fall in the hour that the clocks repeat; each got its likelier time."
        )
    if length is not None:
        end = np.where((length > 0) & (np.isnan(end) | rounded), start + length, end)
    return start, end


def _as_written(columns: MappedTable, timezone: str) -> tuple[UtcTimes, UtcTimes | None]:
    written = {"start_time": written_times(columns, "start_time", "start_date")}
    if "end_time" in columns:
        written["end_time"] = written_times(
            columns, "end_time", "end_date" if "end_date" in columns else "start_date"
        )
    order = date_order(columns, list(written.values()))
    all_utc = _is_gourban(columns)

    def placed(field: str) -> UtcTimes:
        return utc_times(written[field], order, timezone, in_utc=all_utc or is_utc(columns, field))

    starts = placed("start_time")
    if "end_time" not in columns:
        return starts, None
    if not columns.sample("end_time").is_moment and "end_date" not in columns:
        past_midnight = placed("end_time").second < starts.first
        written["end_time"] = written["end_time"].later_by(np.where(past_midnight, DAY, 0))
    return starts, placed("end_time")


def _is_gourban(columns: MappedTable) -> bool:
    names = {sample.name.lower().replace(" ", "_") for sample in columns.samples}
    if columns.choices.clock is None and names >= _GOURBAN:
        columns.note("this is a goUrban export, whose times are UTC. To change that, give --clock local.")
        return True
    return False


def _length(columns: MappedTable, rental_seconds: Floats | None, direct_km: Floats) -> Floats:
    """The duration, or else the time driven plus the time parked."""
    if "duration" in columns:
        return units.seconds(columns, "duration", rental_seconds, direct_km)
    driven = units.seconds(columns, "driving_minutes", None, direct_km)
    if "parking_minutes" not in columns:
        return driven
    return np.asarray(driven + np.nan_to_num(units.seconds(columns, "parking_minutes", None, direct_km)))


def _by_file_order(starts: UtcTimes) -> Floats:
    """In a file sorted by start, the clock steps back once in the repeated hour. NaN if not seen."""
    start = np.where(starts.repeated, np.nan, starts.first)
    repeated = np.flatnonzero(starts.repeated)
    if len(repeated) and (np.diff(start) < 0).sum() > (np.diff(start) > 0).sum():
        repeated = repeated[::-1]
    nights = starts.first[repeated] // (100 * DAY)
    for rows in (repeated[nights == night] for night in np.unique(nights)):
        back = np.flatnonzero(np.diff(starts.first[rows]) < 0)
        if len(back) == 1 and np.ptp(rows) < len(rows):
            start[rows] = np.where(np.arange(len(rows)) > back[0], starts.second[rows], starts.first[rows])
    return start


def _settled(starts: UtcTimes, ends: UtcTimes, length: Floats | None) -> tuple[Floats, Floats]:
    """Of the readings that remain, each row takes the one nearest its stated length, or else the shortest."""
    known_start = _by_file_order(starts)
    open_start = np.isnan(known_start)
    start, end = np.where(open_start, starts.first, known_start), ends.first.copy()
    rows = np.flatnonzero((open_start & starts.repeated) | ends.repeated)
    later_start = np.where(open_start[rows], starts.second[rows], start[rows])
    begin = np.array([start[rows], start[rows], later_start, later_start])
    finish = np.array([ends.first[rows], ends.second[rows]] * 2)
    stated = 0 if length is None else np.nan_to_num(length[rows])
    misfit = np.where(finish >= begin, np.abs(finish - begin - stated), np.inf)
    best = misfit.argmin(axis=0), np.arange(len(rows))
    start[rows], end[rows] = begin[best], finish[best]
    return start, end

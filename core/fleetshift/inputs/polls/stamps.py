"""When each row of a log was polled: by a column, a feed's header or the file's name."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds.clocks import UtcTimes, date_order, is_utc, utc_times, written_times
from fleetshift.inputs.polls.distinct import distinct
from fleetshift.inputs.polls.files import Batch
from fleetshift.inputs.values.moments import ParsedTimes, epoch_seconds, moments
from fleetshift.runtime.arrays import Floats, Rows

SAMPLE_ROWS = 100_000
HOUR, AGREE_SECONDS = 3600, 900
_IN_A_NAME = re.compile(
    r"(?<!\d)(?:(?P<epoch>1\d{9})(?:\d{3})?|"
    r"(?P<date>20\d\d\D{0,7}[01]\d\D{0,5}[0-3]\d|\d\d\D?\d\d\D?20\d\d|\d\d\D?\d\d\D?\d\d)\D{0,6}"
    r"(?P<hour>[0-2]\d)(?:\D?(?P<minute>[0-5]\d)(?:\D?(?P<second>[0-5]\d)\d{0,6})?)?(?P<utc>Z|.?UTC)?)(?!\d)"
)
_NAME_ORDERS = {
    "year-first": ("%Y%m%d", "%y%m%d"),
    "day-first": ("%d%m%Y", "%d%m%y"),
    "month-first": ("%m%d%Y", "%m%d%y"),
}


def poll_times(columns: MappedTable, batch: Batch, key: Rows | None, timezone: str) -> Floats | None:
    """Seconds since 1970 for each row, or None if nothing tells."""
    polled = _choose_column(columns, key)
    own = _column_times(columns, timezone) if "time" in columns else None
    if len(batch.names) == 1:
        return own if polled else None
    firsts = np.cumsum(batch.sizes) - batch.sizes
    latest = None if own is None else np.fmax.reduceat(own, firsts)
    named = _name_times(batch.names, columns.choices.date_order)
    if own is not None and latest is not None and polled:
        return own if named is None else own + _converted_twice(columns, named, latest, timezone)
    if named is None and latest is None and "vehicle_id" in columns and len(batch.names) > 2:
        raise columns.error(
            "these look like polls of a fleet, but nothing tells when each was made. Put the time into a "
            "column, or into each file's name, as in cars_2025-03-17_08-05.csv."
        )
    if named is None:
        return None if latest is None else np.repeat(latest, batch.sizes)
    columns.found.chosen.pop("time", None)
    columns.note("each poll is dated by its file's name.")
    return np.repeat(_on_its_clock(columns, named, latest, timezone, in_utc=False).first, batch.sizes)


def _choose_column(columns: MappedTable, key: Rows | None) -> bool:
    """Takes the time that many rows share and that no vehicle repeats. False if there is none.

    Any other time, such as that of a vehicle's last report, stays the same while it stands.
    """
    named = columns.found.chosen.get("time")
    if columns.followed & {"time", "log.time"} or (named and named.is_clock and "date" in columns):
        return named is not None
    ranks: dict[Sample, tuple[int, bool, bool]] = {}
    for sample in (sample for sample in _possible_times(columns) if sample.is_moment):
        codes, values = pd.factorize(columns.table.cells[sample.name].iloc[:SAMPLE_ROWS])
        pairs = codes if key is None else key[:SAMPLE_ROWS] * np.int64(SAMPLE_ROWS + 1) + codes
        if len(values) > 1 and (key is None or len(pd.unique(pairs)) > 0.7 * len(codes)):
            ranks[sample] = round(np.log2(len(values))), not sample.is_absolute, sample is not named
    if ranks:
        columns.found.chosen["time"] = min(ranks, key=ranks.__getitem__)
        columns.notes[:] = [note for note in columns.notes if columns.option("time") not in note]
    elif named and not named.is_moment:
        del columns.found.chosen["time"]
    return bool(ranks)


def _possible_times(columns: MappedTable) -> list[Sample]:
    taken = [sample for field, sample in columns.found.chosen.items() if field not in ("time", "date")]
    return [sample for sample in columns.samples if sample not in taken]


def _column_times(columns: MappedTable, timezone: str) -> Floats:
    codes, few = distinct(columns, *(field for field in ("time", "date") if field in columns))
    times = written_times(few, "time", "date")
    order = date_order(few, [times])
    times = ParsedTimes(times.since_1970(order), times.absolute)
    both = _on_its_clock(columns, times, _witness(columns, codes, times), timezone, is_utc(columns, "time"))
    return _in_order(both, codes)


def _witness(columns: MappedTable, codes: Rows, times: ParsedTimes) -> Floats | None:
    """For each poll time, the latest time of another column that states its offset."""
    others = [
        each for each in _possible_times(columns) if each.is_absolute and each is not columns.sample("time")
    ]
    if times.absolute.all() or not others:
        return None
    reported = moments(columns.table.cells[others[0].name].iloc[:SAMPLE_ROWS]).since_1970("day-first")
    latest = pd.Series(reported).groupby(codes[:SAMPLE_ROWS]).max()
    return np.asarray(latest.reindex(range(len(times.seconds))), float)


def _on_its_clock(
    columns: MappedTable, times: ParsedTimes, witness: Floats | None, timezone: str, in_utc: bool
) -> UtcTimes:
    """Times without an offset are local, unless only as UTC they agree with the vehicles' own reports."""
    both = utc_times(times, "day-first", timezone, in_utc=in_utc or columns.choices.clock == "utc")
    seconds = both.first
    if witness is None or columns.choices.clock or not np.isfinite(witness + seconds).any():
        return both
    as_local, as_utc = (np.nanmedian(each - witness) for each in (seconds, times.seconds))
    if abs(as_utc) < AGREE_SECONDS < abs(as_local):
        columns.note(
            "the polls' times state no offset, and were read as UTC, since the vehicles' own times agree "
            "with that. To change it, give --clock local."
        )
        return UtcTimes(times.seconds, times.seconds)
    return both


def _in_order(both: UtcTimes, codes: Rows) -> Floats:
    """Row by row. In the hour that the clocks repeat, the second round begins where time goes back."""
    seconds = both.first[codes]
    if both.repeated.any():
        at = np.flatnonzero(both.repeated[codes])
        run = np.cumsum(np.diff(at, prepend=-2) > 1)
        went_back = pd.Series(seconds[at]).groupby(run).diff() < -AGREE_SECONDS
        again = at[went_back.groupby(run).cummax()]
        seconds[again] = both.second[codes[again]]
    return seconds


def _converted_twice(columns: MappedTable, named: ParsedTimes, stated: Floats, timezone: str) -> float:
    """The seconds to add where a feed lags its files' names by just the city's offset from UTC.

    That is the mark of a publisher that took UTC for local time, and converted it again.
    """
    local = utc_times(named, "day-first", timezone, in_utc=False).first
    if not np.isfinite(local + stated).any() or not columns.sample("time").is_absolute:
        return 0
    offset, lag = float(np.nanmedian(named.seconds - local)), float(np.nanmedian(local - stated))
    if not offset or abs(lag - offset) > AGREE_SECONDS or columns.choices.clock == "utc":
        return 0
    columns.note(
        f"'{columns.sample('time').name}' is {abs(offset) / HOUR:g} hours off the local times in the files' "
        "names, which were believed. To believe the feed, give --clock utc."
    )
    return offset


def _name_times(names: list[str], chosen_order: str | None) -> ParsedTimes | None:
    """Of the ways to read the dates, the one that fits most names and makes the shortest log."""
    found = [([None, *_IN_A_NAME.finditer(name)])[-1] for name in names]
    absolute = np.array([bool(match and (match["epoch"] or match["utc"])) for match in found])
    orders = sorted(_NAME_ORDERS, key=lambda order: order != chosen_order)
    readings = [np.array([_seconds(match, order) for match in found]) for order in orders]
    readings = [each for each in readings if len(np.unique(each[np.isfinite(each)])) > 1]
    if not readings:
        return None
    seconds = min(readings, key=lambda each: (np.isnan(each).sum(), np.nanmax(each) - np.nanmin(each)))
    return ParsedTimes(seconds, absolute)


def _seconds(match: re.Match[str] | None, order: str) -> float:
    if match is None or match["epoch"]:
        return float(match["epoch"]) if match else np.nan
    day = re.sub(r"\D", "", match["date"])
    clock = "".join(match[part] or "00" for part in ("hour", "minute", "second"))
    with suppress(ValueError):
        moment = datetime.strptime(day + clock, _NAME_ORDERS[order][len(day) == 6] + "%H%M%S")
        return float(epoch_seconds(np.array([moment], "datetime64[us]"))[0]) if moment.year > 1990 else np.nan
    return np.nan

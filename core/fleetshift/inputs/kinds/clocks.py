"""Times from a table's columns, as seconds since 1970 in UTC."""

import re
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.values.calendar import order_next_to, possible_orders, shown_order
from fleetshift.inputs.values.cells import Column
from fleetshift.inputs.values.moments import DAY, ParsedTimes, clock_seconds, moments
from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.settings.reading import DateOrder

_QUARTER_HOUR = 900
_UTC = {"UTC", "GMT", "ETC/UTC", "Z"}


@dataclass(frozen=True, eq=False)
class UtcTimes:
    """Both readings of each time. They differ only in the hour that the clocks repeat in autumn."""

    first: Floats
    second: Floats

    @property
    def repeated(self) -> Flags:
        return np.asarray(self.second > self.first)


def written_times(columns: MappedTable, field: str, date_field: str | None = None) -> ParsedTimes:
    """The field's times, with the dates of `date_field` if it has none of its own."""
    sample, from_1904 = columns.sample(field), columns.table.counts_from_1904
    if sample.is_moment:
        return moments(columns.raw(field), from_1904=from_1904)
    if sample.is_clock and date_field and date_field in columns:
        dates = columns.cells(date_field).str.replace(r"[T ]00:00:00.*", "", regex=True)
        return moments(dates, from_1904=from_1904).at_clock(clock_seconds(columns.cells(field)))
    example = f"values such as '{sample.values[0][:40]}'" if len(sample.values) else "nothing"
    remedy = (
        f", or name the date column with {columns.option(date_field)}"
        if date_field and sample.is_clock
        else ""
    )
    raise columns.error(
        f"'{sample.name}' holds {example}, not a date with a time of day. Export both{remedy}."
    )


def date_order(columns: MappedTable, times: list[ParsedTimes]) -> DateOrder:
    """The order of day and month that the whole table shows. If it cannot tell, the other tables may."""
    likely = columns.date_order
    dates = [day for each in times for day in each.dates]
    open_dates = [day for day in dates if day.readings and not day.is_plain]
    others = columns.other_days - set(dates)
    columns.other_days.update(dates, *(each.plain_ends() for each in times))
    if not open_dates:
        return "day-first"
    orders = [columns.choices.date_order] if columns.choices.date_order else possible_orders(dates)
    if orders == ["day-first"] and not shown_order(open_dates) and not columns.choices.date_order:
        return "day-first"  # As in 05/05, which must settle nothing for the other tables.
    if len(orders) > 1 and likely not in orders:
        likely = order_next_to(open_dates, others, orders)
    order = likely if likely and likely in orders else orders[0]
    if len(orders) > 1 and likely not in orders:
        first, second = orders[:2]
        example = next(
            day.readings for day in open_dates if day.readings.get(first) != day.readings.get(second)
        )
        ways = " or ".join(
            f"{example[way].day} {example[way]:%B %Y}" for way in (first, second) if way in example
        )
        raise columns.error(
            f"its dates do not show whether the day or the month comes first (one is {ways}). "
            f"Give --date-order {first} or --date-order {second}.",
            "date_order",
        )
    mismatches = [day.readings for day in open_dates if order not in day.readings]
    if len(mismatches) > len(open_dates) / 5:
        other, day = next(iter(mismatches[0].items()))
        raise columns.error(
            f"some dates cannot be {order}, such as {day.day} {day:%B %Y} written {other}. "
            "Correct --date-order, or export the dates in one order.",
            "date_order",
        )
    _check_not_half_converted(columns, times, order)
    columns.note(f"dates were read {order}. To change that, give --date-order.")
    columns.date_order = order
    return order


def utc_times(times: ParsedTimes, order: DateOrder, timezone: str, *, in_utc: bool) -> UtcTimes:
    """A local time that the clocks skip in spring becomes the hour after."""
    seconds = times.since_1970(order)
    if in_utc or times.absolute.all() or np.isnan(seconds).all():
        return UtcTimes(seconds, seconds)
    changes, ahead, behind = _offsets(np.nanmin(seconds), np.nanmax(seconds), timezone)
    period = np.searchsorted(changes, seconds, side="right") if len(changes) else 0

    def in_utc_by(offsets: Floats) -> Floats:
        shifted = np.asarray(seconds - offsets[period])
        return np.where(times.absolute, seconds, shifted) if times.absolute.any() else shifted

    first = in_utc_by(ahead)
    return UtcTimes(first, in_utc_by(behind) if (ahead > behind).any() else first)


def _offsets(earliest: float, latest: float, timezone: str) -> tuple[Floats, Floats, Floats]:
    """The local times at which the UTC offset changes, and its larger and smaller value in between."""

    def at(local: Floats) -> Floats:
        wall = pd.DatetimeIndex(local.astype(np.int64).astype("datetime64[s]"))
        readings = [
            wall
            - wall.tz_localize(
                timezone, ambiguous=np.full(len(wall), summer), nonexistent=timedelta(hours=1)
            ).tz_convert(None)
            for summer in (True, False)
        ]
        return np.sort([reading.total_seconds() for reading in readings], axis=0)

    noons = (np.arange(earliest // DAY - 1, latest // DAY + 2) + 0.5) * DAY
    eves = noons[:-1][np.diff(at(noons)[0]) != 0]
    probes = np.append(noons[0], eves[:, None] + np.arange(0, DAY + 1, _QUARTER_HOUR))
    offsets = at(probes)
    changed = np.flatnonzero(np.diff(offsets).any(axis=0)) + 1
    smaller, larger = offsets[:, [0, *changed]]
    return probes[changed], larger, smaller


def is_utc(columns: MappedTable, field: str) -> bool:
    """Whether the user, the column's name or the file's head says that times without an offset are UTC."""
    if columns.choices.clock:
        return columns.choices.clock == "utc"
    zones = (zone for key, zone in columns.table.metadata.items() if re.search(r"(?i)time.?zone|\btz$", key))
    return "utc" in columns.sample(field).concepts or not _UTC.isdisjoint(map(str.upper, zones))


def zoned(seconds: Floats, timezone: str, index: pd.Index) -> "pd.Series[pd.Timestamp]":
    micro = seconds * 1e6
    micro[np.isnan(micro)] = np.iinfo(np.int64).min  # NaT
    stamps = pd.DatetimeIndex(
        micro.round(out=micro).astype(np.int64), dtype="datetime64[us, UTC]", copy=False
    )
    return pd.Series(stamps.tz_convert(timezone), index=index, copy=False)


def column_of_times(
    columns: MappedTable, field: str, timezone: str, *, in_utc: bool
) -> "pd.Series[pd.Timestamp]":
    """One column on its own, in the city's zone."""
    times = written_times(columns, field, "date" if "date" in columns.fields else None)
    seconds = utc_times(times, date_order(columns, [times]), timezone, in_utc=in_utc).first
    columns.counted(field, pd.Series(seconds, columns.index))
    return zoned(seconds, timezone, columns.index)


def unambiguous_times(
    cells: Column, timezone: str, likely: DateOrder | None = None, *, in_utc: bool = False
) -> "pd.Series[pd.Timestamp]":
    """For times that a file can do without: unknown, instead of refused, where day and month stay open."""
    times = moments(cells)
    orders = possible_orders(times.dates)
    order, *others = [each for each in orders if each == likely] or orders
    seconds = (
        np.full(len(cells), np.nan) if others else utc_times(times, order, timezone, in_utc=in_utc).first
    )
    return zoned(seconds, timezone, cells.index)


def _check_not_half_converted(columns: MappedTable, times: list[ParsedTimes], order: DateOrder) -> None:
    """A spreadsheet that expects the other order turns days up to the 12th into months, and no others."""
    dates = [day for each in times for day in each.dates if order in day.readings]
    left = [day.readings[order] for day in dates if not day.is_plain]
    turned = [day.readings[order] for day in dates if day.is_plain]
    if not turned or min(day.day for day in left) <= 12 or max(day.day for day in turned) > 12:
        return
    turned_back = [day.replace(month=day.day, day=day.month) for day in turned]
    if (
        np.ptp(np.array(left + turned) - left[0]) - np.ptp(np.array(left + turned_back) - left[0])
    ).total_seconds() > 27 * DAY:
        raise columns.error(
            "a spreadsheet has exchanged day and month in the dates up to the 12th, and left the others as "
            "text. Give the export as it was before the spreadsheet saved it.",
            "date_order",
        )

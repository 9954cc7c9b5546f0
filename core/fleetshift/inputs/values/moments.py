"""Dates and times in any spelling: ISO, local habits, epochs and spreadsheet serial numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fleetshift.inputs.values.calendar import WrittenDate, written_date
from fleetshift.inputs.values.cells import Column, Text, trimmed
from fleetshift.inputs.values.numbers import numbers
from fleetshift.settings.reading import DateOrder

DAY = 86_400.0
_EARLIEST, _LATEST = 631_152_000, 4_133_980_800  # 1990 and 2101 in seconds since 1970
_SERIAL_OF_1970, _DAYS_TO_1904 = 25_569, 1462
_CLOCK = (
    r"(?i)^(?P<before>|.*?[^\d:])(?P<hour>\d{1,2})[:h](?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d+)?))?"
    r"[\s\x{a0}\x{202f}]*(?:(?P<half>[ap])\.?\s?m\b\.?)?(?P<after>.*)$"
)
_RESPELLINGS = (
    (r"^((?:19|20)\d\d[01]\d[0-3]\d)[T _]?([0-2]\d)([0-5]\d)([0-5]\d)?(Z|[+-]\d{4})?$", r"\1 \2:\3:0\4\5"),
    (r":0(\d\d)(Z|[+-]\d{4})?$", r":\1\2"),
    (r"^([^:]*[ T-]|)([0-2]?\d)\.([0-5]\d)\.([0-5]\d)(\.\d+)?$", r"\1\2:\3:\4\5"),
    (r"^([^:]*\d[^:]* )([0-2]?\d)\.([0-5]\d)( ?[A-Za-z]*)$", r"\1\2:\3\4"),
    (r"^/Date\((\d+).*", r"\1"),
)
"""Compact times, times with dots, and .NET's wrapped epochs."""

_TYPED_CLOCKS = (
    (r"^(\d\d?)\.(\d\d)\.(\d\d)$", r"\1:\2:\3"),
    (r"^(\d\d?)\.(\d\d)( ?[A-Za-z.]*)$", r"\1:\2\3"),
    (r"^(\d\d?) ?([AaPp]\.?[Mm]\.?|h|Uhr)$", r"\1:00 \2"),
)
"""9.45.10, 9.45 and 9am."""


@dataclass(frozen=True, eq=False)
class ParsedTimes:
    """A column of times whose order of day and month may still be open."""

    seconds: NDArray[np.float64]
    """Since the cell's date, or since 1970 where it has no entry in `dates`. NaN if unreadable."""
    absolute: NDArray[np.bool_]
    """True where the cell fixes its offset from UTC."""
    dates: tuple[WrittenDate, ...] = ()
    date_of_cell: NDArray[np.intp] | None = None

    def since_1970(self, order: DateOrder) -> NDArray[np.float64]:
        """Seconds on the UTC clock where `absolute`, and on the cell's own clock elsewhere."""
        seconds = self.seconds
        if self.date_of_cell is not None:
            seconds = (
                seconds + np.array([*(_midnight(day, order) for day in self.dates), 0])[self.date_of_cell]
            )
        impossible = (seconds < _EARLIEST) | (seconds >= _LATEST)
        return np.where(impossible, np.nan, seconds) if impossible.any() else seconds

    def plain_ends(self) -> list[WrittenDate]:
        """The first and last day, where the times were not spelled with dates."""
        if self.dates or not np.isfinite(seconds := self.since_1970("day-first")).any():
            return []
        ends = (np.nanmin(seconds), np.nanmax(seconds))
        return [written_date(str(np.datetime64(int(end // DAY), "D")), "") for end in ends]

    def later_by(self, seconds: NDArray[np.float64]) -> "ParsedTimes":
        return replace(self, seconds=self.seconds + seconds)

    def at_clock(self, seconds: NDArray[np.float64]) -> "ParsedTimes":
        """These dates with the time of day from another column."""
        return self.later_by(seconds - self.seconds % DAY)


def moments(cells: Column, *, from_1904: bool = False) -> ParsedTimes:
    """Read each cell by its own spelling, so that a column may mix them."""
    if cells.dtype.kind == "M":
        stamps = cells if cells.dt.tz is None else cells.dt.tz_convert(None)
        return ParsedTimes(epoch_seconds(stamps.to_numpy()), np.full(len(cells), cells.dt.tz is not None))
    cells = trimmed(cells)
    for zone in (None, "UTC"):
        try:
            pa.array(cells.head(100)).cast(pa.timestamp("ns", zone))
            return moments(pa.array(cells).cast(pa.timestamp("ns", zone)).to_pandas())
        except pa.ArrowInvalid:
            continue
    if not cells.head(1000).str.contains(":", regex=False).any():
        dated = cells.str.fullmatch(r"\d\d?\.\d\d?\.\d\d")
        for pattern, spelling in _RESPELLINGS:
            cells = cells.where(dated, cells.str.replace(pattern, spelling, regex=True))
    counted = cells.str.fullmatch(r"\d+(?:[.,]\d+)?(?:[eE]\+?\d+)?") & ~cells.str.fullmatch(r"(?:19|20)\d{6}")
    seconds, absolute = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    numeric, spelled = counted.to_numpy(), (cells.notna() & ~counted).to_numpy()
    seconds[numeric], absolute[numeric] = _from_number(np.asarray(numbers(cells[numeric]), float))
    seconds[numeric & ~absolute] += from_1904 * _DAYS_TO_1904 * DAY
    clock, around = _split(cells[spelled])
    codes, distinct = pd.factorize(around)
    dates = tuple(written_date(*text.split("\0", 1)) for text in distinct.tolist())
    date_of_cell = np.full(len(cells), -1, np.intp)
    seconds[spelled], date_of_cell[spelled] = np.nan_to_num(clock, nan=0, posinf=np.nan), codes
    absolute[spelled] = np.array([day.minutes_east is not None for day in dates], bool)[codes]
    return ParsedTimes(seconds, absolute, dates, date_of_cell)


def epoch_seconds(times: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """Seconds since 1970; NaN for NaT."""
    seconds = times.astype("datetime64[us]", copy=False).view(np.int64) / 1e6
    seconds[np.isnat(times)] = np.nan
    return seconds


def clock_seconds(cells: Text) -> NDArray[np.float64]:
    """Seconds after midnight of cells that hold a time of day alone, or a spreadsheet's fraction of a day."""
    if not cells.str.fullmatch(r"0[.,]\d{3,}").any():
        for pattern, spelling in _TYPED_CLOCKS:
            cells = cells.str.replace(pattern, spelling, regex=True)
    seconds, around = _split(cells)
    undated = around.str.fullmatch(r"(?i)(?:1899-12-3.|1900-01-01)?.?\x00\s*(?:uhr|h)?").to_numpy()
    fraction = numbers(cells.where(cells.str.fullmatch(r"0|0[.,]\d+|\d[.,]\d+[eE]-\d+"))).to_numpy()
    return np.where(undated & np.isfinite(seconds), seconds, np.round(fraction * DAY))


def _from_number(number: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Serial days are local. Epochs are UTC, and their size tells seconds from milliseconds and finer."""
    serial = number < 100_000
    thousands = np.searchsorted([1e11, 1e14, 1e17], number)
    epoch = np.round(number / 1000.0**thousands, 3)
    return np.where(serial, np.round((number - _SERIAL_OF_1970) * DAY), epoch), ~serial


def _split(cells: Text) -> tuple[NDArray[np.float64], Text]:
    """The clock in seconds (NaN if absent, infinite if impossible), and the text before and after it."""
    found = pc.extract_regex(pa.array(cells), _CLOCK)

    def part(name: str) -> Text:
        text: Text = pc.struct_field(found, name).to_pandas().astype("str").set_axis(cells.index)
        return text

    hour, minute = (numbers(part(name)).to_numpy() for name in ("hour", "minute"))
    second = numbers(part("second").replace("", "0").str.replace(",", "."), ".").to_numpy()
    half = part("half").str.lower()
    afternoon = (half == "p").to_numpy()
    hour = np.where(afternoon | (half == "a").to_numpy(), hour % 12 + 12 * afternoon, hour)
    seconds = np.where(
        (hour > 24) | (minute > 59) | (second > 61), np.inf, hour * 3600 + minute * 60 + second
    )
    return seconds, (part("before") + "\0" + part("after")).fillna(cells + "\0")


def _midnight(day: WrittenDate, order: DateOrder) -> float:
    if order not in day.readings:
        return np.nan
    days = (np.datetime64(day.readings[order], "D")).astype(np.int64)
    return float(days * DAY - 60 * (day.minutes_east or 0))

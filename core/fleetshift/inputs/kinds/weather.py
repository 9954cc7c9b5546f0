"""Past and forecast weather, by the day or the hour and from any number of stations, as one row a day."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from dataclasses import replace

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.files.text import as_utf8
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.clocks import date_order, is_utc, utc_times, written_times, zoned
from fleetshift.inputs.kinds.weather_measures import rain_and_temperature
from fleetshift.inputs.report import quoted
from fleetshift.inputs.source import Source, Upload
from fleetshift.inputs.values.moments import moments
from fleetshift.runtime.wording import counted

WEATHER_NEEDS = ("date", "rain, temperature, lowest highest")
MEASURES = ["rain_mm", "temperature_c"]
LEAST_SHARE_OF_DAY = 0.75
_OPEN_METEO_HEADER = re.compile(rb"(?i)\W*(location_id\W+)?time\b")
_DWD_HOUR = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)([0-2]\d)$"


def read_weather(importer: Importer, source: Source, timezone: str) -> pd.DataFrame:
    """`rain_mm` and `temperature_c` by local date, NaN where unknown."""
    files = importer.load(source, "weather")
    files[0], utc_offset = _without_preamble(files[0])
    columns = importer.table(files, "weather", WEATHER_NEEDS)
    columns.require(WEATHER_NEEDS)
    rows = rain_and_temperature(columns, timezone).assign(
        time=_local_times(columns, timezone, utc_offset), station=columns.words("station").fillna("")
    )
    rows = columns.without(rows, rows["time"].isna(), "rows have no date")
    days = _by_station_and_day(columns, rows).groupby("date").mean().dropna(how="all")
    if days.empty:
        raise columns.error("it gives no whole day's rain or temperature. Export it again.")
    if len(stations := [name for name in rows["station"].unique() if name]) > 1:
        columns.note(f"the weather of {len(stations):,} stations was averaged: {quoted(stations, 8)}.")
    importer.record(columns)
    return days


def _without_preamble(file: Upload) -> tuple[Upload, int | None]:
    """Open-Meteo puts a table of places, with their offset from UTC, above its hourly and daily tables."""
    data = as_utf8(file, None, []) if file.data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else file.data
    if b"utc_offset_seconds" not in data[:300].lower():
        return file, None
    lines = data.splitlines()
    first = next(at for at, line in enumerate(lines) if b"utc_offset_seconds" in line.lower())
    headers = [at for at in range(first + 2, len(lines)) if _OPEN_METEO_HEADER.match(lines[at])]
    if not headers:
        return file, None
    separator = rb"[;\t]" if re.search(rb"[;\t]", lines[first]) else b","
    names, place = (re.split(separator, line.lower()) for line in lines[first : first + 2])
    stated = [cell.strip(b'" ') for name, cell in zip(names, place, strict=False) if b"utc_offset" in name]
    offset = int(stated[0]) if stated and re.fullmatch(rb"-?\d{1,5}", stated[0]) else None
    # Blank lines keep the row numbers that notes give.
    return replace(file, data=b"\n".join([b""] * headers[-1] + lines[headers[-1] :] + [b""])), offset


def _local_times(columns: MappedTable, timezone: str, utc_offset: int | None) -> "pd.Series[pd.Timestamp]":
    """A bare date is the city's own, whatever offset it is written with."""
    cells, zone = columns.cells("date"), timezone
    if cells.dropna().str.match(_DWD_HOUR).all():
        times = moments(cells.str.replace(_DWD_HOUR, r"\1-\2-\3T\4:00Z", regex=True))
    elif columns.sample("date").is_moment:
        times = written_times(columns, "date")
    elif "time" in columns:
        times = written_times(columns, "time", "date")
    else:
        times, zone, utc_offset = moments(cells.str.replace(r"[T ]00:00.*", "", regex=True)), "UTC", None
    in_utc = utc_offset is not None or any(
        is_utc(columns, each) for each in ("date", "time") if each in columns
    )
    seconds = utc_times(times, date_order(columns, [times]), zone, in_utc=in_utc).first
    return zoned(seconds - (utc_offset or 0), zone, columns.index).dt.tz_localize(None)


def _by_station_and_day(columns: MappedTable, rows: pd.DataFrame) -> pd.DataFrame:
    readings = rows.groupby(["station", "time"])[MEASURES].mean().reset_index()
    if repeats := len(rows) - len(readings):
        columns.note(f"rows of the same time were averaged, which merged {counted(repeats, 'row')}.")
    days = readings.groupby(["station", readings["time"].dt.normalize().rename("date")])[MEASURES]
    table = days.mean().assign(rain_mm=days.sum()["rain_mm"])
    gaps = readings.groupby("station")["time"].diff().groupby(readings["station"]).median()
    a_day = (
        (pd.Timedelta(days=1) / gaps).round().fillna(1).clip(lower=1).reindex(table.index, level="station")
    )
    too_few = days.count().lt(LEAST_SHARE_OF_DAY * a_day, axis="index")
    if (a_day > 1).any():
        columns.note("each day's rain was summed, and its temperatures were averaged.")
    if partial := int(too_few.all(axis="columns").sum()):
        columns.note(f"too little is given for {counted(partial, 'day')}, whose weather counts as unknown.")
    return table.mask(too_few)

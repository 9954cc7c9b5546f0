"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

import pandas as pd

from fleetshift.inputs.files.table import Table, table_from_grid
from fleetshift.inputs.files.unpack import ZIP
from fleetshift.inputs.source import Upload
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError


def sheet_tables(file: Upload, wanted: str | None) -> Iterator[Table]:
    """A table for each sheet that holds something; only the `wanted` one if the workbook has it."""
    for sheet, rows, among_several in _sheets(file, wanted):
        grid = pd.DataFrame([[_text(cell) for cell in row] for row in rows], dtype="str")
        if grid.notna().any(axis=None):
            name = f"{file.name} (sheet {sheet})" if among_several else file.name
            table = table_from_grid(name, grid.set_axis(grid.index + 1), sheet)
            yield replace(table, counts_from_1904=_counts_from_1904(file))


def _sheets(file: Upload, wanted: str | None) -> Iterator[tuple[str, list[list[Any]], bool]]:
    from python_calamine import CalamineWorkbook

    try:
        if file.data.startswith(ZIP):
            _check_extent(file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        named = [name for name in book.sheet_names if name.strip().lower() == (wanted or "").strip().lower()]
        for name in named or book.sheet_names:
            yield (
                name,
                book.get_sheet_by_name(name).to_python(skip_empty_area=False),
                len(book.sheet_names) > 1,
            )
    except (InputError, GeneratorExit, KeyboardInterrupt):
        raise
    except BaseException:  # The parser is Rust, whose panics are no Exception.
        raise InputError(
            f"{file.name} cannot be opened as a workbook: it is damaged or locked with a password. "
            "Save it again as xlsx or CSV."
        ) from None


def _counts_from_1904(file: Upload) -> bool:
    """An xlsx says so in its workbook part, and an xls in its DATEMODE record."""
    if not file.data.startswith(ZIP):
        return b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00" in file.data
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return bool(re.search(rb"""date1904=["'](1|true)""", book))


def _check_extent(file: Upload) -> None:
    """The parser lays out every cell up to the farthest one, so one stray cell can cost all memory."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(2000))
            if corner:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
                remedy = "Delete the empty rows and columns around the table, or save it as CSV."
                cells = columns * int(corner[2])
                limits.check_limit(file.name, cells, limits.MAX_SHEET_CELLS, "cells in a sheet", remedy)


def _text(cell: Any) -> str | None:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime):
        # Stored as a fraction of a day, a whole second can come back a hair short.
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(cell, time):
        return _text(
            timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
        )
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell) or None

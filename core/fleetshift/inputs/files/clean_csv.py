"""The quick way through a CSV that has nothing odd about it."""

import re
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from fleetshift.inputs.values.cells import NOTHING
from fleetshift.runtime.progress import Progress

_PIECE_BYTES = 2**26
_ISO_TIME = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?"


def clean_cells(
    name: str, data: bytes, separator: str, first_rows: list[list[str]], progress: Progress
) -> pd.DataFrame | None:
    """The lines after the first, with ISO times and long decimals parsed on the way instead of kept as text.

    None if any line is out of step with `first_rows`, which leaves the file to the careful way.
    """
    types = {
        str(place): _type(list(filter(None, cells)))
        for place, cells in enumerate(zip(*first_rows, strict=True))
    }
    if set(types.values()) <= {pa.large_string()}:
        return None
    options = (
        csv.ReadOptions(column_names=list(types)),
        csv.ParseOptions(
            delimiter=separator, quote_char='"' if b'"' in data else False, ignore_empty_lines=False
        ),
        csv.ConvertOptions(
            column_types=types, null_values=NOTHING, strings_can_be_null=True, check_utf8=False
        ),
    )
    pieces, start = [], data.find(b"\n") + 1
    while 0 < start < len(data):
        stop = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
        try:
            pieces.append(csv.read_csv(pa.BufferReader(memoryview(data)[start:stop]), *options))
        except pa.ArrowException:
            return None
        progress.report(stop / len(data), f"Reading {name}")
        start = stop
    if not pieces:
        return None
    columns = dict(zip(types, pa.concat_tables(pieces).columns, strict=True))
    del pieces
    return pd.DataFrame(
        {place: columns.pop(place).combine_chunks().to_pandas() for place in types}, copy=False
    )


def _type(cells: list[str]) -> Any:
    def all_match(pattern: str) -> bool:
        return bool(cells) and all(re.fullmatch(pattern, cell) for cell in cells)

    if all_match(_ISO_TIME):
        return pa.timestamp("us")
    is_a_date = all_match(r".{11}00:00:00.*")  # In UTC, a local midnight would pass for a time of day.
    if all_match(_ISO_TIME + r"(Z|[+-]\d\d:?\d\d)") and not is_a_date:
        return pa.timestamp("us", "UTC")
    is_decimal = all_match(r"0|-?[1-9]?\d{1,2}\.\d+") and any(
        len(cell.partition(".")[2]) > 4 for cell in cells
    )
    return pa.float64() if is_decimal else pa.large_string()

"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from fleetshift.inputs.files.clean_csv import clean_cells
from fleetshift.inputs.files.table import (
    HEAD_ROWS,
    Table,
    find_header,
    header_strength,
    table_from_cells,
    table_from_grid,
)
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress

_SEPARATORS = "\t;|,"
_BLOCK_BYTES = 2**22


def delimited_table(name: str, data: bytes, progress: Progress) -> Table:
    """The table in UTF-8 text. Rows with missing cells are padded; rows with surplus cells are blanked."""
    lines = _line_ends(data)
    limits.check_rows(name, lines - 1)
    head = data[: 2**18].decode(errors="ignore").replace("\0", "")
    separator = _separator(head)
    rows = _rows(head, separator)
    if not rows:
        raise InputError(f"{name} is empty. Export it again.")
    if f'{separator} "' in head:
        data = re.sub(f'(?<={re.escape(separator)}) +"'.encode(), b'"', data)
    width = _width(name, rows)
    cut_short = not data.endswith((b"\n", b"\r"))
    if {len(row) for row in rows} == {width} and _rows(head.partition("\n")[0], separator) == rows[:1]:
        skipped, names = find_header(rows)
        cells = clean_cells(name, data, separator, rows[1:], progress) if skipped == 1 else None
        if cells is not None and len(cells) == lines + cut_short - 1:
            return table_from_cells(name, cells.set_axis(pd.RangeIndex(2, len(cells) + 2)), names)
    grid, odd_rows = _grid(name, data, separator, width, progress)
    if b'"' in data and len(grid) + len(odd_rows) < lines:
        _check_quotes(name, grid, odd_rows, separator)
    grid, unreadable = _with_odd_rows(grid, odd_rows, separator, cut_short=cut_short)
    table = table_from_grid(name, grid)
    unreadable = table.cells.index.intersection(unreadable)
    if len(unreadable):
        table.cells.loc[unreadable] = None
        table.notes.append(
            f"{name}: {len(unreadable):,} rows are cut short or have more cells than the header, and cannot "
            f"be read (the first is row {unreadable[0]})."
        )
    return table


def _line_ends(data: bytes) -> int:
    end = ord("\n" if b"\n" in data else "\r")
    blocks = np.array_split(np.frombuffer(data, np.uint8), len(data) // 2**18 + 1)
    return int(sum(np.count_nonzero(block == end) for block in blocks))


def _separator(head: str) -> str:
    fits = {separator: _fit(_rows(head, separator)) for separator in _SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    return " " if fits[best] == (0, 0) and _fit(_rows(head, " "))[0] >= 3 else best


def _width(name: str, rows: list[list[str]]) -> int:
    """The number of columns, judged by the first rows."""
    header = max(rows, key=header_strength)
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    limits.check_limit(name, max(usual, len(header)), limits.MAX_COLUMNS, "columns", "Export fewer.")
    if header_strength(header) < 2:
        return usual
    if sum(any(row[len(header) :]) for row in rows) >= len(rows) / 2:
        raise InputError(
            f"{name}: the header names {len(header)} columns but the rows have {usual} cells. If numbers "
            "have decimal commas, export it with semicolons between the cells, or as xlsx."
        )
    return max(usual, len(header))


def _rows(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        rows.extend(islice((row for row in reader if any(cell.strip() for cell in row)), HEAD_ROWS))
    return rows


def _fit(rows: list[list[str]]) -> tuple[int, int]:
    """The right separator parts the header into known names, and most rows into equally many cells."""
    parted = [row for row in rows if len(row) > 1]
    names = max(map(header_strength, parted), default=0)
    return names if names > 1 else 0, max(Counter(map(len, parted)).values(), default=0)


def _grid(
    name: str, data: bytes, separator: str, width: int, progress: Progress
) -> tuple[pd.DataFrame, dict[int, str]]:
    """The rows that have `width` cells, and the text of the others, both by row number."""
    odd_rows: dict[int, str] = {}

    def keep_apart(row: Any) -> str:
        odd_rows[row.number] = row.text
        return "skip"

    columns = [str(place) for place in range(width)]
    batches = []
    try:
        with arrow_csv.open_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=columns, use_threads=False, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=keep_apart,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(columns, pa.large_string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        ) as reader:
            for batch in reader:
                batches.append(batch)
                progress.report(len(batches) * _BLOCK_BYTES / len(data), f"Reading {name}")
            grid = pa.Table.from_batches(batches, reader.schema).to_pandas()
    except pa.ArrowException:
        raise InputError(
            f"{name} is damaged: a row never ends, or a quote is never closed. Export it again."
        ) from None
    numbers = pd.RangeIndex(1, len(grid) + len(odd_rows) + 1)
    return grid.set_axis(numbers.delete(np.array(list(odd_rows), int) - 1) if odd_rows else numbers), odd_rows


def _check_quotes(name: str, grid: pd.DataFrame, odd_rows: dict[int, str], separator: str) -> None:
    """A quote that is never closed swallows the rows after it."""
    whole_row = rf"[\r\n](?:[^\r\n{separator}]*[{separator}]){{{min(max(grid.shape[1] - 1, 2), 50)}}}"
    for cells in (pd.Series(odd_rows, dtype="str"), *(grid[column] for column in grid.columns)):
        swallowing = cells.index[cells.str.contains(whole_row) & ~cells.str.match(r"\s*[\[{]")]
        if len(swallowing):
            raise InputError(
                f'{name}: a quote (") in row {swallowing[0]} is never closed. Remove or close it.'
            )


def _with_odd_rows(
    grid: pd.DataFrame, odd_rows: dict[int, str], separator: str, *, cut_short: bool
) -> tuple[pd.DataFrame, pd.Index]:
    """The whole grid, and the rows whose cells cannot be trusted to stand in their columns."""
    width = grid.shape[1]
    parted = {number: row for number, text in odd_rows.items() for row in _rows(text, separator)[:1]}
    if not parted:
        return grid, pd.Index([])
    overfull = [number for number, row in parted.items() if any(cell.strip() for cell in row[width:])]
    last = len(grid) + len(odd_rows)
    if cut_short and len(parted) < len(grid) / 10 and 1 < len(parted.get(last, ())) < width:
        overfull.append(last)
    padded = [[cell or None for cell in row[:width]] + [None] * (width - len(row)) for row in parted.values()]
    extra = pd.DataFrame(padded, index=list(parted), columns=grid.columns, dtype="str")
    return pd.concat([extra, grid]).sort_index(), pd.Index(overfull)

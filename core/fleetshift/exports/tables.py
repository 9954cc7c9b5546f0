"""Tables as CSV or xlsx in which text stays text and numbers stay numbers."""

import io
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from fleetshift.exports.atomic import write_atomically
from fleetshift.inputs.formulas import guarded
from fleetshift.runtime.errors import InputError

SHEET_ROWS = 1_048_575


def table_bytes(frame: pd.DataFrame, form: Literal["csv", "xlsx"]) -> bytes:
    """The table without its index. Times are ISO 8601 with their offset."""
    plain = with_iso_times(frame)
    return _csv(plain) if form == "csv" else _xlsx(plain)


def write_table(frame: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write xlsx if the name ends so, and otherwise CSV. A failure leaves an earlier file whole."""
    write_atomically(path, table_bytes(frame, "xlsx" if Path(path).suffix.lower() == ".xlsx" else "csv"))


def with_iso_times(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy with times as ISO 8601 text, categories as their values and infinities as missing."""
    return pd.DataFrame({str(name): _plain(column) for name, column in frame.reset_index(drop=True).items()})


def _plain(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if column.dtype.kind == "M":
        return column.map(_plain_value, na_action="ignore").astype("str")
    if column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype):
        return column.astype(object).map(_plain_value, na_action="ignore")
    return column.replace([np.inf, -np.inf], np.nan) if column.dtype.kind == "f" else column


def _plain_value(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, int | float) else str(value)


def _csv(frame: pd.DataFrame) -> bytes:
    for name, column in frame.items():
        if column.dtype == "str":
            frame[name] = guarded(column)
        elif column.dtype.kind == "O":
            is_text = column.map(lambda value: isinstance(value, str)).astype(bool)
            frame[name] = column.mask(is_text, guarded(column.astype("str")))
    header = guarded(pd.Series(frame.columns, dtype="str")).tolist()
    text = frame.to_csv(index=False, header=header, lineterminator="\r\n")
    # Excel needs the byte-order mark to show accents; plain ASCII is better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _xlsx(frame: pd.DataFrame) -> bytes:
    from xlsxwriter import Workbook

    if len(frame) > SHEET_ROWS:
        raise InputError(f"A sheet holds {SHEET_ROWS:,} rows and this table has {len(frame):,}. Choose CSV.")
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for place, (name, column) in enumerate(frame.items()):
            sheet.write_string(0, place, name, bold)
            for row, value in zip(np.flatnonzero(column.notna()) + 1, column.dropna(), strict=True):
                if isinstance(value, str):
                    sheet.write_string(row, place, value, as_text)
                else:
                    sheet.write(row, place, value)
        sheet.freeze_panes(1, 0)
        sheet.autofit(400)
    return buffer.getvalue()

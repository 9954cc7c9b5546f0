"""Numbers with either decimal mark, thousands separators, units and compass letters."""

import re
import unicodedata
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetshift.inputs.values.cells import Column, Text, per_value, trimmed

Numbers: TypeAlias = "pd.Series[float]"

_CURRENCY = r"[€$£¥]|eur|usd|gbp|chf|pln|sek|nok|dkk|czk|huf|cad|aud|zł|kr\.?|kč|ft"
_UNIT = rf"{_CURRENCY}|%|°|km|m|mi|miles|ms|s|sec|min\.?|mins|minutes|h|std\.?"
_WITH_UNIT = re.compile(rf"(-?)(?:{_CURRENCY})?([+-]?[\d.,]*\d(?:e[+-]?\d+)?)(?:[.,]-?)?({_UNIT})?")
_COMPASS = re.compile(r"([nsewo]?)(-?[\d.]+)(?:°(?:([\d.]+)['\u2032](?:([\d.]+)[\"'\u2032]+)?)?)?([nsewo]?)")
_CLEARLY_DECIMAL = (
    r"[^\d.,]{{0,4}}(?:0{0}\d+|\d{{4,}}{0}\d+|[\d{1}]+{0}(?:\d\d?|\d{{4,}})|\d+{1}\d{{3}}{0}\d+)\D{{0,4}}"
)


def decimal_mark(cells: Text) -> str | None:
    """The mark that these cells use, or None if they show none, or only numbers such as 1,234."""
    points = cells.str.fullmatch(_CLEARLY_DECIMAL.format(r"\.", ",")).sum()
    commas = cells.str.fullmatch(_CLEARLY_DECIMAL.format(",", r"\.")).sum()
    return None if points == commas == 0 else "," if commas > points else "."


def numbers(cells: Text, file_mark: str | None = None) -> Numbers:
    """NaN where a cell holds no finite number.

    1,234 is read by the decimal mark of its column, or else by `file_mark`, or else as a decimal.
    """
    if file_mark != "," and (plain := _plain(cells, ".")) is not None:
        return plain
    mark = decimal_mark(cells.head(5000)) or file_mark
    plain = _plain(cells, mark)
    return per_value(cells, lambda value: _number(value, mark), float) if plain is None else plain


def degrees(cells: Column) -> Numbers:
    """Coordinates, which never have a thousands separator but may have minutes, seconds and N, S, E or W."""
    if cells.dtype.kind == "f":
        return cells.mask(np.isinf(cells)) if np.isinf(cells).any() else cells
    cells = trimmed(cells)
    plain = _plain(cells, ".")
    if plain is not None:
        return plain
    cells = cells.str.replace(",", ".")
    simple = cells.str.fullmatch(r"-?[0-9]+(\.[0-9]*)?")
    return _cast(cells.where(simple)).fillna(per_value(cells[~simple], _angle, float))


def written_unit(cells: Text) -> str:
    """The unit that follows the numbers, as in 12 km; empty if there is none."""
    found = [_WITH_UNIT.fullmatch(_compact(value)) for value in cells.dropna().head(50)]
    return next((match[3] for match in found if match and match[3]), "")


def _plain(cells: Text, mark: str | None) -> "Numbers | None":
    if mark == ",":
        if cells.str.contains(".", regex=False).any():
            return None
        cells = cells.str.replace(",", ".")
    try:
        return _cast(cells)
    except pa.ArrowInvalid:
        return None


def _cast(cells: Text) -> Numbers:
    values = pa.array(cells).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return pd.Series(np.where(np.isfinite(values), values, np.nan), index=cells.index, copy=False)


def _compact(value: str) -> str:
    return "".join(unicodedata.normalize("NFKC", value).lower().replace("−", "-").split())


def _number(value: str, mark: str | None) -> float:
    match = _WITH_UNIT.fullmatch(re.sub("['’]", "", _compact(value)))
    if not match:
        return np.nan
    digits = match[2]
    grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?", digits)
    if grouped and (grouped[2] or digits.count(grouped[1]) > 1 or mark not in (None, grouped[1])):
        digits = digits.replace(grouped[1], "")
    return _finite(match[1] + digits.replace(",", "."))


def _angle(value: str) -> float:
    match = _COMPASS.fullmatch(_compact(value.replace("º", "°")))
    if not match:
        return _finite(_compact(value))
    before, whole, minutes, seconds, after = match.groups()
    size = abs(_finite(whole)) + _finite(minutes or "0") / 60 + _finite(seconds or "0") / 3600
    return -size if whole.startswith("-") or (before or after) in ("s", "w") else size


def _finite(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan

"""Lengths of time that are written with their parts: 1:02:03, 1h 2m, PT1H2M, 0 days 01:02:03."""

import re

import numpy as np

from fleetshift.inputs.values.cells import Text, folded, per_value
from fleetshift.inputs.values.numbers import Numbers, numbers

_SECONDS_IN = {"d": 86_400, "t": 86_400, "j": 86_400, "h": 3600, "st": 3600, "ms": 0.001, "m": 60, "s": 1}
_PART = r"(\d+(?:[.,]\d+)?) ?(ms|st|[dtjhms])[a-z]*[., ]*"
_SPELLED = re.compile(rf"(?:{_PART})*(?:(\d+)[:.](\d\d)[:.](\d\d(?:[.,]\d+)?))?")


def spelled_seconds(cells: Text) -> Numbers:
    """Seconds, where a cell says what its numbers count; NaN elsewhere."""
    return per_value(cells.where(cells.str.contains(r"[A-Za-z]|[:.].*[:.]")), _seconds, float)


def counts(cells: Text, file_mark: str | None) -> Numbers:
    """Lengths in a unit that the cells leave open. 12:30 is 12.5, be it hours or minutes."""
    sixtieths = cells.str.fullmatch(r"\d+:[0-5]\d")
    if not sixtieths.any():
        return numbers(cells, file_mark)
    return per_value(cells.where(sixtieths), lambda value: int(value[:-3]) + int(value[-2:]) / 60, float)


def _seconds(value: str) -> float:
    text = folded(value).removeprefix("pt").removeprefix("p")
    match = _SPELLED.fullmatch(text) if len(text) < 60 else None
    if not match or not text:
        return np.nan
    parts = [(count, _SECONDS_IN[unit]) for count, unit in re.findall(_PART, text)]
    parts += zip(match.groups("0")[2:], (3600, 60, 1), strict=True)
    return sum(float(count.replace(",", ".")) * seconds for count, seconds in parts)

"""Numbers in sentences."""

import math

UNKNOWN = "–"


def number(value: float | None, decimals: int | None = None, *, signed: bool = False) -> str:
    """1,234 or 3.5: without `decimals`, one is kept below ten."""
    if value is None or math.isnan(value):
        return UNKNOWN
    if decimals is None:
        decimals = int(abs(value) < 10 and round(value, 1) != round(value))
    rounded = round(float(value), decimals)
    sign = "−" if rounded < 0 else "+" if signed and rounded else ""
    return f"{sign}{abs(rounded):,.{decimals}f}"


def range_text(low: float, high: float, *, signed: bool = False) -> str:
    """Such as `95% range −20 to 1,300`."""
    return f"95% range {number(low, 0, signed=signed)} to {number(high, 0, signed=signed)}"


def counted(count: float, noun: str) -> str:
    """Such as `1 car`, `1.5 cars` or `1,200 cars`."""
    return f"{number(count)} {noun}{'' if number(count) == '1' else 's'}"

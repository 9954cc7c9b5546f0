"""What a column's values look like, judged on a sample."""

from functools import cached_property

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.fields import Content
from fleetshift.inputs.columns.vocabulary import concepts_in
from fleetshift.inputs.values.cells import Column, Text, flags, trimmed
from fleetshift.inputs.values.durations import counts, spelled_seconds
from fleetshift.inputs.values.moments import DAY, ParsedTimes, clock_seconds, moments
from fleetshift.inputs.values.numbers import degrees, numbers
from fleetshift.inputs.values.points import points
from fleetshift.inputs.values.statuses import meaning

SAMPLE_SIZE = 200


class Sample:
    """A column's name, and values from all along it."""

    def __init__(self, name: str, cells: Column, envelope: str = "", *, is_borrowed: bool = False) -> None:
        self.name, self.is_borrowed = name, is_borrowed
        self.keys = name.removeprefix(envelope).split(".")
        """The parts of a nested name, without the `envelope` that most columns share."""
        self.concepts, self.last_concepts = concepts_in(".".join(self.keys)), concepts_in(self.keys[-1])
        values = _spread(cells)
        if len(values) < SAMPLE_SIZE / 10 < len(cells):
            values = _spread(trimmed(cells).dropna())
        self.values = values

    def holds(self, content: Content) -> bool:
        """Whether most values look like that. An empty column holds nothing."""
        if self.values.empty:
            return False
        match content:
            case "time":
                return self.is_moment or self.is_clock
            case "date":
                return self._is_dated
            case "coordinate":
                return _mostly(degrees(self.values).notna())
            case "point" | "line":
                several = self.values.str.contains(r"(?i)linestring|[\]})]\s*,\s*[\[{(]|^0[01]0*2")
                return _mostly(points(self.values)[0].notna() & (several == (content == "line")))
            case "number":
                return _mostly(numbers(self.values).notna())
            case "measure":
                return _mostly(self.values.str.match(r"(?i)[-+−]?[.,]?\d|(t|tr|trace)$"))
            case "length":
                return _mostly(counts(self.values, None).notna() | spelled_seconds(self.values).notna())
            case "flag":
                return _mostly(flags(self.values).notna())
            case "engine":
                named = any(meaning(value, "combustion", "electric") for value in self.values.unique())
                return named or ("electric" in self.concepts and self.holds("flag"))
            case "code":
                return "id" in self.concepts or _mostly(self.values.str.fullmatch(r"\S*\d\S*"))
            case "text":
                return _mostly(self.values.str.contains(r"\pL") & ~self.values.str.match(r"POINT ?\(|\{"))
        return not self.values.str.startswith("[{").all()

    @cached_property
    def labels(self) -> list[str]:
        """The distinct values, if they are a few words that sort the rows into groups."""
        distinct: list[str] = self.values.unique().tolist()
        return distinct if len(distinct) <= 30 and self.holds("text") and not self.holds("flag") else []

    @cached_property
    def seconds(self) -> np.ndarray:
        """Each value as a time, under whichever order of day and month fits."""
        read = self._moments
        return np.asarray(np.fmax(read.since_1970("day-first"), read.since_1970("month-first")))

    @cached_property
    def is_moment(self) -> bool:
        """Dates with a time of day. Bare dates are all at midnight, which may be written with an offset."""
        if not self._is_dated:
            return False
        midnights = self.values.str.contains(r"[T ]00:00:00[.0]*[+-]").all()
        return bool(np.nanmax(self.seconds % DAY) > 0 and not midnights)

    @cached_property
    def is_clock(self) -> bool:
        return _mostly(np.isfinite(clock_seconds(self.values))) and not (self.values == "0").all()

    @property
    def is_absolute(self) -> bool:
        """Times that need no time zone."""
        return self.is_moment and ("utc" in self.concepts or _mostly(self._moments.absolute))

    @cached_property
    def median_degrees(self) -> float | None:
        """The median, if the values are as precise and as close together as a city's coordinates."""
        if self.values.empty or not _mostly(self.values.str.fullmatch(r"-?\d{1,3}[.,]\d{3,}")):
            return None
        low, median, high = degrees(self.values).quantile([0.2, 0.5, 0.8])
        return float(median) if abs(median) <= 180 and 0 < high - low < 0.5 else None

    @cached_property
    def _moments(self) -> ParsedTimes:
        return moments(self.values)

    @property
    def _is_dated(self) -> bool:
        return not self.values.empty and _mostly(np.isfinite(self.seconds))


def _spread(cells: Column) -> Text:
    return trimmed(cells.iloc[:: len(cells) // SAMPLE_SIZE + 1]).dropna().reset_index(drop=True)


def _mostly(fits: "pd.Series[bool] | np.ndarray") -> bool:
    return bool(fits.mean() >= 0.5)

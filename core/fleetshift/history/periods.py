"""Day types, and the recurring periods that a plan prepares for."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from fleetshift.runtime.arrays import Rows
from fleetshift.settings.planning import Planning

WEEKDAY, WEEKEND = 0, 1
DAY_TYPE_NAMES = ("weekdays", "weekends")
SHIFT_START_HOUR = 22


def day_type(day: date) -> int:
    return WEEKEND if day.weekday() >= 5 else WEEKDAY


def day_types(times: "pd.Series[pd.Timestamp]") -> Rows:
    """`day_type` for each of many local times."""
    return np.asarray(times.dt.day_of_week >= 5, dtype=np.intp)


def clock_time(day: date, hour: int, timezone: str) -> pd.Timestamp:
    """The moment when the city's clocks first show that hour, or jump past it."""
    shown = pd.Timestamp(datetime.combine(day, time(hour)))
    return shown.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


def last_shift_start(before: pd.Timestamp) -> pd.Timestamp:
    """The last 22:00 before a moment."""
    starts = (
        clock_time(before.date() - timedelta(back), SHIFT_START_HOUR, str(before.tz)) for back in (0, 1)
    )
    return next(start for start in starts if start < before)


@dataclass(frozen=True)
class Period:
    """A time slice on one type of day, or on all days if `day_type` is None."""

    day_type: int | None = None
    start_hour: int = 0
    hours: int = 24

    def holds(self, times: "pd.Series[pd.Timestamp]") -> np.typing.NDArray[np.bool_]:
        """Which times lie in it. Past midnight, a period keeps the type of the day on which it began."""
        shifted = times.dt.tz_localize(None) - pd.Timedelta(hours=self.start_hour)
        in_slice = (shifted.dt.hour < self.hours).to_numpy()
        return in_slice if self.day_type is None else in_slice & (day_types(shifted) == self.day_type)


def next_target(at: pd.Timestamp, planning: Planning) -> tuple[Period, pd.Timestamp]:
    """The period that a shift starting `at` prepares for, and when it begins."""
    hour = planning.target_start_hour
    starts = (clock_time(at.date() + timedelta(ahead), hour, str(at.tz)) for ahead in (0, 1))
    start = next(start for start in starts if start >= at)
    return Period(day_type(start.date()), hour, planning.target_hours), start

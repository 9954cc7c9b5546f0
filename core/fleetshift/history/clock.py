"""The time steps of one local day, which has 23 or 25 hours when the clocks change."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.history.periods import clock_time
from fleetshift.runtime.arrays import Integers


@dataclass(frozen=True)
class Clock:
    """Equal steps of elapsed time from `start`, step 0, to the next midnight, step `steps`."""

    start: pd.Timestamp
    end: pd.Timestamp
    step_minutes: int

    @classmethod
    def of(cls, day: date, timezone: str, step_minutes: int, first_hour: int = 0) -> "Clock":
        start, end = clock_time(day, first_hour, timezone), clock_time(day + timedelta(1), 0, timezone)
        return cls(start, end, step_minutes)

    @property
    def steps(self) -> int:
        return int(np.ceil((self.end - self.start) / self._step))

    def time(self, steps: ArrayLike) -> pd.DatetimeIndex:
        """When each of `steps` begins."""
        elapsed = pd.to_timedelta(np.atleast_1d(steps) * self.step_minutes, unit="min")
        return pd.DatetimeIndex(self.start + elapsed)

    def step_of(self, times: "pd.Series[pd.Timestamp]") -> Integers:
        """The step in which each time lies. It is negative before the day and beyond `steps` after it."""
        return np.asarray((times - self.start) // self._step, dtype=np.int64)

    def step_at(self, hour: float) -> int:
        """The first step at which the city's clocks show `hour` or later. 24 is the end of the day."""
        times = self.time(np.arange(self.steps))
        return int(np.argmax(np.append(times.hour + times.minute / 60 >= hour, True)))

    @property
    def _step(self) -> pd.Timedelta:
        return pd.Timedelta(minutes=self.step_minutes)

"""When a log was polled: which rows form a poll, which polls were cut off, and where there are gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.runtime.arrays import Flags, Floats, Rows

LONGEST_PAUSE_SECONDS, PAUSE_WITHOUT_IDS_SECONDS = 120, 20
"""Between the rows of one poll."""
GAP_INTERVALS, SHORTEST_GAP_SECONDS, LONGEST_INTERVAL_SECONDS = 2.5, 20 * 60, 6.5 * 3600
NEARBY_INTERVALS = 15
LONGEST_FAULT_POLLS, BRIEF_POLLS, DEEP_SHARE = 300, 2, 0.7
"""A rush of customers can empty the streets by a fifth at once, but they do not all return next poll."""
_SAMPLE_ROWS = 500_000


@dataclass(frozen=True, eq=False)
class Schedule:
    """Interval p runs from poll p to the next."""

    times: Floats
    """Of each poll, in seconds since 1970."""

    @cached_property
    def intervals(self) -> Floats:
        return np.diff(self.times)

    @cached_property
    def usual(self) -> Floats:
        """The median of the intervals around each, as a log may be polled more often by day."""
        nearby = pd.Series(self.intervals).rolling(NEARBY_INTERVALS, center=True, min_periods=1)
        return np.asarray(nearby.quantile(0.5, interpolation="lower"))

    @cached_property
    def is_gap(self) -> Flags:
        """One failed poll hides little, and makes no gap."""
        longest = np.clip(GAP_INTERVALS * self.usual, SHORTEST_GAP_SECONDS, LONGEST_INTERVAL_SECONDS)
        return np.asarray(self.intervals > longest)

    @property
    def missed(self) -> Floats:
        """When a poll was due and none came, outside the gaps. Only a steady rhythm shows that."""
        steady = np.mean(np.abs(self.intervals / self.usual - 1) < 0.2) > 0.8
        late = np.flatnonzero((self.intervals > 1.7 * self.usual) & ~self.is_gap & steady)
        due = [
            self.times[p] + self.usual[p] * np.arange(1, round(self.intervals[p] / self.usual[p]))
            for p in late
        ]
        return np.concatenate([np.zeros(0), *due])

    def within(self, interval: Rows, share: Floats | float) -> Floats:
        """The moment at that share of each interval. A gap counts as an interval of the usual length."""
        lengths = np.where(self.is_gap, np.minimum(self.usual, self.intervals), self.intervals)
        return np.asarray(np.ceil(self.times[interval] + share * lengths[interval]))


def poll_numbers(time: Floats, key: NDArray[np.signedinteger] | None) -> tuple[NDArray[np.int32], Floats]:
    """Each row's poll, and the time of each poll. The rows of one poll may be stamped seconds apart."""
    codes, distinct = pd.factorize(time, sort=True)
    revisit = None if key is None else _revisit_seconds(time[:_SAMPLE_ROWS], key[:_SAMPLE_ROWS])
    pause = PAUSE_WITHOUT_IDS_SECONDS if revisit is None else min(revisit / 3, LONGEST_PAUSE_SECONDS)
    begins = np.diff(distinct, prepend=-np.inf) > pause
    if revisit is not None:  # Vehicles that report each on its own leave no pause, so the clock must cut.
        elapsed = distinct - distinct[begins][np.cumsum(begins) - 1]
        begins |= np.diff(elapsed // revisit, prepend=0) > 0
    return (np.cumsum(begins, dtype=np.int32) - 1)[codes], distinct[begins]


def listed_poll_after_poll(time: Floats, key: NDArray[np.signedinteger] | None) -> bool:
    """Whether several are listed at a time, and most of them again the next time, as no export does."""
    if key is None or not (known := np.isfinite(time)).any():
        return False
    poll, times = poll_numbers(time[known], key[known])
    listed = key[known] * np.int64(len(times) + 1) + poll
    return bool(len(poll) >= 2 * len(times) and np.isin(listed + 1, listed).mean() >= 0.5)


def cut_off(sizes: Floats) -> Flags:
    """The polls that suddenly list far less than the one before, until as suddenly all is back."""
    steps = np.diff(sizes)
    broken = np.zeros(len(sizes), bool)
    if not len(steps):
        return broken
    level = np.maximum(sizes[:-1], sizes[1:])
    usual_step = np.quantile(np.abs(steps), 0.5, method="lower") * (len(steps) > 4)
    margin = np.maximum(np.maximum(0.1 * level, 2 * np.sqrt(level)), 8 * usual_step)
    rises, falls = np.flatnonzero(steps > margin) + 1, np.flatnonzero(steps < -margin) + 1
    for fall in falls:
        low = sizes[fall : fall + LONGEST_FAULT_POLLS] < sizes[fall - 1] - margin[fall - 1]
        end = fall + int(np.argmin(np.append(low, False)))
        brief, deep = end - fall <= BRIEF_POLLS, sizes[fall] < DEEP_SHARE * sizes[fall - 1]
        if (brief or deep) if end in rises else (brief and deep and end == len(sizes)):
            broken[fall:end] = True
    if len(rises) and rises[0] <= BRIEF_POLLS:
        broken[: rises[0]] |= sizes[: rises[0]] < sizes[rises[0]] - margin[rises[0] - 1]
    return broken


def _revisit_seconds(time: Floats, key: NDArray[np.signedinteger]) -> float | None:
    """The usual time until a vehicle is listed again. None if hardly any is."""
    order = np.lexsort((time, key))
    waits = np.diff(time[order])[np.diff(key[order]) == 0]
    waits = waits[waits > 0]
    return float(np.median(waits)) if len(waits) > len(time) / 10 else None

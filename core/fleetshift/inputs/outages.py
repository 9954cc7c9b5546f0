"""Finds the days on which the service or its logging was down."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

SILENT_HOURS = 3
MISSING_SHARE = 0.25
MISSING_BOOKINGS = 15
NEARBY_DAYS = 28


def outage_days(starts: "pd.Series[pd.Timestamp]") -> tuple[date, ...]:
    """Days whose silent hours would normally hold a quarter of the bookings, or that hold almost none.

    Normal is the median of nearby days of the same type (weekday or weekend) that have bookings.
    """
    if starts.empty:
        return ()
    hours = starts.dt.tz_localize(None).to_numpy().astype("datetime64[h]").astype(np.int64)
    first_day = hours.min() // 24
    hours -= first_day * 24
    day_count = hours.max() // 24 + 1
    counts = np.bincount(hours, minlength=day_count * 24)
    silent = _long_silences(counts)
    silent[: hours.min()] = silent[hours.max() :] = False
    by_day, silent = counts.reshape(-1, 24), silent.reshape(-1, 24)
    days = (first_day + np.arange(day_count)).astype("datetime64[D]")
    weekday, totals = np.is_busday(days), by_day.sum(axis=1)
    active = np.flatnonzero(totals)
    found = []
    for day in range(day_count):
        peers = active[(weekday[active] == weekday[day]) & (active != day)]
        peers = peers[np.argsort(np.abs(peers - day), kind="stable")[:NEARBY_DAYS]]
        if len(peers) == 0:
            continue
        normal = np.median(by_day[peers], axis=0)
        missing = normal[silent[day]].sum()
        almost_none = 0 < day < day_count - 1 and totals[day] < normal.sum() / 20
        if (missing >= max(MISSING_BOOKINGS, MISSING_SHARE * normal.sum())) or (
            almost_none and normal.sum() >= MISSING_BOOKINGS
        ):
            found.append(days[day].item())
    return tuple(found)


def _long_silences(counts: np.ndarray) -> np.ndarray:
    quiet_from = sliding_window_view(counts == 0, SILENT_HOURS).all(axis=1)
    return np.convolve(quiet_from, np.ones(SILENT_HOURS)) > 0

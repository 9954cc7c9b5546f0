"""Finds the times at which the service or its logging was down."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fleetshift.runtime.arrays import Flags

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


def logging_bursts(start: NDArray[np.datetime64], rentals: Flags) -> Flags:
    """Rentals in the first hours after a long silence, if an hour holds ten times what it normally does.

    When logging resumes, every vehicle that moved in the meantime seems to make a trip at once.
    """
    found = np.zeros(len(start), bool)
    hours = start[rentals].astype("datetime64[h]").astype(np.int64)
    if len(hours) == 0:
        return found
    hours -= hours.min()
    counts = np.bincount(hours, minlength=(hours.max() // 24 + 1) * 24)
    by_day = counts.reshape(-1, 24)
    normal = np.tile(np.median(by_day[by_day.any(axis=1)], axis=0), len(by_day))
    active = np.flatnonzero(counts)
    resumed = active[1:][np.diff(active) > 12]
    just_resumed = np.isin(np.arange(len(counts)), resumed[:, None] + np.arange(SILENT_HOURS))
    found[rentals] = (just_resumed & (counts > np.maximum(10 * normal, 100)))[hours]
    return found


def _long_silences(counts: np.ndarray) -> np.ndarray:
    quiet_from = sliding_window_view(counts == 0, SILENT_HOURS).all(axis=1)
    return np.convolve(quiet_from, np.ones(SILENT_HOURS)) > 0

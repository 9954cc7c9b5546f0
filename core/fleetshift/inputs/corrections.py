"""Where exports overlap, a later one has the last word on a booking."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetshift.inputs.bookings import CORE, Bookings
from fleetshift.inputs.reasons import Reason
from fleetshift.inputs.screening import CLOCK_SAMPLE, COARSE_SECONDS, clock_step_seconds, utc
from fleetshift.inputs.values.moments import epoch_seconds
from fleetshift.runtime.wording import counted

LARGEST_SHIFT = pd.Timedelta(days=1)
"""How far a correction may move a booking's start."""
_ORIGIN = ["start_lat", "start_lon"]
BY_NUMBER = (
    ["booking_id", "vehicle_id", "start_time"],
    ["booking_id", "vehicle_id", *_ORIGIN],
    ["booking_id", "start_time", *_ORIGIN],
)
"""A number alone does not tell, since some exports count their rows from 1."""
BY_VEHICLE = (["vehicle_id", "start_time"], ["vehicle_id", "end_time", *_ORIGIN])
"""These do not tell on a coarse clock, where a car can set out twice at one time."""


def with_corrections(bookings: Bookings, notes: list[str]) -> Bookings:
    """A row is a duplicate if a later file has the same booking, finished or cancelled."""
    rows = bookings.rows
    if len(rows["file"].cat.categories) == 1:
        return bookings
    shared = _in_overlaps(rows).round(dict.fromkeys(CORE[3:], 5))
    file, cancelled = shared["file"].cat.codes, shared["stated"] == Reason.CANCELLED
    finished = shared["end_time"].notna() & ~cancelled
    tests = [(key, finished | cancelled) for key in BY_NUMBER if "booking_id" in rows]
    if clock_step_seconds(epoch_seconds(utc(rows["start_time"].head(CLOCK_SAMPLE)))) < COARSE_SECONDS:
        # A customer may cancel and book the same car again within the minute, under another number.
        unnumbered = shared.reindex(columns=["booking_id"])["booking_id"].isna()
        tests += [(key, finished | (cancelled & unnumbered)) for key in BY_VEHICLE]
    outdated = pd.Series(False, shared.index)
    for key, final in tests:
        outdated |= file < file.where(final).groupby([shared[name] for name in key]).transform("max")

    compared = shared.filter([*CORE, "stated", "revenue"]).iloc[np.argsort(file, kind="stable")]
    if corrected := int((outdated & finished & ~compared.duplicated(keep="last")).sum()):
        notes.append(f"A later export corrects {counted(corrected, 'row')}; the old count as duplicates.")
    stated = rows["stated"].mask(rows.index.isin(shared.index[outdated]), Reason.DUPLICATE.value)
    return replace(bookings, rows=rows.assign(stated=stated))


def _in_overlaps(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows from a time that two files cover, but for those that joining journeys has settled."""
    spans = rows.groupby("file", observed=True)["start_time"].agg(["min", "max"]).dropna()
    firsts, lasts = (
        np.sort(utc(ends)) for ends in (spans["min"] - LARGEST_SHIFT, spans["max"] + LARGEST_SHIFT)
    )
    start = utc(rows["start_time"])
    files = firsts.searchsorted(start, side="right") - lasts.searchsorted(start)
    return rows[(files > 1) & ~rows["stated"].isin([Reason.LATER_LEG, Reason.DUPLICATE])]

"""Tells booking exports from a position log, and reads whichever was given."""

from collections.abc import Sequence

import pandas as pd
import pyarrow as pa

from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.columns.vocabulary import concepts_in
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.history import read_history
from fleetshift.inputs.polls.files import look_like_polls
from fleetshift.inputs.polls.history import read_log
from fleetshift.inputs.report import ReadingError
from fleetshift.inputs.source import Source
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.limits import LimitError

_OF_A_TRIP = {"end_lat", "end_position", "end_station", "end_station_name", "route"}


def read_exports_or_log(
    importer: Importer, sources: Sequence[Source], stations: pd.DataFrame | None
) -> Bookings:
    """What can be read as bookings is never a log. If it is neither, the refusal is that of the bookings."""
    many = bool(sources) and look_like_polls(sources, importer.choices)
    if many and (log := read_log(importer, sources, stations)):
        return log
    notes, reports = len(importer.notes), len(importer.reports)
    try:
        return read_history(importer, sources, stations)
    except InputError as error:
        report = error.report if isinstance(error, ReadingError) else None
        chosen = report.chosen if report else {}
        are_trips = chosen.keys() & _OF_A_TRIP or "end" in concepts_in(chosen.get("end_time", ""))
        if many or not sources or are_trips or isinstance(error, LimitError):
            raise
        refusal = error.with_traceback(None)  # Its frames hold the whole table.
    del importer.notes[notes:], importer.reports[reports:]
    pa.default_memory_pool().release_unused()
    if log := read_log(importer, sources, stations):
        return log
    raise refusal

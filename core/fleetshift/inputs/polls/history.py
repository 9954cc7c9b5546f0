"""A position log, read as a history."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.clocks import zoned
from fleetshift.inputs.polls import events
from fleetshift.inputs.polls.files import LogFiles, log_files
from fleetshift.inputs.polls.joining import all_sightings
from fleetshift.inputs.polls.log import LogKind, PositionLog, clock
from fleetshift.inputs.polls.notes import log_notes, named
from fleetshift.inputs.polls.places import joined_by_place, station_stays
from fleetshift.inputs.polls.polled import JITTER, Polled, sort_into_polls
from fleetshift.inputs.polls.stays import follows, vehicle_stays
from fleetshift.inputs.positions import Position
from fleetshift.inputs.reasons import Reason
from fleetshift.inputs.source import Source
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError

STANDING_SHARE, STANDING_SHARE_WITHOUT_IDS = 0.3, 0.6
"""In a log, at least this share of what a poll lists stood there at the poll before."""
RETURNS_PER_NEW_ID = 0.25
"""With fewer vehicles back at another place than this, for each id that is new, the ids rotate."""
MOST_IDS_PER_VEHICLE = 3


def read_log(importer: Importer, sources: Sequence[Source], stations: pd.DataFrame | None) -> Bookings | None:
    """None, with nothing noted, if the files are no position log."""
    files = [file for source in sources for file in importer.load(source, "log")]
    found = log_files(files, importer.choices, importer.progress)
    if not found.batches and len(found.broken) > 1 and not found.others:
        raise InputError(f"None of the files can be read: {named(found.broken)}. Give whole ones.")
    notes, reports = len(importer.notes), len(importer.reports)
    seen, timezone = all_sightings(importer, found, stations)
    importer.progress.check()
    polled = sort_into_polls(seen)
    bookings = _history(polled, found, timezone) if polled else None
    if bookings is None:
        del importer.notes[notes:], importer.reports[reports:]
        return None
    if found.exports:
        raise InputError(
            f"{found.exports[0]} holds bookings, and {importer.reports[-1].name} is a position log. The two "
            "cannot form one history: give one kind alone, or each a workspace of its own."
        )
    importer.notes[notes:notes] = log_notes(bookings, found.others)
    return bookings


def _history(polled: Polled, found: LogFiles, timezone: str) -> Bookings | None:
    seen, schedule = polled.seen, polled.schedule
    kind, stays, strayed = _stays(polled)
    if not _vehicles_stand(kind, stays, polled):
        return None
    stays, has_trips = events.timed(stays, schedule), kind == LogKind.STABLE_IDS
    polls = _local(schedule.times, timezone)
    since, until = np.flatnonzero(np.diff(schedule.is_gap, prepend=False, append=False)).reshape(-1, 2).T
    aside = polled.rows_aside | {JITTER: polled.rows_aside.get(JITTER, 0) + strayed}
    log = PositionLog(
        kind=kind,
        polls=polls,
        gaps=pd.DataFrame({"since": polls[since], "until": polls[until]}),
        broken=_broken(found, polled, timezone),
        stays=events.supply(stays, seen, schedule, timezone),
        levels=events.level_changes(seen if has_trips else seen.iloc[:0], schedule, timezone),
        rows=polled.rows,
        rows_aside={why: count for why, count in aside.items() if count},
        centre=_centre(seen, found.stations),
    )
    rows = events.trip_rows(stays, seen, schedule) if has_trips else events.pick_up_rows(stays, seen)
    return replace(Bookings.from_table(rows, timezone), log=log)


def _stays(polled: Polled) -> tuple[LogKind, pd.DataFrame, int]:
    """Ids count as stable only where they are seen to return at other places."""
    seen = polled.seen
    if "count" in seen:
        return LogKind.STATION_COUNTS, station_stays(seen, polled.schedule), 0
    stays, strayed = vehicle_stays(seen, polled.schedule)
    trips = (stays["moved"] & (stays["reason"] == Reason.KEPT)).sum()
    new = (~stays["returned"].shift(fill_value=False) & (stays["first"] > 0)).sum()
    at_once = np.bincount(seen["poll"]).max()
    if trips >= RETURNS_PER_NEW_ID * new and new <= MOST_IDS_PER_VEHICLE * at_once and polled.has_ids:
        return LogKind.STABLE_IDS, stays, strayed
    stays = joined_by_place(stays, seen).drop(columns="moved")
    return LogKind.ROTATING_IDS if polled.has_ids else LogKind.NO_IDS, stays, strayed


def _vehicles_stand(kind: LogKind, stays: pd.DataFrame, polled: Polled) -> bool:
    """What tells a log from an export of trips, searches or other events."""
    poll, polls = polled.seen["poll"].to_numpy(), len(polled.schedule.times)
    if kind == LogKind.STATION_COUNTS:
        return bool(follows(polled.seen).sum() >= STANDING_SHARE_WITHOUT_IDS * (poll > 0).sum())
    share = STANDING_SHARE if kind == LogKind.STABLE_IDS else STANDING_SHARE_WITHOUT_IDS
    return bool(len(poll) >= 2 * polls and (stays["last"] - stays["first"]).sum() >= share * (poll > 0).sum())


def _centre(seen: pd.DataFrame, stations: pd.DataFrame | None) -> Position:
    """Counts of most of a list's stations stand for that network, whose median station is its centre."""
    places = seen.iloc[:: len(seen) // 200_000 + 1]
    if "count" in seen and stations is not None and seen["key"].nunique() > len(stations) / 2:
        places = stations
    return float(places["lat"].median()), float(places["lon"].median())


def _broken(found: LogFiles, polled: Polled, timezone: str) -> dict[str, str]:
    """A poll that never came is listed only where no broken file can stand for it."""
    times = _local(np.array(list(polled.cut_off), float), timezone)
    cut_off = [file or clock(time) for time, file in zip(times, polled.cut_off.values(), strict=True)]
    due = polled.schedule.missed
    if polled.cut_off:
        nearest = pd.Index(list(polled.cut_off)).get_indexer(
            pd.Index(due), method="nearest", tolerance=np.median(polled.schedule.intervals) / 2
        )
        due = due[nearest < 0]
    missing = map(clock, _local(due, timezone)) if len(due) > len(found.broken) else ()
    return found.broken | dict.fromkeys(cut_off, "cut off") | dict.fromkeys(missing, "missing")


def _local(seconds: Floats, timezone: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(zoned(seconds, timezone, pd.RangeIndex(len(seconds))))

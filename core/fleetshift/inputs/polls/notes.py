"""What the user is told about a position log, and when it is refused."""

from collections.abc import Mapping, Sequence
from itertools import islice

from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.polls.log import NEEDS_TRIPS, PositionLog, clock
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.wording import counted, number

MOST_NAMED = 8
COARSE_MINUTES = 10
WEEK_HOURS = 7 * 24 - 3


def log_notes(bookings: Bookings, left_out: Sequence[str]) -> list[str]:
    """Refuses a log in which nobody is seen to take a vehicle."""
    log = bookings.log
    assert log is not None
    if bookings.table.empty:
        raise InputError(_no_booking(log))
    notes = [_what_it_tells(log), *on_length(log)]
    if log.minutes_apart >= COARSE_MINUTES:
        notes.append(
            f"Polls are about {number(log.minutes_apart, 0)} minutes apart. Times are only that exact, and a "
            "vehicle that comes and goes between two polls is missed, so the counts are a lower bound."
        )
    if log.broken:
        notes.append(
            f"{counted(len(log.broken), 'broken poll')} set aside: {named(log.broken)}. No vehicle counts "
            "as taken because of a broken poll."
        )
    if len(log.gaps):
        spans = [f"{clock(since)} to {clock(until)}" for since, until in log.gaps.itertuples(index=False)]
        notes.append(
            f"The polls have {counted(len(spans), 'gap')}: {_some(spans)}. Such a time counts as not "
            "observed, neither as low demand nor as empty streets."
        )
    if left_out:
        notes.append(f"Left out, as no part of the log: {_some(left_out)}.")
    return notes


def named(broken: Mapping[str, str]) -> str:
    return _some([f"{name} ({fault})" for name, fault in broken.items()])


def _some(names: Sequence[str]) -> str:
    more = f"; and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
    return "; ".join(islice(names, MOST_NAMED)) + more


def _what_it_tells(log: PositionLog) -> str:
    if log.has_trips:
        return (
            "This is a position log. A vehicle that vanished and came back elsewhere, or with less fuel, "
            "counts as a booking. A move by staff looks the same unless it comes back refuelled, and revenue "
            "is estimated from the tariff."
        )
    return f"{log.why_no_trips} Each pick-up counts as a booking, though some may be by staff. {NEEDS_TRIPS}"


def on_length(log: PositionLog) -> list[str]:
    """What a log of under a week allows."""
    hours = log.hours
    if hours >= WEEK_HOURS:
        return []
    if hours < 23:
        return [
            f"The log covers only {counted(hours, 'hour')}, not a whole day. Figures per day, forecasts and "
            "plans are rough guesses, rentals and idle times look shorter than they are, and no forecast can "
            "be tested. Log a week or more."
        ]
    return [
        f"The log covers only {counted(hours / 24, 'day')}. Demand, forecasts and plans lean on these days "
        "alone, and long rentals and idle times are undercounted. Log a week or more."
    ]


def _no_booking(log: PositionLog) -> str:
    if not log.hours:
        return "The polls of this position log are over six hours apart. Give some an hour apart, or less."
    return (
        f"The position log has {counted(len(log.polls), 'poll')} {log.span}, in which no customer is "
        "seen to make a trip. Give a longer log."
    )

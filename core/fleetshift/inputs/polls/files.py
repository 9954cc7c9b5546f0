"""The tables of a position log, from one file or thousands. A broken poll is named, and stops nothing."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.files.contents import tables_in
from fleetshift.inputs.files.table import Table
from fleetshift.inputs.files.unpack import first_bytes, is_archive, load, unpacked
from fleetshift.inputs.gbfs.feed import Feed, FeedFile
from fleetshift.inputs.gbfs.vehicles import vehicle_table
from fleetshift.inputs.kinds.places import POSITION
from fleetshift.inputs.kinds.trips import needs
from fleetshift.inputs.source import Source, Upload
from fleetshift.inputs.values.cells import trimmed
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings.reading import Reading

LOG_NEEDS = (f"{POSITION}, station, count vehicle_id",)
LARGEST_POLL_BYTES = 2**23
_FILES_TO_TRY, _LINE_BYTES, _LONGEST_CELL = 6, 2**16, 60
_TELLING = ("vehicle_id", "count", "lat", "position")
_LIST_OF_RECORDS = re.compile(rb'\s*\{[^\n]*?": ?\[ ?\{')


@dataclass(eq=False)
class Batch:
    """Tables that list the same kind of thing under the same names."""

    names: list[str] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    parts: list[pd.DataFrame] = field(default_factory=list)
    headers: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Of the first table that has any, as the others would say the same."""
    fields: dict[str, str] = field(default_factory=dict)

    def add(self, table: Table) -> None:
        self.names.append(table.name.removesuffix(f" ({table.path})"))
        self.sizes.append(len(table.cells))
        self.parts.append(table.cells)
        self.headers.append(table.metadata)
        self.notes = self.notes or table.notes
        self.fields |= table.fields

    def joined(self) -> Table:
        """One table, in which what a file states beside its records is a column. The parts are let go."""
        parts, self.parts = self.parts, []
        cells = parts[0] if len(parts) == 1 else _stacked(parts)
        stated = pd.DataFrame(self.headers, dtype="str").drop(columns=cells.columns, errors="ignore")
        for name in stated.columns[stated.nunique() > 1]:
            cells[name] = stated[name].repeat(self.sizes).array
        more = f" and {len(parts) - 1:,} more" * (len(parts) > 1)
        return Table(self.names[0] + more, cells, self.notes, fields=self.fields)


@dataclass(eq=False)
class LogFiles:
    batches: list[Batch] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    """The files that hold no poll."""
    exports: list[str] = field(default_factory=list)
    """Some of those, which hold bookings."""
    broken: dict[str, str] = field(default_factory=dict)
    stations: pd.DataFrame | None = None
    """The list that was given, or else found among the files."""


def look_like_polls(sources: Sequence[Source], choices: Reading) -> bool:
    """Whether these are many small files without bookings, judged by a few of each kind of name.

    It saves trying thousands of polls as bookings first.
    """
    files = [file for source in sources for file in load(source)]
    if not _may_be_many(files):
        return False
    broken: dict[str, str] = {}
    by_name: dict[str, list[Upload]] = {}
    for member in _members(files, broken):
        if len(member.data) > LARGEST_POLL_BYTES:
            return False
        if len(alike := by_name.setdefault(name_pattern(member.name), [])) < 2:
            alike.append(member)
    some = [member for alike in islice(by_name.values(), _FILES_TO_TRY) for member in alike]
    return len(some) + len(broken) > 1 and not any(
        _holds_bookings(table, choices) for member in some for table in _tables(member, choices, broken)
    )


def log_files(files: list[Upload], choices: Reading, progress: Progress) -> LogFiles:
    """Sorts the files' tables into polls and others. The list is emptied, so that the bytes can be freed."""
    found, rows, name, several = LogFiles(), 0, files[0].name, len(files) > 1
    batches: dict[tuple[str | None, ...], Batch] = {}
    layouts: dict[tuple[str, ...], tuple[Batch, list[str]] | None] = {}

    def sorted_in(table: Table) -> tuple[Batch, list[str]] | None:
        """Its batch, and the columns that are not worth their memory, such as links."""
        columns = MappedTable(table, "log", choices)
        if several and _holds_bookings(table, choices):
            found.exports.append(table.name)
            return None
        chosen = columns.report().chosen
        if (
            columns.lacking(LOG_NEEDS)
            or {chosen[each] for each in _TELLING if each in chosen} <= table.borrowed
        ):
            return None
        long = [each.name for each in columns.samples if each.values.str.len().mean() > _LONGEST_CELL]
        batch = batches.setdefault((table.path, *map(chosen.get, _TELLING)), Batch())
        return batch, [name for name in long if name not in chosen.values()]

    facts = _facts_of_the_feed(files, choices)
    for number, member in enumerate(_members(files, found.broken)):
        progress.report(number / (number + 200), f"Reading {member.name}")
        before = rows
        for table in _tables(member, choices, found.broken, facts):
            layout = tuple(table.cells.columns)
            if layout not in layouts and not table.cells.empty:
                layouts[layout] = sorted_in(table)
            if not table.cells.empty and (place := layouts[layout]):
                place[0].add(replace(table, cells=table.cells.drop(columns=place[1])))
                limits.check_rows(name, rows := rows + len(table.cells))
        if rows == before and member.name not in found.broken:
            found.others.append(member.name)
    found.batches = list(batches.values())
    usual = {name_pattern(name) for batch in found.batches for name in batch.names}
    found.broken |= {name: "lists no vehicle" for name in found.others if name_pattern(name) in usual}
    known = {*found.broken, *(each.name for each in facts)}
    found.others = [name for name in found.others if name not in known]
    return found


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """A column that one file gave as decimals or times and another as text becomes text."""
    kinds = Counter(name for name, _ in {each for part in parts for each in part.dtypes.items()})
    if mixed := [str(name) for name, count in kinds.items() if count > 1]:
        parts = [
            part.assign(**{name: trimmed(part[name]) for name in mixed if name in part}) for part in parts
        ]
    cells = pd.concat(parts, ignore_index=True)
    return cells.set_axis(cells.index + 1)


def name_pattern(name: str) -> str:
    """What the names of a series have in common."""
    return re.sub(r"\d+", "", name.rpartition("/")[2])


def _members(files: list[Upload], broken: dict[str, str]) -> Iterator[Upload]:
    """Each plain file; or each line, where every line is the JSON of a whole poll."""
    files.reverse()
    while files:
        for member in unpacked(files.pop(), broken):
            first_line = member.data[: max(member.data.find(b"\n", 0, LARGEST_POLL_BYTES), 0)].rstrip()
            if first_line.endswith(b"}") and _LIST_OF_RECORDS.match(first_line[:_LINE_BYTES]):
                lines = member.data.rstrip().splitlines()
                if len(lines) > 1:
                    for number, line in enumerate(lines, 1):
                        yield from [Upload(f"{member.name}, line {number}", line)] if line.strip() else []
                    continue
            yield member


def _holds_bookings(table: Table, choices: Reading) -> bool:
    return not MappedTable(table, "bookings", choices).lacking(needs(with_stations=True))


def _may_be_many(files: list[Upload]) -> bool:
    head = first_bytes(files[0], _LINE_BYTES)
    return len(files) > 1 or is_archive(head) or bool(_LIST_OF_RECORDS.match(head))


def _facts_of_the_feed(files: list[Upload], choices: Reading) -> list[FeedFile]:
    """The first GBFS file of vehicle types, which every poll needs."""
    for member in _members(list(files), {}) if _may_be_many(files) else ():
        if b'"vehicle_types"' in member.data[:1000]:
            with suppress(InputError):
                return Feed.among([member], choices.encoding).of_kind("vehicle_types")
    return []


def _tables(
    member: Upload, choices: Reading, broken: dict[str, str], facts: Sequence[FeedFile] = ()
) -> list[Table]:
    try:
        if re.search(rb'"(bikes|vehicles)"', member.data[:1000]):
            polls = [
                poll for poll in Feed.among([member], choices.encoding).of_kind("vehicles") if poll.records
            ]
            if (
                len(polls) == 1
                and polls[0].last_updated
                and (table := vehicle_table(Feed([*facts, *polls]), choices.vehicle_type))
            ):
                return [table]
        by_type = re.search(
            rb'"num_(bikes|vehicles)_available"', member.data[:1000]
        )  # GBFS splits its counts.
        return list(tables_in([member], choices, [], Progress(), look_inside=lambda: not by_type))
    except limits.LimitError:
        raise
    except InputError:
        broken[member.name] = "cut short or damaged"
        return []

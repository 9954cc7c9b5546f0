"""One reading of a set of files, and what is learnt along the way."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import TypeVar

from fleetshift.inputs.columns.choosing import best_table, only_vehicles
from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.fields import FIELDS, setting_key
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.columns.overlap import find_stations, find_vehicles
from fleetshift.inputs.files.contents import tables_in
from fleetshift.inputs.files.nesting import list_name
from fleetshift.inputs.files.table import Table
from fleetshift.inputs.files.unpack import load
from fleetshift.inputs.report import FileReport, ReadingError, quoted
from fleetshift.inputs.source import Source, Upload
from fleetshift.inputs.times import checked_timezone
from fleetshift.inputs.values.calendar import WrittenDate, shown_order
from fleetshift.inputs.values.cells import folded, loose_key
from fleetshift.inputs.values.moments import moments
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings.reading import DateOrder, Reading

Result = TypeVar("Result")


class Importer:
    """Opens files as tables, and gathers the notes, the reports and the digest."""

    def __init__(self, choices: Reading, progress: Progress) -> None:
        _check_keys(choices)
        if choices.timezone:
            choices = choices.model_copy(update={"timezone": checked_timezone(choices.timezone)})
        self.choices, self.progress = choices, progress
        self.notes: list[str] = []
        self.reports: list[FileReport] = []
        self.digest = hashlib.sha256(choices.model_dump_json().encode())
        self.date_order: DateOrder | None = None
        """The order that the tables so far have shown."""
        self.next_pages: dict[str, str] = {}
        """For each table that is a page of an API's answer, its link to the next, or "" for the last."""
        self._followed: set[str] = set()
        self._sheets: set[str] = set()
        self._days: set[WrittenDate] = set()
        self._keys: dict[str, set[str]] = {"bookings": set(), "fleet": set()}
        self.fellows: list[Source] = []
        """Files of the same operator that are read after the bookings, and may show how it writes dates."""

    def load(self, source: Source, kind: str) -> list[Upload]:
        self.progress.check()
        files = load(source)
        for file in files:
            self.digest.update(f"{kind} {len(file.data)} ".encode())
            self.digest.update(file.data)
        return files

    def tables(self, files: list[Upload], kind: str, needs: Sequence[str]) -> Iterator[MappedTable]:
        """Each table that meets the needs. If none does, the closest, for its reader to refuse."""
        name, fits = files[0].name, False
        closest: MappedTable | None = None
        fitting: dict[str, list[str]] = {}

        def look_inside() -> bool:
            """The legs of a trip are no further trips."""
            return not (fits and kind == "bookings")

        for table in self._wanted(tables_in(files, self.choices, self.notes, self.progress, look_inside)):
            columns = self._mapped(table, kind)
            paths = fitting.setdefault(table.name.removesuffix(f" ({table.path})"), [])
            del table
            fits = not columns.lacking(needs) and not columns.index.empty
            if fits:
                paths.append(columns.table.path or "")
                yield columns
            else:
                closest = max(closest or columns, columns, key=_closeness)
            del columns
        for file, paths in fitting.items() if kind == "bookings" else ():
            if not paths:
                self.notes.append(f"{file} holds no bookings and was left out.")
            elif len(set(paths)) > 1:
                self.notes.append(
                    f"{file}: the lists {quoted(paths, 8)} all hold bookings, and were read as one. To "
                    "choose one, give --sheet."
                )
        if not any(fitting.values()):
            if closest is None:
                raise InputError(f"{name} holds no table. Export the {kind} as CSV or xlsx.")
            yield closest

    def table(self, files: list[Upload], kind: str, needs: Sequence[str]) -> MappedTable:
        """The table that fits best, together with its other pages or tiles."""
        tables = list(self.tables(files, kind, needs))
        if tables[0].lacking(needs):
            return tables[0]
        best, notes = best_table(tables, self._keys["fleet"])
        columns = best if isinstance(best, MappedTable) else self._mapped(best, kind)
        if kind == "fleet" and (cars := only_vehicles(columns)):
            columns = self._mapped(cars, kind)
        if columns.table.metadata.get("next_page"):
            notes.append("it is a page that points to a further one. Give all pages in one folder.")
        for note in notes:
            columns.note(note)
        return columns

    def look_ahead_for_dates(self) -> None:
        """Take the order of day and month from the `fellows`, where the bookings have not shown it."""
        for source in self.fellows if self.date_order is None else ():
            for table in tables_in(load(source), self.choices, [], self.progress):
                dated = (
                    cells for name, cells in table.cells.items() if Sample(str(name), cells).holds("date")
                )
                dates = [day for cells in dated for day in moments(cells).dates]
                self.date_order = self.date_order or shown_order(dates)

    def know(self, kind: str, ids: Iterable[str]) -> None:
        """Ids to look for in the tables of a kind: stations in the bookings, or vehicles in the fleet."""
        self._keys[kind] = set(map(loose_key, ids))

    def _mapped(self, table: Table, kind: str) -> MappedTable:
        columns = MappedTable(table, kind, self.choices)
        columns.date_order, columns.other_days = self.date_order, self._days
        if kind == "fleet":
            find_vehicles(columns, self._keys[kind])
        elif kind == "bookings" and self._keys[kind]:
            find_stations(columns, self._keys[kind])
        return columns

    def _wanted(self, tables: Iterator[Table]) -> Iterator[Table]:
        """Of a JSON file's lists only the one that the user chose, if it has that one."""
        wanted = folded(self.choices.sheet or "")
        lists: list[Table] = []
        for table in tables:
            self._sheets |= {name for name in (table.sheet, table.path) if name}
            if wanted and table.path is not None:
                lists.append(table)
            else:
                yield table
            del table
        yield from [table for table in lists if _is_called(table.path or "", wanted)] or lists

    def read(
        self,
        source: Source | None,
        kind: str,
        needs: Sequence[str],
        reader: Callable[[MappedTable], Result],
    ) -> Result | None:
        """What `reader` makes of the source's table, if there is a source."""
        if source is None:
            return None
        columns = self.table(self.load(source, kind), kind, needs)
        table = reader(columns)
        self.record(columns)
        return table

    def record(self, columns: MappedTable) -> None:
        """Keep what was decided about a table that has been read."""
        self.notes += columns.notes
        self.reports.append(columns.report())
        self._followed |= columns.followed
        if "next_page" in columns.table.metadata:
            self.next_pages[columns.name] = columns.table.metadata["next_page"]
        self.date_order = columns.date_order

    def check_choices_were_followed(self) -> None:
        """A column or sheet that the user named and that no file has is a slip to point out."""
        for key, name in self.choices.columns.items():
            kinds = _kinds_meant(key)
            report = next((report for report in self.reports if report.kind in kinds), None)
            if name and report and key not in self._followed:
                listed = quoted(report.samples)
                message = f"{report.name} has no column '{name}' for {key}. Give --column one of {listed}."
                raise ReadingError(message, "columns", report)
        sheet = self.choices.sheet
        whole_reading = any(report.kind == "bookings" for report in self.reports)
        found = any(_is_called(each, folded(sheet or "")) for each in self._sheets)
        if sheet and self._sheets and whole_reading and not found:
            listed = quoted(sorted(self._sheets))
            raise ReadingError(
                f"No file has a table in a sheet or list '{sheet}'. Give --sheet one of {listed}.", "sheet"
            )


def _is_called(path: str, wanted: str) -> bool:
    """A list goes by its path, by the path's end, or by its own name."""
    return f".{folded(path)}".endswith(f".{wanted}") or folded(list_name(path)) == wanted


def _closeness(columns: MappedTable) -> tuple[bool, int]:
    return not columns.table.is_header, sum(not each.is_borrowed for each in columns.found.chosen.values())


def _kinds_meant(key: str) -> list[str]:
    """The kinds of table that a key of `Reading.columns` is about. The bookings come first."""
    kind, _, name = key.rpartition(".")
    kinds = [
        each for each in FIELDS if kind in ("", each) and any(field.name == name for field in FIELDS[each])
    ]
    return ["bookings"] if "bookings" in kinds else kinds


def _check_keys(choices: Reading) -> None:
    fields = {setting_key(kind, field.name): field for kind in FIELDS for field in FIELDS[kind]}
    for key in choices.columns:
        if _kinds_meant(key):
            continue
        close = get_close_matches(key, fields, 4) or [field.name for field in FIELDS["bookings"]]
        raise ReadingError(f"There is no field '{key}'. Give --column a field such as {', '.join(close)}.")
    for key, unit in choices.units.items():
        if key not in fields or not fields[key].units:
            listed = ", ".join(name for name, field in fields.items() if field.units)
            raise ReadingError(f"'{key}' is no field with a unit. Give --unit one of {listed}.", "units")
        if unit not in fields[key].units:
            raise ReadingError(
                f"{key} cannot be in {unit}. Give --unit one of {', '.join(fields[key].units)}.", "units"
            )

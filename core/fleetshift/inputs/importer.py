"""One reading of a set of files, and what is learnt along the way."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from typing import TypeVar

from fleetshift.inputs.columns.fields import FIELDS, setting_key
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.files.contents import tables_in
from fleetshift.inputs.files.unpack import load
from fleetshift.inputs.report import FileReport, ReadingError, quoted
from fleetshift.inputs.source import Source, Upload
from fleetshift.inputs.times import checked_timezone
from fleetshift.inputs.values.cells import folded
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

    def load(self, source: Source, kind: str) -> list[Upload]:
        self.progress.check()
        files = load(source)
        for file in files:
            self.digest.update(f"{kind} {len(file.data)} ".encode())
            self.digest.update(file.data)
        return files

    def tables(self, files: list[Upload], kind: str, needs: Sequence[str]) -> Iterator[MappedTable]:
        """Each table that meets the needs. If none does, the closest, for its reader to refuse."""
        name, any_fit = files[0].name, False
        closest: MappedTable | None = None
        for table in tables_in(files, self.choices, self.notes, self.progress):
            self._sheets |= {table.sheet} if table.sheet else set()
            columns = MappedTable(table, kind, self.choices)
            columns.date_order = self.date_order
            del table
            if columns.lacking(needs) or columns.index.empty:
                if kind == "bookings":
                    self.notes.append(f"{columns.name} holds no bookings and was left out.")
                closest = max(closest or columns, columns, key=lambda each: len(each.found.chosen))
            else:
                any_fit = True
                yield columns
            del columns
        if not any_fit:
            if closest is None:
                raise InputError(f"{name} holds no table. Export the {kind} as CSV or xlsx.")
            yield closest

    def table(self, files: list[Upload], kind: str, needs: Sequence[str]) -> MappedTable:
        """The table that fits best: by its name, as among sheets, and then by its columns."""
        tables = list(self.tables(files, kind, needs))

        def fit(columns: MappedTable) -> tuple[bool, int]:
            own_name = columns.table.sheet or columns.name.rpartition("/")[2]
            return kind.removesuffix("s") in folded(own_name), len(columns.found.chosen)

        best = max(tables, key=fit)
        if len(tables) > 1:
            best.note(f"taken for the {kind}, of {len(tables)} tables. To choose a sheet, give --sheet.")
        return best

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
        if sheet and self._sheets and whole_reading and folded(sheet) not in map(folded, self._sheets):
            listed = quoted(sorted(self._sheets))
            raise ReadingError(
                f"No workbook has a table in a sheet '{sheet}'. Give --sheet one of {listed}.", "sheet"
            )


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

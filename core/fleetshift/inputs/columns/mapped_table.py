"""A table whose columns have been given to fields."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.fields import FIELDS, setting_key
from fleetshift.inputs.columns.recognise import recognise
from fleetshift.inputs.columns.vocabulary import UNKNOWN, concepts_in
from fleetshift.inputs.files.table import Table
from fleetshift.inputs.report import FileReport, ReadingError, quoted
from fleetshift.inputs.values.calendar import WrittenDate
from fleetshift.inputs.values.cells import Column, Text, folded, trimmed, words
from fleetshift.inputs.values.numbers import Numbers, decimal_mark, numbers, written_unit
from fleetshift.settings.reading import DateOrder, Reading, Unit

_WRITTEN_UNITS: dict[str, Unit] = {"km": "km", "m": "metres", "mi": "miles", "miles": "miles", "%": "percent"}


class MappedTable:
    """Hands out a table's cells by field, and words what is decided or refused about it."""

    def __init__(self, table: Table, kind: str, choices: Reading) -> None:
        self.table, self.kind, self.choices = table, kind, choices
        self.name, self.index = table.name, table.cells.index
        self.notes = list(table.notes)
        self.fields = {field.name: field for field in FIELDS[kind]}
        envelope = _envelope([name for name in table.cells.columns if name not in table.borrowed])
        self.samples = [
            Sample(str(name), cells, envelope, is_borrowed=name in table.borrowed)
            for name, cells in table.cells.items()
        ]
        self.caveats: list[str] = []
        """The notes that results must repeat."""
        self.currency: str | None = None
        self.followed: set[str] = set()
        """The keys of `Reading.columns` that were followed here."""
        self.date_order: DateOrder | None = None
        """The order that this table's dates have shown, or else those of the tables before it."""
        self.other_days: set[WrittenDate] = set()
        """The dates of this reading's tables, which all of them share."""
        given = self._given()
        self._settled = set(given)
        self.found = recognise(kind, self.samples, given)
        for field, tie in self.found.ties.items():
            self.note(
                f"{self.described(field)}, not '{tie.name}'. To change that, give {self.option(field)}."
            )
        if self.found.guessed:
            guesses = "; ".join(self.described(field) for field in self.found.guessed)
            self.note(f"judged by the values, {guesses}. If that is wrong, give --column FIELD=NAME.")

    def __contains__(self, field: str) -> bool:
        return field in self.found.chosen

    def sample(self, field: str) -> Sample:
        return self.found.chosen[field]

    def is_open(self, field: str) -> bool:
        """Whether neither the user nor the file's format has said which column holds the field."""
        return field not in self._settled

    def unused(self) -> list[Sample]:
        return [each for each in self.samples if not (each.is_borrowed or each in self.found.chosen.values())]

    def guess(self, field: str, sample: Sample) -> None:
        """Take a column for its values."""
        self.found.chosen[field] = sample
        self.note(f"judged by the values, {self.described(field)}. If not, give {self.option(field)}.")

    def raw(self, field: str) -> Column:
        """The field's column as the table holds it; all missing if it has none."""
        if field not in self:
            return pd.Series(None, index=self.index, dtype="str")
        return self.table.cells[self.sample(field).name]

    def cells(self, field: str) -> Text:
        return trimmed(self.raw(field))

    def words(self, field: str) -> Text:
        return words(self.raw(field))

    def numbers(self, field: str) -> Numbers:
        return self.counted(field, numbers(self.cells(field), self.decimal_mark))

    def counted(self, field: str, values: Numbers) -> Numbers:
        """The values, after noting the cells that gave none."""
        if values.hasnans and len(unread := trimmed(self.raw(field)[values.isna()]).dropna()):
            self.note(
                f"{len(unread):,} values of '{self.sample(field).name}' cannot be read, such as "
                f"'{unread.iloc[0][:40]}' in row {unread.index[0]}."
            )
        return values

    def chosen_unit(self, field: str) -> Unit | None:
        return self.choices.units.get(setting_key(self.kind, field)) or self.table.units.get(field)

    def stated_unit(self, field: str) -> Unit | None:
        """The unit that the user, the column's name or its cells give."""
        if chosen := self.chosen_unit(field):
            return chosen
        sample = self.sample(field)
        written = written_unit(sample.values)
        stated = {*sample.concepts, _WRITTEN_UNITS.get(written, "whole" if written else None)}
        return next((unit for unit in self.fields[field].units if unit in stated), None)

    @cached_property
    def decimal_mark(self) -> str | None:
        return decimal_mark(pd.concat([sample.values for sample in self.samples]))

    def lacking(self, needs: Sequence[str]) -> list[str]:
        """The needs that are not met. A need reads 'lat lon, position': those two fields, or that one."""
        return [
            need for need in needs if not any(all(f in self for f in way.split()) for way in need.split(","))
        ]

    def require(self, needs: Sequence[str]) -> None:
        """Refuse a table that is empty, lacks a needed column or has two that could be it."""
        if self.index.empty:
            raise self.error("it has no rows below its header. Export it again.")
        if lacking := self.lacking(needs):
            raise self.error(
                self._explain([f for need in lacking for f in need.split(",")[0].split() if f not in self])
            )
        for field, tie in self.found.ties.items():
            if self.fields[field].required and field != "vehicle_id":
                both = f"'{self.sample(field).name}' and '{tie.name}'"
                raise self.error(
                    f"both {both} could be the {self._label(field)}. Choose with {self.option(field)}."
                )

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def caveat(self, text: str) -> None:
        self.note(text)
        self.caveats.append(self.notes[-1])

    def without(self, table: pd.DataFrame, unusable: ArrayLike, why: str) -> pd.DataFrame:
        """The table, whose index holds the file's row numbers, less some rows. A note counts them."""
        rows = table.index[np.asarray(unusable, bool)]
        if len(rows):
            self.note(f"{len(rows):,} {why} and were left out (the first is row {rows[0]}).")
        return table.drop(rows)

    def last_entries(self, table: pd.DataFrame, key: str, noun: str) -> pd.DataFrame:
        """One row for each value of `key`, numbered from 0."""
        earlier = table.duplicated(key, keep="last")
        if earlier.any():
            again = f"{earlier.sum():,} {noun} are listed again further down"
            self.note(f"{again}, where the last entry counts: {quoted(table[key][earlier], 8)}.")
        return table[~earlier].reset_index(drop=True)

    def error(self, text: str, setting: str = "columns") -> ReadingError:
        return ReadingError(f"{self.name}: {text}", setting, self.report())

    def option(self, field: str, flag: str = "--column", value: str = "NAME") -> str:
        return f"{flag} {setting_key(self.kind, field)}={value}"

    def described(self, field: str) -> str:
        return f"'{self.sample(field).name}' is the {self._label(field)}"

    def report(self) -> FileReport:
        samples = {
            each.name: tuple(value[:60] for value in each.values.unique()[:3]) for each in self.samples
        }
        chosen = {field: self.sample(field).name for field in self.fields if field in self}
        return FileReport(
            self.kind, self.name, len(self.index), samples, chosen, self.currency, tuple(self.caveats)
        )

    def _label(self, field: str) -> str:
        return re.split(r",| \(", self.fields[field].label.lower())[0]

    def _given(self) -> dict[str, Sample | None]:
        """A key without its kind, such as lat, serves every table that has that field and that column."""
        by_name = {folded(each.name): each for each in self.samples} | {
            each.name: each for each in self.samples
        }
        given: dict[str, Sample | None] = {}
        for field in self.fields:
            if field in self.table.fields or self.table.complete:
                given[field] = by_name.get(self.table.fields.get(field, ""))
            for key in (field, f"{self.kind}.{field}"):
                name = self.choices.columns.get(key)
                sample = by_name.get(name) or by_name.get(folded(name)) if name else None
                if sample or (name == "" and (key != field or self.kind == "bookings")):
                    given[field] = sample
                    self.followed.add(key)
        return given

    def _explain(self, missing: list[str]) -> str:
        names = [f"'{sample.name[:40]}'" for sample in self.samples]
        listed = ", ".join(names[:30]) + (f" and {len(names) - 30} more" if len(names) > 30 else "")
        found = [self._label(field) for field in self.fields if field in self]
        text = f"to be read as {self.kind} it needs the {', '.join(map(self._label, missing))}. "
        text += f"Found: {', '.join(found)}. " if found else ""
        for field in missing:
            if asked := self.choices.columns.get(setting_key(self.kind, field)):
                text += f"There is no column '{asked}'. "
            elif mismatch := self.found.mismatches.get(field):
                holds = (
                    f"holds values such as '{mismatch.values[0][:40]}'"
                    if len(mismatch.values)
                    else "is empty"
                )
                text += f"'{mismatch.name}' {holds}, which gives no {self._label(field)}. "
        remedy = f"Add what is missing, or name its column with {self.option(missing[0])}."
        if self.kind == "bookings" and missing[0].endswith(("lat", "lon")):
            remedy += " Trips between stations need a station list (--stations FILE) with their ids or names."
        return f"{text}Its columns are {listed}. {remedy}"


def _envelope(names: list[str]) -> str:
    """A key without meaning under which most columns stand, such as 'fields.'."""
    keys = Counter(name.partition(".")[0] for name in names if "." in name)
    for key, count in keys.most_common(1):
        if count > len(names) / 2 and (key in ("_source", "data", "node") or concepts_in(key) <= {UNKNOWN}):
            return f"{key}."
    return ""

"""JSON and JSON Lines, including GeoJSON and the GBFS and MDS feeds, as flat tables."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

import pandas as pd

from fleetshift.inputs.columns.vocabulary import UNKNOWN, concepts_in
from fleetshift.inputs.files.nesting import Record, as_object, list_name, records_in
from fleetshift.inputs.files.table import Table, table_from_grid
from fleetshift.inputs.values.cells import phrase
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress

Row = dict[str, str | None]

_OF_A_VEHICLE = {"plate", "vin", "vehicle"}
_OF_A_PLACE = {"lat", "lon", "latlon", "x", "y", "place"}
_OF_A_MOMENT = {"time", "date", "updated", "snapshot"}
_HANDED_DOWN = {*_OF_A_VEHICLE, *_OF_A_PLACE, *_OF_A_MOMENT, "id", "name", "address"}
"""What a record tells about the records inside it."""
_MOMENT = re.compile(r"1\d{9}(\d{3})?$|\d{4}-\d\d-\d\d[T ]\d")
_TO_COME = re.compile(r"(?i)next|expir|valid")
_SEQUEL = re.compile(r"(.* )?(has more|(has )?next( (page|url|link|cursor|token|href|offset))*)")
_LONGEST_FACT = 200
_BETWEEN = re.compile(r"(?:[\s,]|(?:```|//|#).*)*+")
"""Spaces, comment lines and code fences around the values."""


def is_json(data: bytes) -> bool:
    return bool(re.match(rb'\s*(?:(?:```|//|#)[^\n]*\n\s*)*(?:\{\s*["}]|\[\s*[\[\]{])', data[:2000]))


def documents(name: str, data: bytes, *, numbers_as_text: bool = False) -> Iterator[Any]:
    """Each JSON value in the text: one for a JSON file, many for JSON Lines."""
    decoder = json.JSONDecoder(
        strict=False, **({"parse_float": str, "parse_int": str} if numbers_as_text else {})
    )
    text = data.decode()
    at = 0
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        try:
            document, at = decoder.raw_decode(text, gap.end())
        except RecursionError:
            _check_depth(name, limits.MAX_JSON_DEPTH + 1)
        except ValueError as error:
            line = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise InputError(f"{name} is JSON that is cut short or damaged{line}. Export it again.") from None
        yield document


@dataclass(eq=False)
class _Parent:
    """The record in which a list stands."""

    row: Row = field(default_factory=dict)
    name: str = ""
    above: "_Parent | None" = None
    is_header: bool = False

    def facts(self) -> dict[str, tuple[str, str]]:
        """By key, the column and the value that it hands down. The nearest record counts."""
        wanted = _OF_A_VEHICLE if self.is_header else _HANDED_DOWN
        own = {
            key: (f"{self.name or 'outer'}.{key}", text)
            for key, text in self.row.items()
            if text and len(text) < _LONGEST_FACT and concepts_in(key) & wanted
        }
        return (self.above.facts() if self.above else {}) | own


Parts = list[tuple[Iterable[Any], _Parent | None]]
"""The lists that stand at one path, as in each of many tiles or pages."""


def record_tables(
    name: str, data: bytes, progress: Progress, look_inside: Callable[[], bool] = lambda: True
) -> Iterator[Table]:
    """A table for each path at which records are listed, at any depth. Nested keys are joined by dots.

    After each table, `look_inside` tells whether the lists within its records are wanted too.
    """
    limits.check_rows(name, min(data.count(b"\n"), data.count(b"{")))
    found = documents(name, data, numbers_as_text=True)
    first = list(islice(found, 2))
    records = chain(first, found) if len(first) > 1 else records_in(first[0], (), outermost=True)
    if records is None and isinstance(first[0], list):
        rows = [list(map(_text, row)) for row in first[0] if isinstance(row, list)]
        yield table_from_grid(name, pd.DataFrame(rows, dtype="str"))
        return

    def tables(
        path: str, parts: Parts, header: dict[str, str], depth: int, *, alone: bool
    ) -> Iterator[Table]:
        is_header = records is None and not path
        flat = _Flattener(name, path, depth, outermost=is_header)
        table = flat.table(parts, progress)
        is_placed = any(concepts_in(key) & {*_OF_A_PLACE, "route", "start"} for key in table.cells)
        if not is_header or is_placed or not flat.inner:
            label = name if alone else f"{name} ({path})"
            header_only = is_header and bool(flat.inner)
            yield replace(table, name=label, metadata=header, path=path, is_header=header_only)
            if not look_inside():
                return
        del table
        for inner, lists in flat.inner.items():
            stated = header if path else _header(lists[-1][1])
            yield from tables(inner, lists, stated, depth + 1, alone=is_header and len(flat.inner) == 1)

    yield from tables("", [(first if records is None else records, None)], {}, 0, alone=True)


def _header(document: _Parent | None) -> dict[str, str]:
    """What a document states beside its lists.

    Under whatever name it gives them, its time is also `last_updated`, and its sequel `next_page`.
    """
    row = document.row if document else {}
    facts = {key: text for key, text in row.items() if text and len(text) < _LONGEST_FACT}
    for key, text in list(facts.items()):
        concepts = concepts_in(key.rpartition(".")[2])
        dates_it = concepts <= {*_OF_A_MOMENT, UNKNOWN, "search", "utc"} and not _TO_COME.search(key)
        if dates_it and _MOMENT.match(text) and concepts & _OF_A_MOMENT:
            facts.setdefault("last_updated", text)
    if sequels := [text for key, text in row.items() if _SEQUEL.fullmatch(phrase(key))]:
        facts["next_page"] = next((text for text in sequels if text not in (None, "false", "0")), None) or ""
    return facts


class _Flattener:
    """Makes rows of the records at one path, and gathers the lists inside them."""

    def __init__(self, name: str, path: str, depth: int, *, outermost: bool) -> None:
        self.name, self.path, self.depth, self.outermost = name, path, depth, outermost
        self.inner: dict[str, Parts] = {}
        self._borrowed: set[str] = set()
        self._list_name = list_name(path).removesuffix("s")

    def table(self, parts: Parts, progress: Progress) -> Table:
        rows = self._rows(parts)
        frames: list[pd.DataFrame] = []
        columns: set[str] = set()
        while batch := list(islice(rows, 20_000)):
            progress.check()
            columns.update(*batch)
            if not self.outermost:
                limits.check_limit(self.name, len(columns), limits.MAX_COLUMNS, "columns", "Export fewer.")
            frames.append(pd.DataFrame(batch, dtype="str").iloc[:, : limits.MAX_COLUMNS])
            limits.check_rows(self.name, sum(map(len, frames)))
        cells = pd.concat(frames, ignore_index=True).astype("str") if frames else pd.DataFrame()
        return Table(self.name, cells.set_axis(cells.index + 1), borrowed=frozenset(self._borrowed))

    def _rows(self, parts: Parts) -> Iterator[Row]:
        for records, parent in parts:
            facts = dict(parent.facts().values()) if parent else {}
            self._borrowed.update(facts)
            for record in records:
                if isinstance(record, dict):
                    own = _Parent({}, self._list_name, parent, self.outermost)
                    self._flatten(record, "", own, (record,))
                    yield own.row | facts if facts else own.row

    def _flatten(self, record: Record, prefix: str, own: _Parent, around: tuple[Record, ...]) -> None:
        _check_depth(self.name, self.depth + len(around) - 1)
        is_feature = record.get("type") == "Feature"
        for key, value in record.items():
            column = prefix.rstrip(".") if key.startswith("$") and prefix else prefix + key
            if isinstance(value, str) or not isinstance(value, dict | list):
                if not (is_feature and key == "type"):
                    own.row[column] = _text(value)
                continue
            if isinstance(value, list) and value:
                value = as_object(value) or value
            if isinstance(value, dict) and "coordinates" in value and ("type" in value or len(value) == 1):
                own.row[column] = _text(value)
                continue
            is_route = isinstance(value, dict) and isinstance(value.get("features"), list)
            listed = records_in(value["features"] if is_route else value, around, outermost=self.outermost)
            if listed is not None:
                self.inner.setdefault(f"{self.path}.{column}".lstrip("."), []).append((listed, own))
                own.row[column] = _text(value if is_route else listed)
                if not self.outermost:
                    self._borrowed.add(count := f"{column} (count)")
                    own.row[count] = _count(listed)
            elif isinstance(value, dict):
                inner = prefix if is_feature or key.startswith("$") else f"{prefix}{key}."
                self._flatten(value, inner, own, (value, *around))
            else:
                own.row[column] = _text(value)


def _count(records: list[Any]) -> str:
    """How many things a list holds. A record may stand for several."""
    amounts = (each.get("quantity", each.get("Quantity")) for each in records if isinstance(each, dict))
    return str(sum(int(n) if isinstance(n, str) and n.isdecimal() and len(n) < 9 else 1 for n in amounts))


def _text(value: Any) -> str | None:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, dict) and isinstance(value.get("features"), list):
        value = _route_ends(value["features"])
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        if "text" in value[0]:
            return _text(value[0]["text"])  # GBFS 3 gives a name in several languages.
        ends = [end for end in value[:: max(len(value) - 1, 1)] if isinstance(end, dict)]
        value = [{key: cell for key, cell in end.items() if not _holds_records(cell)} for end in ends]
    elif isinstance(value, list) and _are_words(value):
        return _text(", ".join(filter(None, value))) or None
    return None if value is None else re.sub(r'"([-+\d.eE]+)"', r"\1", json.dumps(value))


def _are_words(value: list[Any]) -> bool:
    """Such as the lines of an address, and not a pair of coordinates."""
    is_text = all(isinstance(line, str) for line in value)
    return is_text and (not value or bool(re.search(r"[^\W\d_]{2}", "".join(value))))


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value[:1])


def _route_ends(features: list[Any]) -> list[Any] | None:
    """The earliest and latest points of an MDS route, which need not be listed in order."""
    points = [point for point in features if isinstance(point, dict) and point.get("geometry")]
    stamps = [
        str(facts.get("timestamp")) if isinstance(facts := p.get("properties"), dict) else "" for p in points
    ]
    order = sorted(range(len(points)), key=lambda at: stamps[at])
    return [points[order[0]]["geometry"], points[order[-1]]["geometry"]] if points else None


def _check_depth(name: str, depth: int) -> None:
    limits.check_limit(name, depth, limits.MAX_JSON_DEPTH, "levels of nesting", "Export a flat list.")

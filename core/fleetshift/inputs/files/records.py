"""JSON and JSON Lines, including GeoJSON and the GBFS and MDS feeds, as flat tables."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import pandas as pd

from fleetshift.inputs.files.table import Table, table_from_grid
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress

_ENVELOPES = {"data", "trips", "features", "results", "items", "records"}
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


def record_tables(name: str, data: bytes, progress: Progress) -> Iterator[Table]:
    """A table for each list of records. Nested keys are joined by dots."""
    limits.check_rows(name, min(data.count(b"\n"), data.count(b"{")))
    found = documents(name, data, numbers_as_text=True)
    first = list(islice(found, 2))
    metadata: dict[str, str] = {}
    if len(first) > 1:
        pages = (_page(name, document, metadata) for document in chain(first, found))
        yield replace(_table(name, chain.from_iterable(pages), progress), metadata=metadata)
        return
    document = first[0]
    if isinstance(document, dict) and isinstance(document.get("columns"), list) and "data" in document:
        document = [document["columns"], *document["data"]]
    if isinstance(document, list) and document and all(isinstance(row, list) for row in document):
        yield table_from_grid(name, pd.DataFrame([list(map(_text, row)) for row in document], dtype="str"))
    elif _is_keyed_table(document):
        by_row = all(key.isdigit() for key in document) or not all(map(_is_a_column, document.values()))
        yield _table(name, document.values() if by_row else _transposed(document), progress)
    else:
        lists = {} if _is_a_record(document) else _lists(name, document, "", 0)
        for path, records in (lists or {"": [document] if isinstance(document, dict) else []}).items():
            table = _table(f"{name} ({path})" if len(lists) > 1 else name, records, progress)
            yield replace(table, metadata=_metadata(document))


def _metadata(document: Any) -> dict[str, str]:
    entries = document.items() if isinstance(document, dict) else ()
    return {key: value for key, value in entries if isinstance(value, str)}


def _is_a_record(document: Any) -> bool:
    if not isinstance(document, dict) or document.keys() & _ENVELOPES:
        return False
    return not any(isinstance(value, list) for value in document.values()) and len(document) > 4


def _page(name: str, document: Any, metadata: dict[str, str]) -> list[Any]:
    """A line holds one record, or a whole page of an API's answer, which then updates `metadata`."""
    if isinstance(document, dict) and not document.keys() & _ENVELOPES:
        return [document]
    metadata |= _metadata(document)
    return max(_lists(name, document, "", 0).values(), key=len, default=[document])


def _lists(name: str, value: Any, path: str, depth: int) -> dict[str, list[Any]]:
    _check_depth(name, depth)
    if isinstance(value, list):
        return {path: value} if any(isinstance(item, dict) for item in value[:10]) or not value else {}
    children = value.items() if isinstance(value, dict) else ()
    return {at: found for key, child in children for at, found in _lists(name, child, key, depth + 1).items()}


def _is_keyed_table(document: Any) -> bool:
    """An object of equally long columns, or of records under their ids."""
    if not isinstance(document, dict) or len(document) < 2 or document.keys() & _ENVELOPES:
        return False
    values = list(document.values())
    if all(isinstance(value, dict) for value in values):
        return bool(values[0].keys() == values[1].keys())
    return all(_is_a_column(value) and len(value) == len(values[0]) for value in values)


def _is_a_column(value: Any) -> bool:
    if isinstance(value, list):
        return not any(isinstance(item, dict) for item in value[:1])
    return isinstance(value, dict) and all(key.isdigit() for key in value)


def _transposed(columns: dict[str, Any]) -> Iterator[dict[str, Any]]:
    values = [column.values() if isinstance(column, dict) else column for column in columns.values()]
    return (dict(zip(columns, row, strict=True)) for row in zip(*values, strict=False))


def _table(name: str, records: Iterable[Any], progress: Progress) -> Table:
    rows = (dict(_flattened(name, record, "", 0)) for record in records if isinstance(record, dict))
    parts: list[pd.DataFrame] = []
    columns: set[str] = set()
    while batch := list(islice(rows, 20_000)):
        progress.check()
        columns.update(*batch)
        limits.check_limit(name, len(columns), limits.MAX_COLUMNS, "columns", "Export fewer.")
        parts.append(pd.DataFrame(batch, dtype="str"))
        limits.check_rows(name, sum(map(len, parts)))
    cells = pd.concat(parts, ignore_index=True).astype("str") if parts else pd.DataFrame()
    return Table(name, cells.set_axis(cells.index + 1))


def _flattened(
    name: str, record: dict[str, Any], prefix: str, depth: int
) -> Iterator[tuple[str, str | None]]:
    _check_depth(name, depth)
    is_feature = record.get("type") == "Feature"
    for key, value in record.items():
        if isinstance(value, dict) and "coordinates" not in value and "features" not in value:
            inner = prefix if is_feature or key.startswith("$") else f"{prefix}{key}."
            yield from _flattened(name, value, inner, depth + 1)
        elif not (is_feature and key == "type"):
            yield prefix.rstrip(".") if key.startswith("$") else prefix + key, _text(value)


def _text(value: Any) -> str | None:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, dict) and isinstance(value.get("features"), list):
        value = _route_ends(value["features"])
    elif isinstance(value, list) and value and isinstance(value[0], dict) and "text" in value[0]:
        return _text(value[0]["text"])  # GBFS 3 gives a name in several languages.
    return None if value is None else re.sub(r'"([-+\d.eE]+)"', r"\1", json.dumps(value))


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

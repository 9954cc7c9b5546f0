"""The shapes in which JSON holds a list of records."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from fleetshift.inputs.files.table import header_strength, unique_names

Record = dict[str, Any]

_ENVELOPES = {"data", "features", "results", "result", "items", "records", "rows", "values", "list", "edges"}
_NAME_KEYS = ("fieldName", "name", "label", "title", "id")
_NUMBERED = re.compile(r"(?![A-Za-z_]+\d$).*\d")
"""An id, a date or a tile, and not a name such as type2."""


def records_in(value: Any, around: Sequence[Record], *, outermost: bool) -> list[Any] | None:
    """The records, if the value is a list of them, an object of them by id, or a table of rows or columns.

    Rows take their column names from the objects `around` them, innermost first. Inside a record, as
    opposed to `outermost`, it takes more to make a table.
    """
    if isinstance(value, dict):
        return _from_object(value, outermost)
    if not isinstance(value, list):
        return None
    first = next(filter(None, value), None)
    if outermost and _cells(first):
        value, first = list(map(_cells, value)), _cells(first)
    if isinstance(first, dict) or (outermost and not value):
        return list(value)
    if not isinstance(first, list):
        return None
    rows = [row for row in value if isinstance(row, list)]
    if all(isinstance(item, dict) for item in first):
        return list(chain.from_iterable(rows))
    names = next((names for scope in around for names in _column_names(scope, len(first))), None)
    if names is None and outermost and all(map(_is_word, first)) and header_strength(first) >= 2:
        names, rows = first, rows[1:]
    if names is None and outermost and around and len(first) > 2 and any(map(_is_word, first)):
        names = [""] * len(first)
    if names is None:
        return None
    names = unique_names(names)
    return [dict(zip(names, row, strict=False)) for row in rows]


def as_object(value: list[Any]) -> Record | None:
    """A list of properties, each with its key and value, as the object that it stands for."""
    if not isinstance(value[0], dict) or "value" not in value[0]:
        return None
    key = "name" if len(value[0]) < 4 and "key" not in value[0] else "key"
    if not all(isinstance(item, dict) and _is_word(item.get(key)) for item in value):
        return None
    return {item[key]: item.get("value") for item in value}


def list_name(path: str) -> str:
    """What a list is called: cars, of city.cars.items."""
    return next((key for key in reversed(path.split(".")) if key.lower() not in _ENVELOPES), "")


def _cells(row: Any) -> list[Any] | None:
    """The values of a row in Google's manner, as in {"f": [{"v": 1}]}."""
    cells = next(iter(row.values())) if isinstance(row, dict) and len(row) == 1 else None
    if not isinstance(cells, list) or not any(isinstance(cell, dict) and "v" in cell for cell in cells[:1]):
        return None
    return [cell.get("v") if isinstance(cell, dict) else None for cell in cells]


def _from_object(value: Record, outermost: bool) -> list[Any] | None:
    some = list(islice(value.values(), 20))
    if not some or isinstance(some[0], str) or not all(isinstance(item, dict | list) for item in some):
        return None
    numbered = all(_NUMBERED.match(key) for key in islice(value, 20))
    if outermost and not numbered and len(some) > 1 and all(_is_a_column(item, some[0]) for item in some):
        columns = [item.values() if isinstance(item, dict) else item for item in value.values()]
        if all(isinstance(item, dict | list) for item in value.values()):
            return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=False)]
    if not numbered and not (len(some) > (1 if outermost else 3) and all(_is_like(i, some[0]) for i in some)):
        return None
    row_numbers = all(key == str(at) for at, key in enumerate(value))
    records = (item if isinstance(item, dict) else {"items": item} for item in value.values())
    return [
        record if row_numbers or "id" in record else {"key": key} | record
        for key, record in zip(value, records, strict=True)
    ]


def _is_like(item: Any, first: Any) -> bool:
    """Whether both are records with the same keys, and no wrappers of lists."""
    if not isinstance(item, dict) or not isinstance(first, dict) or item.keys() != first.keys():
        return False
    lists = (each for each in item.values() if isinstance(each, list))
    return len(item) > 1 and not any(isinstance(inner, dict | list) for each in lists for inner in each[:1])


def _is_a_column(item: Any, first: Any) -> bool:
    if not item or len(item) != len(first):
        return False
    if isinstance(item, list):
        return not isinstance(item[0], dict | list)
    return all(key.isdigit() and not isinstance(cell, dict) for key, cell in islice(item.items(), 20))


def _column_names(scope: Record, count: int, depth: int = 0, *, said: bool = False) -> Iterator[list[str]]:
    """Lists of that many names, under a key that says that they are columns."""
    for key, value in scope.items():
        says = said or bool(re.search(r"(?i)col|field|head|schema|names|keys|labels|spalten|felder", key))
        if isinstance(value, dict) and depth < 3:
            yield from _column_names(value, count, depth + 1, said=says)
        elif isinstance(value, list) and len(value) == count and (says or depth == 0):
            names = [
                next((item[key] for key in _NAME_KEYS if item.get(key)), None)
                if says and isinstance(item, dict)
                else item
                for item in value
            ]
            if all(map(_is_word, names)) and (says or header_strength(list(map(str, names))) >= 2):
                yield list(map(str, names))


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and any(map(str.isalpha, value))

"""A table of text, and how it is found in a grid of cells among titles, units and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from fleetshift.inputs.columns.vocabulary import UNKNOWN, concepts_in
from fleetshift.inputs.values.cells import BLANKS, folded, is_parsed, trimmed
from fleetshift.runtime.errors import InputError
from fleetshift.settings.reading import Unit

HEAD_ROWS = 60
_VALUE = re.compile(r"[-+(\[]?\d[\d\s.,:/TZ+)\]-]*(?:[AP]M)?|.*\d\.\d{3}.*")
_TOTAL = re.compile(r"(grand )?(totals?|totale|totaal|sum|summe|gesamt\w*|suma|somme|razem)\b.{0,12}")


@dataclass(frozen=True, eq=False)
class Table:
    """Cells under unique column names. The index is the row number that a spreadsheet would show.

    Cells are text, except that a column of decimals or times may be parsed already.
    """

    name: str
    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    sheet: str | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    """What a JSON file states beside its records, such as a feed's `last_updated`."""
    counts_from_1904: bool = False
    """Whether its workbook numbers the days from 1904, and not from 1900."""
    path: str | None = None
    """Where the records stand in a JSON file, as in cars.items. Empty at its top."""
    borrowed: frozenset[str] = frozenset()
    """The columns that the records do not hold themselves: facts of those around them, and lists' lengths."""
    is_header: bool = False
    """Whether the one row is the head of a JSON file that also holds lists."""
    fields: dict[str, str] = field(default_factory=dict)
    """The column that the file's format prescribes for a field, or "" for none. The user may overrule it."""
    units: dict[str, Unit] = field(default_factory=dict)
    """Likewise the unit of a field."""
    complete: bool = False
    """No field has a column but those in `fields`."""


def header_strength(row: Sequence[str]) -> int:
    """How many cells read as column names; none if the row holds data."""
    cells = [cell.strip(BLANKS) for cell in row]
    if _value_count(cells) >= max(2, sum(map(bool, cells)) / 4):
        return 0
    return sum(bool(concepts_in(cell) - {UNKNOWN}) for cell in cells if len(cell) < 80)


def find_header(head: list[list[str]]) -> tuple[int, list[str]]:
    """The number of rows before the data, and the column names. A file without a header gets numbers."""
    head = [[cell.strip(BLANKS) for cell in row] for row in head]
    filled = [sum(map(bool, row)) for row in head]
    wide = [at for at, count in enumerate(filled) if count >= 0.6 * max(filled)]
    first_data = next((at for at in wide if _value_count(head[at]) >= max(2, filled[at] / 4)), len(head))
    above = [
        at for at in range(first_data) if filled[at] >= max(filled) / 4 and filled[at] > (max(filled) > 1)
    ]
    named = [at for at in above if at in wide or header_strength(head[at]) >= 2]
    if not named:
        return first_data, [""] * len(head[0])
    at = max(named, key=lambda at: header_strength(head[at]))
    names = head[at]
    if at and filled[at - 1] > 1 and len(set(filter(None, names))) < filled[at]:
        groups = pd.Series(head[at - 1], dtype="str").replace("", None).ffill().fillna("")
        names = [f"{group} {name}".strip() for group, name in zip(groups, names, strict=True)]
    if at + 1 < len(head) and _is_units_row(head[at + 1]):
        at += 1
        units = [unit.strip("[]()-: ") for unit in head[at]]
        names = [f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=True)]
    return at + 1, names


def table_from_grid(name: str, grid: pd.DataFrame, sheet: str | None = None) -> Table:
    """The table in a grid of text whose index holds row numbers."""
    grid = _without(grid, _blank_rows(grid))
    if grid.empty:
        raise InputError(f"{name} is empty. Export it again.")
    head = grid.head(HEAD_ROWS).fillna("").to_numpy().tolist()
    skipped, names = find_header(head)
    cells = grid.iloc[skipped:]
    return table_from_cells(
        name, _without(cells, _repeated_headers(name, cells, head[:skipped])), names, sheet
    )


def table_from_cells(name: str, cells: pd.DataFrame, names: list[str], sheet: str | None = None) -> Table:
    """The table of the rows below a header, without empty rows and totals."""
    cells = _without(cells, _blank_rows(cells)).set_axis(unique_names(names), axis="columns")
    last = pd.DataFrame({column: trimmed(values) for column, values in cells.tail(3).items()})
    footers = last.index[[_is_footer(row.dropna().tolist(), len(cells)) for _, row in last.iterrows()]]
    notes = [f"{name}: row {number} is a total or a closing line, and was left out." for number in footers]
    return Table(name, _without(cells, footers), notes, sheet)


def unique_names(names: Sequence[str]) -> list[str]:
    """Blank names become 'column 3', and a repeated name gets '(2)'."""
    unique: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {place}"
        numbered = (f"{name} ({count})" for count in range(2, len(names) + 2))
        unique[next(each for each in numbered if each not in unique) if name in unique else name] = None
    return list(unique)


def _value_count(row: Sequence[str]) -> int:
    return sum(bool(_VALUE.fullmatch(cell[:200])) for cell in row)


def _is_units_row(row: list[str]) -> bool:
    unit = (
        r"[\[(].*[\])]|[-:\s]*|[%°€$£#]|deg\w*|km|m|mi|s|sec|min|h|kwh?|eur|utc|local|text|[ymdhs:./ -]{5,}"
    )
    return all(re.fullmatch(unit, cell.lower()) for cell in row)


def _without(cells: pd.DataFrame, rows: "pd.Index | list[int]") -> pd.DataFrame:
    return cells.drop(rows) if len(rows) else cells


def _blank_rows(grid: pd.DataFrame) -> pd.Index:
    rows = grid.index
    for _, cells in sorted(grid.items(), key=lambda item: not is_parsed(item[1])):
        if rows.empty:
            break
        cells = cells if len(rows) == len(cells) else cells.loc[rows]
        rows = rows[cells.isna() if is_parsed(cells) else cells.isna() | (cells.str.strip(BLANKS) == "")]
    return rows


def _repeated_headers(name: str, cells: pd.DataFrame, above: list[list[str]]) -> list[int]:
    """Rows that repeat the header or title, as in files that were joined end to end."""

    def plain(row: Sequence[str]) -> list[str]:
        return [folded(cell.strip(BLANKS + '"')) for cell in row]

    known = [plain(row) for row in above]
    words = {cell.strip(BLANKS).lower() for row in above for cell in row} - {""}
    suspect = pd.Series(False, cells.index)
    for column in cells.columns[:2]:
        suspect |= cells[column].str.strip(BLANKS).str.lower().isin(words)
    repeats = []
    for number, row in zip(cells.index[suspect], cells[suspect].fillna("").to_numpy().tolist(), strict=True):
        if plain(row) in known:
            repeats.append(number)
        elif any((Counter(filter(None, plain(row))) & Counter(header)).total() >= 3 for header in known):
            raise InputError(
                f"{name}: row {number} starts a second table with other columns. Save each table as its "
                "own file."
            )
    return repeats


def _is_footer(row: list[str], rows: int) -> bool:
    first = folded(next((cell for cell in row if cell.strip()), ""))
    closing = len(row) == 1 and re.match(r"```|#|\(?\d+ (rows|records|zeilen)", first)
    return rows > 1 and bool(
        closing or (_TOTAL.fullmatch(first) and not any(map(str.isalpha, "".join(row[1:]))))
    )

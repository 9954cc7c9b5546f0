"""Which of several tables or lists holds the records of a kind, and which are parts of one whole."""

import re
from dataclasses import replace

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.columns.overlap import share_known
from fleetshift.inputs.files.nesting import list_name
from fleetshift.inputs.files.table import Table
from fleetshift.inputs.report import quoted
from fleetshift.inputs.values.cells import phrase, trimmed
from fleetshift.inputs.values.statuses import car_status, fuel

_CARS = r"vehic|veicol|veicul|\b(cars?|vans?|autos?|fleet|flotte)\b|fahrzeug|voiture|coche|voertuig|pojazd"
_TWO_WHEELERS = r"bike|bici|scooter|moped|\bvelo|roller|rower|fiets"
_CHARGERS = r"charg|\blade|recarg|ricaric|borne|laad"
_PUMPS = r"petrol|\bgas\b|fuel|\btank"
_PLACES = r"station|stazion|estacio|stacj|\bhubs?\b|\bdocks?\b|kiosk|parking|\bspots?\b|\bplaces\b"
_OTHERS = r"\b(zones?|areas?|city|cities|countries|regions?|clusters?|pois?|types?|models?|partners?)\b"
_NAMES = {
    "fleet": ((_OTHERS, -1), (_PLACES, -1), (_CARS, 2), (_TWO_WHEELERS, 1), (f"{_CHARGERS}|{_PUMPS}", -1)),
    "chargers": ((_CHARGERS, 2), (f"{_PUMPS}|{_CARS}|{_TWO_WHEELERS}|parking", -1)),
    "stations": ((f"{_CHARGERS}|{_PUMPS}", -1), (_PLACES, 2), (f"{_CARS}|{_TWO_WHEELERS}|{_OTHERS}", -1)),
}
"""How much the name of a list speaks for or against a kind. The first pattern that fits counts."""
_KEYS = ("vehicle_id", "station_id", "node_id", "lat", "position")


def best_table(tables: list[MappedTable], vehicles: set[str]) -> tuple[Table | MappedTable, list[str]]:
    """The table that fits best, or a new one of all its parts; and what to tell about the choice.

    `vehicles` are the `loose_key`s of the ids in the bookings.
    """
    fits = {columns: _fit(columns, vehicles) for columns in tables}
    best = max(tables, key=fits.__getitem__)
    _check_role(best, tables)
    tables = [each for each in tables if each is best or not each.table.is_header]
    if len(tables) == 1:
        return best, []
    parts = [each for each in tables if each is best or _is_fellow(each, best)]
    joined = _joined(parts) if len(parts) > 1 else None
    rivals = [each for each in tables if fits[each] == fits[best] and not (joined and each in parts)]
    paths = [each.table.path for each in (*parts[: len(parts) * bool(joined)], *rivals) if each.table.path]
    if any(each is not best for each in rivals) and len(set(paths)) > 1 and best.table.path:
        raise best.error(
            f"the lists {quoted(paths, 8)} fit the {best.kind} equally well. Choose one with --sheet, as in "
            f"--sheet {paths[0]}.",
            "sheet",
        )
    if joined:
        names = quoted((each.table.path or each.name for each in parts), 8)
        return joined, [f"{len(parts):,} parts were read as one: {names}. To choose a list, give --sheet."]
    others = quoted(
        (each.table.path or each.table.sheet or each.name for each in tables if each is not best), 5
    )
    return best, [
        f"taken for the {best.kind}, of {len(tables)} tables, and not {others}. To choose a sheet or a list, "
        "give --sheet."
    ]


def _fit(columns: MappedTable, vehicles: set[str]) -> tuple[int, ...]:
    """Greater is better: the ids of the bookings outweigh a name, and a name the number of fields."""
    known = columns.kind == "fleet" and "vehicle_id" in columns and _named_for(columns) >= 0
    known = known and share_known(columns.sample("vehicle_id"), vehicles) >= 0.5
    own = sum(not sample.is_borrowed for sample in columns.found.chosen.values())
    return not columns.table.is_header, known, _named_for(columns), _describes_cars(columns), own


def only_vehicles(columns: MappedTable) -> Table | None:
    """The table less the stations and chargers among its cars, as a map's markers mix them; if it has any."""
    for sample in columns.samples:
        weights = {label: _weight(label, "fleet") for label in sample.labels if "wagon" not in label.lower()}
        if (
            "type" in sample.concepts
            and all(weights.values())
            and len({w > 0 for w in weights.values()}) == 2
        ):
            table = columns.table
            others = [label for label, weight in weights.items() if weight < 0]
            why = f"rows are no vehicles ({quoted(others, 4)} in '{sample.name}')"
            cells = columns.without(table.cells, trimmed(table.cells[sample.name]).isin(others), why)
            return replace(table, cells=cells, notes=[*table.notes, columns.notes[-1]])
    return None


def _named_for(columns: MappedTable) -> int:
    table = columns.table
    return _weight(list_name(table.path or "") or table.sheet or table.name.rpartition("/")[2], columns.kind)


def _weight(name: str, kind: str) -> int:
    weights = (weight for pattern, weight in _NAMES.get(kind, ()) if re.search(pattern, phrase(name)))
    return next(weights, 2 * (kind.removesuffix("s") in phrase(name)))


def _describes_cars(columns: MappedTable) -> bool:
    if columns.kind != "fleet" or "vehicle_id" not in columns:
        return False
    named = columns.sample("vehicle_id").last_concepts & {"vehicle", "plate", "vin"}
    return bool(named) or "level" in columns or "battery" in columns


def _check_role(best: MappedTable, tables: list[MappedTable]) -> None:
    """A city is no car and a petrol station no charger, although each has an id and a position."""
    if best.kind not in _NAMES or best.choices.sheet or best.index.empty or _describes_cars(best):
        return
    if best.kind == "chargers" and any(
        each.concepts & {"points", "electric"} or "electric" in map(fuel, each.labels)
        for each in best.samples
    ):
        return
    if best.table.is_header and best.kind == "fleet":
        raise best.error(
            "its head has an id and a position, but none of its lists holds vehicles with both. Give the "
            "vehicles' own file, or name their list with --sheet and their columns with --column.",
            "sheet",
        )
    if best.kind != "stations" and list_name(best.table.path or "") and _named_for(best) < 0:
        raise best.error(
            f"it lists {quoted(each.table.path or each.name for each in tables)}, which by name is not the "
            f"{best.kind}. Give another file, or, if it is, --sheet {best.table.path}.",
            "sheet",
        )


def _is_fellow(other: MappedTable, best: MappedTable) -> bool:
    """Whether it lists the same kind of thing in the same way. Sheets are versions rather than parts."""
    if other.table.sheet or other.table.is_header or other.index.empty or best.kind not in _NAMES:
        return False
    ours, theirs = best.report().chosen, other.report().chosen
    alike = all(ours.get(key) == theirs.get(key) for key in _KEYS)
    alike &= all(theirs.get(field, name) == name for field, name in ours.items())
    named, are_cars = _named_for(other), _describes_cars(other)
    alike &= are_cars == _describes_cars(best)
    return alike and (named == _named_for(best) or (named in (0, 2) and are_cars))


def _joined(parts: list[MappedTable]) -> Table | None:
    """One table, unless the parts tell different things of the same records, as two polls do."""
    first = parts[0]
    chosen = list(dict.fromkeys(name for part in parts for name in part.report().chosen.values()))
    key = next(first.sample(field).name for field in _KEYS if field in first)
    frames = [part.table.cells for part in parts]
    if len({tuple(frame.dtypes[name].kind for name in chosen if name in frame) for frame in frames}) > 1:
        frames = [frame.astype("str") for frame in frames]
    cells = pd.concat(frames, keys=range(len(parts)))
    part = pd.Series(cells.index.get_level_values(0), cells.index)

    def seen_before(names: list[str]) -> "pd.Series[bool]":
        return part > part.groupby([cells[name] for name in names], dropna=False).transform("min")

    repeated = seen_before(chosen)
    if (seen_before([key]) & ~repeated).sum() > 0.1 * (part > 0).sum():
        return None
    if first.kind == "fleet":
        names = pd.Series([list_name(each.table.path or "") for each in parts], dtype="str")
        for field, meanings in (("status", names.map(car_status)), ("electric", names.map(fuel))):
            if meanings.notna().any() and not any(field in each for each in parts):
                said = meanings.fillna("available") if field == "status" else meanings
                cells[field] = part.map(said).astype("str")
    cells = cells[~repeated].reset_index(drop=True)
    notes = [note for each in parts for note in each.table.notes]
    if repeated.any():
        notes.append(f"{first.name}: {repeated.sum():,} records stand in two parts, and count once.")
    borrowed = frozenset().union(*(each.table.borrowed for each in parts))
    is_whole = not all(each.table.metadata.get("next_page") for each in parts)
    metadata = first.table.metadata | ({"next_page": ""} if is_whole else {})
    cells = cells.set_axis(cells.index + 1)
    return replace(first.table, cells=cells, notes=notes, borrowed=borrowed, metadata=metadata)

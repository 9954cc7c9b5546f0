"""Chargers, from a list of their own or from a register of all fuels."""

import re

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds.places import city_positions
from fleetshift.inputs.kinds.sites import SITE_NEEDS, addresses, located
from fleetshift.inputs.positions import Position
from fleetshift.inputs.report import quoted
from fleetshift.inputs.values.cells import flags, per_value, phrase, trimmed
from fleetshift.inputs.values.numbers import Numbers, numbers
from fleetshift.inputs.values.statuses import fuel

_COUNTED_BY = (
    r"\b(level ?\d|l[123]|ac|dc|dcfc|hpc|fast|slow|rapid\w*|ultra|normal\w*|schnell\w*|lent[aeo]s?)\b",
    r"\b(typ[eo]? ?\d|ccs|chademo|combo|j1772|j3400|nacs|tesla|schuko|mennekes)\b",
)
"""A register may count its points by speed, and then again by plug."""
_COUNT = r"\b(num|no)\b|charger"
_NO_COUNT = r"\b(kw|power|output|volt\w*|current|amp\w*|price|cost|id)\b|leistung|puissance"


def read_chargers(columns: MappedTable, city: Position) -> pd.DataFrame:
    """Every charger that has a position, near the city or not."""
    columns.require(SITE_NEEDS)
    lat, lon = city_positions(columns, city)
    address = addresses(columns).replace("", None).fillna(columns.words("name")).fillna("")
    table = pd.DataFrame({"lat": lat, "lon": lon, "points": _points(columns), "address": address})
    table = _electric_only(columns, _counted_once(columns, table))
    if unknown := table["points"].isna().sum():
        columns.note(f"{unknown:,} chargers state no number of points, and count as one point each.")
    return located(columns, table.assign(points=table["points"].fillna(1).round().astype(int)))


def _points(columns: MappedTable) -> Numbers:
    """The total; or else the counts by speed or by plug, added up; or else the length of a list of plugs."""

    def plausible(values: Numbers) -> Numbers:
        return values.where(values.between(0, 10_000))

    total = plausible(columns.numbers("points"))
    if not columns.is_open("points"):
        return total
    counts = [
        sample.name
        for sample in columns.samples
        if (sample.concepts & {"points", "count"} or re.search(_COUNT, phrase(sample.name)))
        and not re.search(_NO_COUNT, phrase(sample.name))
        and sample.holds("number")
    ]
    families = [[name for name in counts if re.search(kind, phrase(name))] for kind in _COUNTED_BY]
    if "points" in columns and any(columns.sample("points").name in names for names in families):
        total = total * np.nan
        columns.notes[:] = [note for note in columns.notes if columns.described("points") not in note]
    lists = [each.name for each in columns.samples if each.is_borrowed and "points" in each.concepts]
    for names in filter(None, (*families, lists[:1])):
        parts = pd.DataFrame({name: plausible(numbers(trimmed(columns.table.cells[name]))) for name in names})
        added = parts.sum(axis="columns", min_count=1)
        if (total.isna() & added.notna()).any():
            columns.note(f"points were added up from {quoted(names)}, where no total is given.")
        total = total.fillna(added)
    return total


def _counted_once(columns: MappedTable, table: pd.DataFrame) -> pd.DataFrame:
    """A register with a row and an id for each point repeats the site's total in each of them."""
    ids = [each for each in columns.unused() if {"points", "id"} <= each.concepts and each.values.is_unique]
    rows = table.groupby(["lat", "lon"])["points"].transform("size")
    if not ids or not (rows > 1).any() or (rows == table["points"])[rows > 1].mean() < 0.5:
        return table
    columns.note(f"each row is one point, named in '{ids[0].name}', so a site's total counts once.")
    return table.assign(points=table["points"].mask(rows > 1, 1))


def _electric_only(columns: MappedTable, table: pd.DataFrame) -> pd.DataFrame:
    """Pumps are told from chargers by a yes or no for each fuel, or by any column that holds fuels."""
    offered = {fuel(each.keys[-1]): each.name for each in columns.unused() if each.holds("flag")}
    if {"electric", "combustion"} <= offered.keys():
        others = flags(trimmed(columns.table.cells[offered["electric"]])) != 1
        return columns.without(table, others, f"rows are for other fuels, by '{offered['electric']}',")
    for sample in columns.unused():
        if not sample.holds("text") or per_value(sample.values, fuel, "str").notna().mean() < 0.6:
            continue
        written = trimmed(columns.table.cells[sample.name])
        kinds = per_value(written, fuel, "str")
        if not (kinds == "combustion").any():
            continue
        others = written.notna() & (kinds != "electric")
        fuels = f"{quoted(written[others], 6)} in '{sample.name}'"
        if others.all():
            raise columns.error(f"it lists other fuels ({fuels}) and no charger. Give a list of chargers.")
        return columns.without(table, others, f"rows are for other fuels ({fuels})")
    return table

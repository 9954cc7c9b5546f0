"""Chargers, from a list of their own or from a register of all fuels."""

import re

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds.places import city_positions
from fleetshift.inputs.kinds.sites import SITE_NEEDS, addresses, located
from fleetshift.inputs.positions import Position
from fleetshift.inputs.report import quoted
from fleetshift.inputs.values.cells import per_value, phrase, trimmed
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
    table = _electric_only(columns, table)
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


def _electric_only(columns: MappedTable, table: pd.DataFrame) -> pd.DataFrame:
    """A column whose values are mostly fuels tells the pumps from the chargers, whatever its name."""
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

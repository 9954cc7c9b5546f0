"""A plan of ours, read back after the crew, and perhaps a spreadsheet, have had it."""

import re

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds.clocks import unambiguous_times
from fleetshift.inputs.kinds.places import city_positions, positions
from fleetshift.inputs.kinds.vehicles import known_ids
from fleetshift.inputs.positions import Position, usable
from fleetshift.inputs.values.cells import Text, flags, folded, per_value, trimmed, words
from fleetshift.inputs.values.numbers import numbers
from fleetshift.inputs.values.statuses import meaning

PLAN_NEEDS = ("vehicle_id", "start_lat start_lon", "end_lat end_lon")
_TEXTS = [
    "task",
    "from_address",
    "from_zone",
    "from_cell",
    "to_address",
    "to_zone",
    "to_cell",
    "reason",
    "navigation_url",
]
_NUMBERS = ["worker", "stop", "distance_km", "minutes", "extra_revenue", "cost", "profit"]


def read_earlier_plan(columns: MappedTable, city: Position, timezone: str, vehicles: Text) -> pd.DataFrame:
    """The plan's columns, and `done` from a column of that name. A plan without tasks is read as such."""
    by_name = {re.sub(r"\W+", "_", folded(sample.name)): sample.name for sample in columns.samples}
    if not (columns.index.empty and "vehicle_id" in by_name):
        columns.require(PLAN_NEEDS)

    def cells(name: str) -> Text:
        return trimmed(columns.table.cells[by_name[name]]) if name in by_name else columns.cells(name)

    table = pd.DataFrame({"start_time": unambiguous_times(cells("start_time"), timezone)})
    table["vehicle_id"] = known_ids(columns, vehicles) if len(table) else cells("vehicle_id")
    for side, prefix in (("from", "start_"), ("to", "end_")):
        lat, lon = city_positions(columns, city, prefix) if len(table) else positions(columns, prefix)
        table[f"{side}_lat"], table[f"{side}_lon"] = lat, lon
    for name in _TEXTS:
        table[name] = words(cells(name)).fillna("relocate" if name == "task" else "")
    for name in _NUMBERS:
        table[name] = numbers(cells(name), columns.decimal_mark)
    for name in ("worker", "stop"):
        table[name] = table[name].where(table[name].between(0, 10_000)).round().astype("Int64")
    done = columns.cells("done")
    table["done"] = (flags(done) == 1) | per_value(
        done, lambda value: meaning(value, "finished"), "str"
    ).notna()
    good = (
        table["vehicle_id"].notna()
        & usable(table["from_lat"], table["from_lon"])
        & usable(table["to_lat"], table["to_lon"])
    )
    return columns.without(table, ~good, "rows lack a vehicle or a position").reset_index(drop=True)

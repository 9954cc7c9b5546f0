"""Columns that give themselves away by holding the ids of another file."""

import re

import numpy as np

from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.columns.vocabulary import UNKNOWN
from fleetshift.inputs.values.cells import loose_key, phrase
from fleetshift.inputs.values.numbers import numbers

_OF_A_STATION = {UNKNOWN, "station", "id", "name", "place", "address", "parking", "trip", "other", "node"}
_OF_A_VEHICLE = {UNKNOWN, "vehicle", "id", "name", "plate", "vin"}
_CALENDAR = re.compile(r"hour|week|month|year")


def find_stations(columns: MappedTable, keys: set[str]) -> None:
    """Where trips have no positions, the columns that name listed stations. `keys` are `loose_key`s."""
    sides = [
        side
        for side in ("start", "end")
        if columns.lacking([f"{side}_lat {side}_lon, {side}_position, route"])
        and columns.is_open(f"{side}_station")
        and not any(
            field in columns and share_known(columns.sample(field), keys) > 0.3
            for field in (f"{side}_station", f"{side}_station_name", f"{side}_address")
        )
    ]
    fitting = {
        sample: share
        for sample in (columns.unused() if sides else ())
        if sample.concepts <= _OF_A_STATION | {"start", "end"}
        and not _CALENDAR.search(phrase(sample.name))
        and (share := share_known(sample, keys)) >= 0.5
    }
    unsided = [sample for sample in fitting if not sample.concepts & {"start", "end"}]
    if len(unsided) > len(sides):
        unsided = [sample for sample in unsided if sample.values.nunique() > 1 and fitting[sample] > 0.9]
    for at, side in enumerate(sides):
        named = [sample for sample in fitting if side in sample.concepts]
        if named:
            best = max(named, key=lambda each: (each.values.nunique() * fitting[each], "id" in each.concepts))
            columns.guess(f"{side}_station", best)
        elif len(unsided) == len(sides):
            columns.guess(f"{side}_station", unsided[at])


def find_vehicles(columns: MappedTable, keys: set[str]) -> None:
    """Of a snapshot's plates, VINs and numbers, the one that the bookings use."""
    if not columns.is_open("vehicle_id"):
        return
    named = columns.found.chosen.get("vehicle_id")
    unique = [each for each in columns.unused() if each.last_concepts <= _OF_A_VEHICLE and _are_ids(each)]
    if named:
        unique = [each for each in unique if each.last_concepts != {UNKNOWN} or each.holds("text")]
    best = max(unique, key=lambda each: share_known(each, keys), default=None)
    if best and share_known(best, keys) >= 0.5 > (2 * share_known(named, keys) if named else 0):
        columns.guess("vehicle_id", best)
    elif not named and len(codes := [each for each in unique if each.holds("code")]) == 1:
        columns.guess("vehicle_id", codes[0])


def share_known(sample: Sample, keys: set[str]) -> float:
    return float(np.mean([loose_key(value) in keys for value in sample.values] or [False]))


def _are_ids(sample: Sample) -> bool:
    """Distinct values that are neither measures nor the numbers of the rows."""
    values = numbers(sample.values)
    counted = values.notna().all() and ((values % 1 != 0).any() or values.diff().nunique() == 1)
    return not sample.values.empty and sample.values.is_unique and not counted

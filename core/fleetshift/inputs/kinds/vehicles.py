"""Vehicle ids: finding their column, and matching them between files."""

import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.columns.vocabulary import UNKNOWN
from fleetshift.inputs.report import quoted
from fleetshift.inputs.values.cells import Text, as_identifiers, by_distinct, matched, trimmed

_ROWS_TO_FOLLOW = 20_000
_SAME_SPOT_KM = 0.1


def vehicle_ids(columns: MappedTable, trips: pd.DataFrame) -> Text:
    """Each trip's vehicle, or all missing if the export names none."""
    if "vehicle_id" not in columns and "vehicle_id" not in columns.followed:
        _find_by_following(columns, trips.head(_ROWS_TO_FOLLOW))
    if "vehicle_id" not in columns:
        columns.note(
            "no column names the vehicle, which is enough for demand but not for idle times or a plan "
            f"without a fleet snapshot. If one does, give {columns.option('vehicle_id')}."
        )
        return columns.cells("vehicle_id")
    return own_ids(columns)


def own_ids(columns: MappedTable) -> Text:
    """One spelling for each vehicle. Refuses ids that a spreadsheet has rounded away."""
    sample = columns.sample("vehicle_id")
    rounded = sample.values[sample.values.str.fullmatch(r"\d[.,]\d{1,5}E\+[1-9]\d")]
    if len(rounded) > len(sample.values) / 2:
        raise columns.error(
            f"a spreadsheet has rounded the ids in '{sample.name}' to values such as {rounded.iloc[0]}, so "
            "the vehicles cannot be told apart. Give the file as it was before, or save it as xlsx."
        )

    def first_spellings(text: Text) -> Text:
        ids = as_identifiers(text)
        first = ids.groupby(ids.str.lower().str.replace(" ", "")).transform("first").astype("str")
        if (merged := ids.notna() & (ids != first)).any():
            example = f"'{ids[merged].iloc[0]}' and '{first[merged].iloc[0]}'"
            columns.note(
                f"ids that differ only in letter case or spaces count as one vehicle, such as {example}."
            )
        return first

    return by_distinct(columns.raw("vehicle_id"), first_spellings)


def known_ids(columns: MappedTable, known: Text) -> Text:
    """The ids as `known` spells them, where a spreadsheet or a typist changed them and only one fits."""
    ids = own_ids(columns)
    if known.isna().all():
        return ids
    found = matched(ids, known)
    found = found.mask((found != ids) & found.isin(ids))
    if (changed := found.notna() & (found != ids)).any():
        example = f"'{ids[changed].iloc[0]}' to '{found[changed].iloc[0]}'"
        columns.note(
            f"{changed.sum():,} vehicle ids were matched to their spelling elsewhere, such as {example}."
        )
    if len(new := ids[found.isna()].dropna().unique()):
        columns.note(
            f"{len(new):,} vehicle ids fit no known vehicle, or more than one, such as {quoted(new, 5)}."
        )
    return found.fillna(ids)


def _find_by_following(columns: MappedTable, trips: pd.DataFrame) -> None:
    """Under an unknown name, a vehicle gives itself away: its next trip starts where its last one ended."""
    trips = trips.sort_values("start_time", kind="stable")
    taken = [sample for field, sample in columns.found.chosen.items() if field != "booking_id"]
    for sample in columns.samples:
        concepts = sample.last_concepts if sample.is_borrowed else sample.concepts
        if sample in taken or not concepts <= {UNKNOWN, "id", "name", "vehicle"}:
            continue
        ids = trimmed(columns.table.cells[sample.name].loc[trips.index])
        before = trips.groupby(ids)[["end_lat", "end_lon", "end_time"]].shift()
        followed = before["end_lat"].notna()
        stayed = straight_km(trips["start_lat"], trips["start_lon"], before["end_lat"], before["end_lon"])
        chained = (stayed < _SAME_SPOT_KM) & (before["end_time"] <= trips["start_time"])
        if followed.sum() >= 5 and chained[followed].mean() >= 0.7:
            columns.found.chosen["vehicle_id"] = sample
            columns.note(f"judged by the values, {columns.described('vehicle_id')}.")
            return

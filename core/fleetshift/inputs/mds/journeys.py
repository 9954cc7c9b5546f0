"""The trips of one journey are one rental: between them, the parked car is still the customer's."""

import pandas as pd

from fleetshift.inputs.bookings import KNOWN_AT_END
from fleetshift.inputs.reasons import Reason

_SUMMED = ["revenue", "distance_km", "driving_minutes"]


def join_journeys(rows: pd.DataFrame) -> pd.DataFrame:
    """The same rows, of all files. A journey's first trip becomes the whole, and the others are labelled."""
    if "journey_id" not in rows:
        return rows
    journey = ["journey_id", "vehicle_id"]
    legs = rows[(rows["stated"] == Reason.KEPT) & rows["journey_id"].notna() & rows["start_time"].notna()]
    legs = legs[legs.groupby(journey)["start_time"].transform("nunique") > 1]
    if legs.empty:
        return rows
    legs = legs.sort_values("start_time", kind="stable")
    repeated = legs.duplicated([*journey, "start_time"], keep="last")
    rows.loc[legs.index, "stated"] = Reason.LATER_LEG.value
    rows.loc[legs.index[repeated], "stated"] = Reason.DUPLICATE.value

    legs = legs[~repeated].assign(driving_minutes=_minutes)
    groups = legs.groupby(journey)
    first = groups.head(1).index
    for name in legs.columns.intersection(KNOWN_AT_END):
        whole = (
            groups[name].transform("sum", min_count=1)
            if name in _SUMMED
            else groups[name].transform("last", skipna=False)
        )
        rows.loc[first, name] = whole[first]
    rows.loc[first, "parking_minutes"] = (_minutes(rows) - rows["driving_minutes"]).clip(lower=0)[first]
    rows.loc[first, "stated"] = Reason.KEPT.value
    return rows


def _minutes(rows: pd.DataFrame) -> "pd.Series[float]":
    return pd.Series((rows["end_time"] - rows["start_time"]).dt.total_seconds() / 60)

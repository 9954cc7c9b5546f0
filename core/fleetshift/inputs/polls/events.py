"""Stays in time: the rows of a history that follow from them, and the supply that they make."""

import numpy as np
import pandas as pd

from fleetshift.inputs.kinds.clocks import zoned
from fleetshift.inputs.polls.schedule import Schedule
from fleetshift.inputs.polls.stays import NOTHING
from fleetshift.inputs.reasons import Reason
from fleetshift.inputs.values.cells import Column
from fleetshift.runtime.arrays import Floats


def timed(stays: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """With `since` and `until` in seconds, halfway to the polls before and after. NaN if it has not ended.

    A trip that falls between two polls takes the middle half of that time.
    """
    first, last = stays["first"].to_numpy(), stays["last"].to_numpy()
    final = len(schedule.times) - 1
    moved = stays["moved"].to_numpy() if "moved" in stays else np.zeros(len(stays), bool)
    quick = moved & (np.roll(first, -1) == last + 1)
    since = schedule.within(np.maximum(first - 1, 0), np.where(np.roll(quick, 1), 0.75, 0.5))
    until = schedule.within(np.minimum(last, final - 1), np.where(quick, 0.25, 0.5))
    return stays.assign(
        since=np.where(first == 0, schedule.times[0], since), until=np.where(last == final, np.nan, until)
    )


def trip_rows(stays: pd.DataFrame, seen: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """With stable ids: a row for each time that a vehicle was not free, and one for its first sighting."""
    following = stays.shift(-1)
    off = stays["reason"] == Reason.OUT_OF_SERVICE
    back = stays["returned"] & (off | (stays["reason"] != NOTHING))
    absences = pd.DataFrame(
        {
            "stated": stays["reason"],
            "start": stays["until"].mask(off, stays["since"]),
            "end": following["since"].where(back),
            "left": stays["departure"],
            "came": following["arrival"].where(back, -1).astype(np.intp),
        }
    )[stays["reason"] != NOTHING]
    firsts = stays[~stays["returned"].shift(fill_value=False)]
    arrivals = pd.DataFrame(
        {"stated": Reason.FIRST_SEEN.value, "start": schedule.times[0], "end": firsts["since"], "left": -1}
    ).assign(came=firsts["arrival"])
    rows = pd.concat([arrivals, absences], ignore_index=True)
    vehicle = seen.iloc[np.maximum(rows["left"], rows["came"])].reset_index(drop=True)
    return pd.DataFrame(
        {
            "vehicle_id": vehicle["key"].astype("str"),
            "stated": rows["stated"].astype(np.int8),
            "start_time": _utc(rows["start"].to_numpy()),
            "end_time": _utc(rows["end"].to_numpy()),
            **_side(seen, rows["left"], "start"),
            **_side(seen, rows["came"], "end"),
            **vehicle.filter(["electric", "file"]),
        }
    )


def pick_up_rows(stays: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """Without stable ids: a row for each vehicle that left, with no vehicle, and no end if rented."""
    ended = stays[stays["reason"] != NOTHING].reset_index(drop=True)
    start = ended["until"].mask(ended["reason"] == Reason.OUT_OF_SERVICE, ended["since"])
    return pd.DataFrame(
        {
            "booking_id": (ended.index + 1).astype("str"),
            "stated": ended["reason"].astype(np.int8),
            "start_time": _utc(start.to_numpy()),
            "end_time": _utc(ended["cleared"].to_numpy()),
            **_side(seen, ended["departure"], "start"),
            **dict.fromkeys(("end_lat", "end_lon"), np.nan),
            "file": seen["file"].array[ended["departure"]],
        }
    )


def supply(stays: pd.DataFrame, seen: pd.DataFrame, schedule: Schedule, timezone: str) -> pd.DataFrame:
    """The table of `PositionLog.stays`."""
    arrived = (stays["first"] > 0) & ~schedule.is_gap[stays["first"] - 1] & stays["arrived"]
    free = stays["reason"] != Reason.OUT_OF_SERVICE
    stays = stays.assign(arrived=arrived)[free].reset_index(drop=True)
    return pd.DataFrame(
        {
            **{axis: seen[axis].to_numpy()[stays["departure"]] for axis in ("lat", "lon")},
            **{
                name: zoned(stays[name].to_numpy(), timezone, stays.index)
                for name in ("since", "until", "cleared")
            },
            "arrived": stays["arrived"],
            "booked": stays["reason"] == Reason.KEPT,
        }
    )


def level_changes(seen: pd.DataFrame, schedule: Schedule, timezone: str) -> pd.DataFrame:
    """The table of `PositionLog.levels`, to the nearest point."""
    level = seen["level"].to_numpy().round() if "level" in seen else np.full(len(seen), np.nan, np.float32)
    key = seen["key"].cat.codes.to_numpy()
    changed = np.append(True, (level[1:] != level[:-1]) | (key[1:] != key[:-1]))[: len(seen)]
    at = np.flatnonzero(np.isfinite(level) & changed)
    at = at[np.argsort(seen["poll"].to_numpy()[at], kind="stable")]
    time = zoned(schedule.times[seen["poll"].to_numpy()[at]], timezone, pd.RangeIndex(len(at)))
    return pd.DataFrame({"vehicle_id": seen["key"].array[at], "time": time, "level": level[at]})


def _side(seen: pd.DataFrame, sighting: "pd.Series[int]", side: str) -> dict[str, Column]:
    """Where a row starts or ends. Sighting -1 stands for none."""
    found = seen.iloc[sighting].set_axis(sighting.index)
    known: dict[str, Column] = {
        name: found[name].astype(float) for name in ("lat", "lon", "level") if name in found
    }
    known |= {"address": found["address"].astype("str").replace("", None)} if "address" in found else {}
    known |= {"station": found["key"].astype("str")} if "count" in found else {}
    return {f"{side}_{name}": values.where(sighting >= 0) for name, values in known.items()}


def _utc(seconds: Floats) -> "pd.Series[pd.Timestamp]":
    return zoned(seconds, "UTC", pd.RangeIndex(len(seconds)))

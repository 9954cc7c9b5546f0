"""A log's sightings, sorted into polls and rid of those that cannot be trusted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.inputs.polls.schedule import Schedule, cut_off, poll_numbers
from fleetshift.inputs.polls.stays import noise_and_passing
from fleetshift.inputs.positions import usable
from fleetshift.inputs.reasons import WORDING, Reason
from fleetshift.runtime.arrays import Flags, Floats, Rows

UNREADABLE, BROKEN, JITTER = "no readable time, id or count", "in a broken poll", "GPS jitter"


@dataclass(frozen=True, eq=False)
class Polled:
    seen: pd.DataFrame
    """The sightings of what stood, by key and then by `poll`. Without ids, each has a key of its own."""
    schedule: Schedule
    cut_off: dict[float, str]
    """The time of each poll that listed too little, with its file if it has one to itself."""
    rows_aside: dict[str, int]
    rows: int
    """How many were read."""
    has_ids: bool


def sort_into_polls(seen: pd.DataFrame) -> Polled | None:
    """None unless there are two polls or more. The table is emptied, so that a long log is held only once."""
    aside: dict[str, int] = {}

    def without(unwanted: Flags, why: str | None) -> pd.DataFrame:
        if why and unwanted.any():
            aside[why] = int(unwanted.sum())
        return _taken(seen, ~unwanted) if unwanted.any() else seen

    rows, has_keys = len(seen), "key" in seen
    seen = without(seen.filter(["time", "key", "count"]).isna().any(axis=1).to_numpy(), UNREADABLE)
    if seen.empty:
        return None
    poll, times = poll_numbers(seen.pop("time").to_numpy(), _keys(seen) if has_keys else None)
    seen["poll"] = poll
    if has_keys:
        seen = _taken(seen, _by_key_and_poll(_keys(seen), poll))
        repeated = np.append((np.diff(_keys(seen)) == 0) & (np.diff(seen["poll"]) == 0), False)
    else:
        seen["key"] = pd.Categorical.from_codes(np.arange(len(seen)), pd.RangeIndex(len(seen)))
        repeated = _in_an_earlier_file(seen)
    del poll
    seen = without(repeated, WORDING[Reason.DUPLICATE])

    broken = _cut_off(seen, len(times))
    faults = _names(seen, broken, times)
    seen = without(broken[seen["poll"]], BROKEN)
    if broken.any():
        seen["poll"] = (np.cumsum(~broken, dtype=np.int32) - 1)[seen["poll"]]
    schedule = Schedule(np.floor(times[~broken]))
    if len(schedule.times) < 2:
        return None
    if "taken" in seen:
        seen = without(seen.pop("taken").to_numpy(), None)
    nowhere = Reason.UNKNOWN_STATION if "count" in seen else Reason.NO_POSITION
    seen = without(~usable(seen["lat"], seen["lon"]), WORDING[nowhere])
    if "count" not in seen and len(seen):
        spikes, passing = noise_and_passing(seen, schedule)
        for axis in ("lat", "lon") if spikes.any() else ():
            seen.loc[spikes, axis] = seen[axis].to_numpy()[np.flatnonzero(spikes) - 1]
        aside[JITTER] = int(spikes.sum())
        seen = without(passing, None)
    return Polled(seen, schedule, faults, aside, rows, has_keys) if len(seen) else None


def _keys(seen: pd.DataFrame) -> Rows:
    return np.asarray(seen["key"].array.codes)


def _by_key_and_poll(key: Rows, poll: NDArray[np.int32]) -> Rows:
    if (poll[1:] >= poll[:-1]).all():
        return np.argsort(key, kind="stable")
    return np.lexsort((poll, key))


def _taken(seen: pd.DataFrame, rows: Flags | Rows) -> pd.DataFrame:
    return pd.DataFrame({name: seen.pop(name).array[rows] for name in list(seen.columns)}, copy=False)


def _in_an_earlier_file(seen: pd.DataFrame) -> Flags:
    """Without ids, two rows alike are two vehicles, unless they come from files that overlap."""
    if len(seen["file"].cat.categories) == 1:
        return np.zeros(len(seen), bool)
    file = seen["file"].cat.codes
    return np.asarray(file != file.groupby([seen["poll"], seen["lat"], seen["lon"]]).transform("min"))


def _cut_off(seen: pd.DataFrame, polls: int) -> Flags:
    """A feed of stations may also fail by giving them all as empty."""
    broken = cut_off(np.bincount(seen["poll"], minlength=polls).astype(float))
    if "count" in seen:
        broken[~broken] = cut_off(np.bincount(seen["poll"], seen["count"], polls)[~broken].astype(float))
    return broken


def _names(seen: pd.DataFrame, broken: Flags, times: Floats) -> dict[float, str]:
    rows = seen.loc[broken[seen["poll"]], ["poll", "file"]].drop_duplicates("poll").sort_values("poll")
    own_files = len(seen["file"].cat.categories) >= len(times)
    return {times[poll]: str(file) * own_files for poll, file in rows.itertuples(index=False)}

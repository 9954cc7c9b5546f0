"""Who can work, from where and from when."""

from typing import Any

import numpy as np
import pandas as pd

from fleetshift.runtime.columns import Columns
from fleetshift.settings.operations import Crew


def roster(
    crew: Crew, at: pd.Timestamp, ends: pd.Timestamp, tasks_so_far: pd.DataFrame, at_work: pd.DataFrame | None
) -> Columns:
    """A row per worker: number, lat and lon (NaN starts at the first car), free_at and the minutes
    that they are `busy` until then, the car that they are `bound_for` and must take first (or ""), and
    minutes until `ends`.

    `tasks_so_far` are those done or under way in this same shift. Their workers come first, and go on from
    where and when their last task ends. The others have no number yet. Rows of `at_work` overrule these.
    """
    lat, lon = crew.depot or (np.nan, np.nan)
    known = {} if tasks_so_far.empty else _after_their_tasks(tasks_so_far, at)
    known |= {} if at_work is None else {row[0]: row for row in at_work.itertuples(index=False, name=None)}
    workers = sorted(known.values()) + [(0, lat, lon, at, "")] * (crew.workers - len(known))
    number, lats, lons, free_at, bound_for = np.array(workers[: crew.workers], object).reshape(-1, 5).T
    busy = np.array([(time - at).total_seconds() / 60 for time in free_at])
    return Columns(
        number=number.astype(int),
        lat=lats.astype(float),
        lon=lons.astype(float),
        free_at=free_at,
        busy=busy,
        bound_for=bound_for,
        minutes=np.maximum((ends - at).total_seconds() / 60 - busy, 0),
    )


def numbered(workers: Columns, rows: list[int]) -> list[int]:
    """The numbers of these rows of a roster, with the lowest unused ones for those who have none."""
    unused = (number for number in range(1, 2**31) if number not in workers["number"])
    return [number or next(unused) for number in workers["number"][rows].tolist()]


def _after_their_tasks(tasks: pd.DataFrame, at: pd.Timestamp) -> dict[Any, tuple[Any, ...]]:
    tasks = tasks.reindex(columns=["worker", "to_lat", "to_lon", "start_time", "minutes", "done"])
    tasks = tasks.dropna(subset="worker").sort_values("start_time", kind="stable")
    return {
        number: (number, route["to_lat"].iloc[-1], route["to_lon"].iloc[-1], _free_at(route, at), "")
        for number, route in tasks.groupby("worker")
    }


def _free_at(route: pd.DataFrame, at: pd.Timestamp) -> pd.Timestamp:
    """When the unfinished tasks end: as planned or, if their times are unknown, their minutes from now."""
    waiting = route[~route["done"].eq(True)]
    minutes = pd.to_timedelta(waiting["minutes"].fillna(0), "min")
    if waiting.empty or waiting["start_time"].isna().any():
        return pd.Timestamp(at + minutes.sum())
    return max(at, (waiting["start_time"] + minutes).max())

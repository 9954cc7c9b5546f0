"""Who can work, from where and from when."""

import numpy as np
import pandas as pd

from fleetshift.settings.operations import Crew


def roster(
    crew: Crew, at: pd.Timestamp, ends: pd.Timestamp, tasks_so_far: pd.DataFrame, at_work: pd.DataFrame | None
) -> pd.DataFrame:
    """A row per worker: number, lat and lon (NaN starts at the first car), free_at, the car that they are
    `bound_for` and must take first (or ""), and minutes until `ends`.

    `tasks_so_far` are those done or under way in this same shift. Their workers come first, and go on from
    where and when their last task ends. The others have no number yet. Rows of `at_work` overrule these.
    """
    tasks = tasks_so_far.reindex(columns=["worker", "to_lat", "to_lon", "start_time", "minutes", "done"])
    tasks = tasks.dropna(subset="worker").sort_values("start_time", kind="stable")
    lat, lon = crew.depot or (np.nan, np.nan)
    known = {
        number: (number, route["to_lat"].iloc[-1], route["to_lon"].iloc[-1], _free_at(route, at), "")
        for number, route in tasks.groupby("worker")
    }
    known |= {} if at_work is None else {row[0]: row for row in at_work.itertuples(index=False, name=None)}
    workers = sorted(known.values()) + [(0, lat, lon, at, "")] * (crew.workers - len(known))
    table = pd.DataFrame(workers[: crew.workers], columns=["number", "lat", "lon", "free_at", "bound_for"])
    minutes = [max((ends - free_at).total_seconds() / 60, 0) for free_at in table["free_at"]]
    return table.assign(minutes=minutes).astype({"number": int, "lat": float, "lon": float, "minutes": float})


def numbered(workers: pd.DataFrame, rows: list[int]) -> list[int]:
    """The numbers of these rows of a roster, with the lowest unused ones for those who have none."""
    unused = (number for number in range(1, 2**31) if number not in workers["number"].to_numpy())
    return [number or next(unused) for number in workers["number"].iloc[rows].tolist()]


def _free_at(route: pd.DataFrame, at: pd.Timestamp) -> pd.Timestamp:
    """When the unfinished tasks end: as planned or, if their times are unknown, their minutes from now."""
    waiting = route[~route["done"].eq(True)]
    minutes = pd.to_timedelta(waiting["minutes"].fillna(0), "min")
    if waiting.empty or waiting["start_time"].isna().any():
        return pd.Timestamp(at + minutes.sum())
    return max(at, (waiting["start_time"] + minutes).max())

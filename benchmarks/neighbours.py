"""How a parked car's rate of booking falls with the cars around it, and changes as it waits."""

from dataclasses import dataclass

import h3
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

NEAR_METRES, MOVED_METRES, LONGEST_MINUTES, RESOLUTION = 300, 150, 3 * 1440, 9
NEIGHBOUR_CLASSES = {"0": 0, "1": 1, "2": 2, "3 to 4": 3, "5 or more": 5}
IDLE_CLASSES = {"under 0.5": 0, "1.5": 0.5, "4": 1.5, "12": 4, "24": 12, "more": 24}
"""Each class with its lowest value."""
MOST_ROUNDS = 2000


@dataclass(frozen=True)
class Curves:
    """Rates of booking, relative to the first class."""

    neighbours: "pd.Series[float]"
    """By other cars within 300 m."""
    idle: "pd.Series[float]"
    """By hours idle."""


def neighbour_curve(bookings: pd.DataFrame, step_minutes: int = 30) -> Curves:
    """A Poisson fit of whether each parked car is booked within a step, on bookings in their plainest form.

    Beside the two classes, each H3 hexagon and each hour of the history has a factor. Only stays that end
    in a booking count, which flatters long waits: compare histories of the same length.
    """
    seen = _sightings(_stays(bookings), step_minutes)
    classes = {"neighbours": NEIGHBOUR_CLASSES, "idle": IDLE_CLASSES}
    codes = [np.searchsorted([*lowest.values()], seen[name], "right") - 1 for name, lowest in classes.items()]
    factors = _poisson_fit(seen["booked"].to_numpy(float), [*codes, seen["cell"], seen["minute"] // 60])
    return Curves(
        *(
            pd.Series(factor / factor[0], [*labels][: len(factor)]).reindex([*labels])
            for factor, labels in zip(factors, classes.values(), strict=False)
        )
    )


def _stays(bookings: pd.DataFrame) -> pd.DataFrame:
    """Those that end within three days, in a booking at the same place."""
    start, end = (pd.to_datetime(bookings[f"{side}_time"], utc=True) for side in ("start", "end"))
    zero, east = start.min().floor("h"), 111_200 * np.cos(np.radians(bookings["start_lat"].median()))
    trips = bookings.assign(
        start=(start - zero) / pd.Timedelta(minutes=1), end=(end - zero) / pd.Timedelta(minutes=1)
    ).sort_values("start")
    trips = trips.dropna(subset=["end", "end_lat", "end_lon"])
    following = trips.groupby("vehicle_id")[["start", "start_lat", "start_lon"]].shift(-1)
    x, y = trips["end_lon"] * east, trips["end_lat"] * 111_200
    metres = np.hypot(following["start_lon"] * east - x, following["start_lat"] * 111_200 - y)
    cells = [h3.latlng_to_cell(*end, RESOLUTION) for end in trips[["end_lat", "end_lon"]].to_numpy().tolist()]
    stays = pd.DataFrame({"since": trips["end"], "until": following["start"], "x": x, "y": y})
    stays["cell"] = pd.factorize(np.array(cells))[0]
    return stays[(metres <= MOVED_METRES) & (stays["until"] - stays["since"] < LONGEST_MINUTES)]


def _sightings(stays: pd.DataFrame, step_minutes: int) -> pd.DataFrame:
    """A row for each car that is parked when a step begins."""
    since, until = stays["since"].to_numpy(), stays["until"].to_numpy()
    points, parts = stays[["x", "y"]].to_numpy(), []
    for minute in range(0, int(until.max()) - step_minutes + 1, step_minutes):
        rows = np.flatnonzero((since <= minute) & (minute < until))
        pairs = KDTree(points[rows]).query_pairs(NEAR_METRES, output_type="ndarray")
        parts.append((rows, np.full(len(rows), minute), np.bincount(pairs.ravel(), minlength=len(rows))))
    rows, minute, neighbours = map(np.concatenate, zip(*parts, strict=True))
    seen = stays.iloc[rows].assign(minute=minute, neighbours=neighbours, idle=(minute - since[rows]) / 60)
    return seen.assign(booked=seen["until"] <= minute + step_minutes)


def _poisson_fit(counts: np.ndarray, codes: list) -> list[np.ndarray]:
    """A factor for each value of each code, by scaling to each margin in turn."""
    codes = [np.asarray(code) for code in codes]
    totals = [np.bincount(code, counts) for code in codes]
    factors, expected = [np.ones(len(total)) for total in totals], np.ones(len(counts))
    for _ in range(MOST_ROUNDS):
        change = 0.0
        for code, total, factor in zip(codes, totals, factors, strict=True):
            ratio = total / np.maximum(np.bincount(code, expected), 1e-300)
            factor *= ratio
            expected *= ratio[code]
            change = max(change, abs(ratio[total > 0] - 1).max())
        if change < 1e-4:
            return factors
    raise RuntimeError(f"The Poisson fit did not settle in {MOST_ROUNDS} rounds.")

"""The page's names for strategies and stations."""

import pandas as pd

from fleetshift.settings.stations import Strategy

STRATEGIES: dict[Strategy, str] = {
    "profit": "Reserved trips: most profit",
    "serve-all": "Reserved trips: serve all, cheaply",
    "priority": "Reserved trips: priority first",
    "jockeys": "Walk-ups: best plan",
    "look-ahead": "Walk-ups: look ahead",
    "fullest": "Walk-ups: fullest to emptiest",
    "nearest": "Walk-ups: nearest station",
}


def station_names(stations: pd.DataFrame) -> list[str]:
    """A different name for each station: its id, and its own name or address if it has one."""
    pairs = zip(stations["station_id"], stations["name"].fillna(""), strict=True)
    return [f"{number} · {name}" if name and name != number else str(number) for number, name in pairs]

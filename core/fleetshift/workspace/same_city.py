"""Whether an export or a plan is of the city that a workspace holds."""

import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.positions import usable

SAME_CITY_KM = 25
SAMPLE = 200
LEAST_SHARE_NEAR = 0.05
"""An export may cover several cities, of which the area picks one."""


def is_near(places: pd.DataFrame, lat: float, lon: float) -> bool:
    """Whether a position belongs to the city of these places, such as its zones."""
    return bool(straight_km(lat, lon, places["lat"], places["lon"]).min() <= SAME_CITY_KM)


def of_same_city(rows: pd.DataFrame, history: pd.DataFrame) -> bool:
    """Whether an export's rows belong with a history. Rows without a position belong with any."""
    known = _some_starts(history)
    near = [is_near(known, lat, lon) for lat, lon in _some_starts(rows).to_numpy()]
    return sum(near) >= LEAST_SHARE_NEAR * len(near)


def _some_starts(rows: pd.DataFrame) -> pd.DataFrame:
    starts = pd.DataFrame({"lat": rows["start_lat"], "lon": rows["start_lon"]})
    starts = starts[usable(starts["lat"], starts["lon"])]
    return starts.iloc[:: len(starts) // SAMPLE + 1]

"""Whether an export or a plan is of the city that a workspace holds."""

import pandas as pd

from fleetshift.geography.distance import straight_km

SAME_CITY_KM = 25


def is_near(zones: pd.DataFrame, lat: float, lon: float) -> bool:
    """Whether a position belongs to the city of these zones."""
    return bool(straight_km(lat, lon, zones["lat"], zones["lon"]).min() <= SAME_CITY_KM)

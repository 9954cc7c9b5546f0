"""Whether the trips of a history are those of bikes or scooters, as far as their pace tells."""

import numpy as np
import pandas as pd

from fleetshift.geography.distance import straight_km

MOST_TRIPS, FEWEST_TRIPS = 20_000, 100
SHORTEST_KM = 0.5
LIGHT_KMH, LIGHT_KM = 17, 6
"""As the crow flies, 19 in 20 trips by bike or scooter are slower and shorter than this."""


def is_light(rentals: pd.DataFrame) -> bool:
    """Cars in a jam are slow and cars in a small town go short ways, so it takes both."""
    some = rentals.iloc[:: len(rentals) // MOST_TRIPS + 1]
    km = straight_km(some["start_lat"], some["start_lon"], some["end_lat"], some["end_lon"])
    hours = ((some["end_time"] - some["start_time"]).dt.total_seconds() / 3600).to_numpy()
    moved = (km >= SHORTEST_KM) & (hours > 0)
    if moved.sum() < FEWEST_TRIPS:
        return False
    far, fast = np.quantile([km[moved], km[moved] / hours[moved]], 0.95, axis=1)
    return bool(far < LIGHT_KM and fast < LIGHT_KMH)

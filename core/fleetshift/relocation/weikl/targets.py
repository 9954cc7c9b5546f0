"""How many cars each zone should hold when the target period begins (eq. 1 to 3)."""

import numpy as np
import pandas as pd

from fleetshift.history.categories import SHORT, SURPLUS, in_use, tertile_edges
from fleetshift.runtime.arrays import Floats


def target_stock(zones: pd.DataFrame, cars: int) -> Floats:
    """Share out `cars` over zones that have bookings, stock, balance and category.

    Each zone starts from its bookings or its share of the cars by bookings, whichever is more. A short zone
    is then raised, and a surplus zone lowered, until its balance reaches that of the nearest middling zone.
    """
    bookings = zones["bookings"].to_numpy(float)
    if not bookings.any():
        return np.zeros(len(zones))
    wanted = np.maximum(bookings, bookings / bookings.sum() * cars)
    lowest, highest = _middle_third(zones.loc[in_use(zones), "balance"].to_numpy())
    wanted = np.where(zones["category"] == SHORT, np.maximum(wanted, bookings + lowest), wanted)
    wanted = np.where(zones["category"] == SURPLUS, np.minimum(wanted, bookings + highest), wanted)
    wanted = np.maximum(wanted, 0)
    return np.asarray(np.floor(wanted / max(wanted.sum(), 1e-9) * cars + 0.5 + 1e-9))


def _middle_third(balances: Floats) -> tuple[float, float]:
    if not len(balances):
        return 0, 0
    low, middle = tertile_edges(balances)
    return float(balances[balances > low].min(initial=middle)), middle

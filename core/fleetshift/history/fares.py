"""What a rental earns under the tariff."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.runtime.arrays import Floats
from fleetshift.settings.money import Prices

MINUTES_PER_DAY = 24 * 60


def fare(minutes: ArrayLike, prices: Prices, parked_minutes: ArrayLike = 0) -> Floats:
    """The time charge for rentals of that length, capped for each started hour and each started day.

    `parked_minutes` are part of `minutes`, and count as spread evenly over the rental.
    """
    length = np.asarray(minutes, dtype=float)
    parked_share = np.clip(np.asarray(parked_minutes, dtype=float) / np.maximum(length, 1e-9), 0, 1)
    rate = parked_share * prices.per_parked_minute + (1 - parked_share) * prices.per_driving_minute
    per_hour = np.minimum(60 * rate, prices.hourly_cap)
    days, in_last_day = np.divmod(length, MINUTES_PER_DAY)
    hours, in_last_hour = np.divmod(in_last_day, 60)
    last_day = hours * per_hour + np.minimum(in_last_hour * rate, prices.hourly_cap)
    whole_days = days * np.minimum(24 * per_hour, prices.daily_cap)
    return np.asarray(whole_days + np.minimum(last_day, prices.daily_cap))


def parked_minutes(rentals: pd.DataFrame) -> Floats:
    """Minutes parked during each rental. Where the export does not say, all minutes count as driven."""
    known = rentals.reindex(columns=["minutes", "driving_minutes", "parking_minutes"])
    parked = known["parking_minutes"].fillna(known["minutes"] - known["driving_minutes"])
    return parked.fillna(0).clip(lower=0).to_numpy(float)


def rental_fares(rentals: pd.DataFrame, prices: Prices, at_airport: ArrayLike) -> Floats:
    """The export's own revenue where it has one, else the tariff. A rental under way gets the mean."""
    tariff = fare(rentals["minutes"], prices, parked_minutes(rentals))
    fares = pd.Series(tariff + prices.airport_fee * np.asarray(at_airport), index=rentals.index)
    if "revenue" in rentals:
        fares = rentals["revenue"].fillna(fares)
    return fares.fillna(fares.mean()).fillna(0).to_numpy(float)

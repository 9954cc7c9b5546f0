"""What really happened after each night of a history: the truth that forecasts are scored against."""

from datetime import timedelta

import h3
import numpy as np
import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.history.city import City
from fleetshift.history.periods import SHIFT_START_HOUR, clock_time

DAY = pd.Timedelta(days=1)
HORIZON_HOURS = 12
LONGEST_IDLE = 3 * DAY
MOVED_KM = 0.15
DISTRICT_RESOLUTION = 7
"""H3 cells of about five square kilometres."""
PLACE_AND_TIME = ["hour", "zone", "district"]


def testable_nights(city: City) -> list[pd.Timestamp]:
    """Every 22:00 of the observed span with 24 hours of history before it and a whole day after it.

    Neither day may be one of outage. The history's last day is whole if it reaches into its last hour.
    """
    began, observed = city.bookings.table["start_time"].iloc[0], set(city.days)
    return [
        night
        for day in city.days
        if (night := clock_time(day, SHIFT_START_HOUR, city.timezone)) - DAY >= began
        and day + timedelta(1) in observed
        and clock_time(day + timedelta(1), 23, city.timezone) <= city.last
    ]


def stays(city: City, since: pd.Timestamp) -> pd.DataFrame:
    """The movements that end from then on, each with the `next_time` that its car was taken.

    It was `moved` if that happened elsewhere, or not for a customer.
    """
    trips = city.bookings.movements
    trips = trips[trips["vehicle_id"].notna() & ~(trips["end_time"] < since)]
    following = trips.groupby("vehicle_id")[["start_time", "start_lat", "start_lon", "rental"]].shift(-1)
    km = straight_km(trips["end_lat"], trips["end_lon"], following["start_lat"], following["start_lon"])
    return trips[["vehicle_id", "end_time", "end_lat", "end_lon"]].assign(
        next_time=following["start_time"], moved=(km > MOVED_KM) | following["rental"].eq(False)
    )


def parked_at(stays: pd.DataFrame, night: pd.Timestamp) -> pd.DataFrame:
    """The stays of the cars that had stood for under three days, and whether each was then `booked`."""
    standing = stays["end_time"].between(night - LONGEST_IDLE, night) & ~(stays["next_time"] <= night)
    cars = stays[standing & stays["end_lat"].notna()]
    return cars.assign(booked=cars["next_time"] <= night + pd.Timedelta(hours=HORIZON_HOURS))


def booking_counts(city: City, since: pd.Timestamp) -> pd.DataFrame:
    """day, hour, zone, district and bookings. Those outside the operator's own area are left out."""
    rentals = city.bookings.table[city.bookings.table["start_time"] >= since]
    if city.inputs.area is not None:
        rentals = rentals[city.locate(rentals["start_lat"], rentals["start_lon"]) >= 0]
    lat, lon, starts = rentals["start_lat"], rentals["start_lon"], rentals["start_time"].dt
    rows = pd.DataFrame(
        {
            "day": starts.date,
            "hour": starts.hour.astype(np.int64),
            "zone": city.zone_of(city.nearest_cell(lat, lon)),
            "district": [
                h3.latlng_to_cell(*place, DISTRICT_RESOLUTION) for place in zip(lat, lon, strict=True)
            ],
        }
    )
    return rows.value_counts(sort=False).rename("bookings").reset_index()

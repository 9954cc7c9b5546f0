"""Towns of two or three places, small enough to plan by hand."""

import pandas as pd

from fleetshift.history.city import build_city
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.settings import Settings

PLACES = {"A": (48.1, 11.5), "B": (48.117986, 11.5), "C": (48.1, 11.53)}
"""B lies 2 km north of A."""


def bookings_table(trips):
    """From (car, start, end, origin, destination, revenue) tuples. A bare time lies on 3 June 2025."""

    def when(text):
        return text if len(text) > 5 else f"2025-06-03T{text}"

    rows = [
        (car, when(start), when(end), *PLACES[origin], *PLACES[destination], revenue)
        for car, start, end, origin, destination, revenue in trips
    ]
    columns = ["vehicle_id", "start_time", "end_time", "start_lat", "start_lon", "end_lat", "end_lon"]
    return pd.DataFrame(rows, columns=[*columns, "revenue"])


def stations_table(capacities):
    rows = [(name, f"{name} street", *PLACES[name], spaces) for name, spaces in capacities.items()]
    return pd.DataFrame(rows, columns=["station_id", "name", "lat", "lon", "capacity"])


def town(trips, capacities=None, **columns):
    bookings = Bookings.from_table(bookings_table(trips).assign(**columns), "Europe/Berlin")
    stations = capacities and stations_table(capacities)
    return build_city(Inputs(bookings=bookings, stations=stations), Settings())

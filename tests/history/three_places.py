"""Bookings and stations at two or three places, few enough to plan by hand."""

import pandas as pd

PLACES = {"A": (48.1, 11.5), "B": (48.117986, 11.5), "C": (48.1, 11.53)}
"""B lies 2 km north of A."""


def bookings_table(trips, **more):
    """From (car, start, end, origin, destination, revenue) tuples. A bare time lies on 3 June 2025."""

    def when(text):
        return text if len(text) > 5 else f"2025-06-03T{text}"

    rows = [
        (car, when(start), when(end), *PLACES[origin], *PLACES[destination], revenue)
        for car, start, end, origin, destination, revenue in trips
    ]
    columns = ["vehicle_id", "start_time", "end_time", "start_lat", "start_lon", "end_lat", "end_lon"]
    return pd.DataFrame(rows, columns=[*columns, "revenue"]).assign(**more)


def stations_table(capacities):
    rows = [(name, f"{name} street", *PLACES[name], spaces) for name, spaces in capacities.items()]
    return pd.DataFrame(rows, columns=["station_id", "name", "lat", "lon", "capacity"])

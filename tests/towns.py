"""Small towns written by hand, in metres from one corner of the world and in hours from one Monday."""

import pandas as pd
import shapely

from fleetshift.geography.distance import Plane
from fleetshift.history.city import build_city
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.settings import Settings

PLANE = Plane(50.0, 9.0)
MONDAY = pd.Timestamp("2025-03-03", tz="Europe/Berlin")


def hour(hours):
    return MONDAY + pd.Timedelta(hours=hours)


def place(x, y):
    """Latitude and longitude."""
    return tuple(float(degrees) for degrees in PLANE.lat_lon(x, y))


def square(x, y, radius):
    return PLANE.unflatten(shapely.box(x - radius, y - radius, x + radius, y + radius))


def trip(vehicle, start_hour, minutes, origin, destination=None, **more):
    (start_lat, start_lon), (end_lat, end_lon) = place(*origin), place(*(destination or origin))
    times = {"start_time": hour(start_hour), "end_time": hour(start_hour + minutes / 60)}
    ends = {"start_lat": start_lat, "start_lon": start_lon, "end_lat": end_lat, "end_lon": end_lon}
    return {"vehicle_id": vehicle, **times, **ends, **more}


def town(trips, *parts, until=None, settings=None, **inputs):
    """From a table of bookings, or a list of `trip`s. `parts` are those of its area."""
    area = shapely.MultiPolygon(parts) if parts else None
    bookings = Bookings.from_table(pd.DataFrame(trips), "Europe/Berlin")
    moment = None if until is None else hour(until)
    return build_city(Inputs(bookings, area=area, **inputs), settings or Settings(), until=moment)

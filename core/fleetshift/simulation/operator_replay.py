"""Doing as the operator did: the real fleet at a moment, and what staff did with it afterwards."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetshift.customers.stands import list_stands
from fleetshift.history.city import City
from fleetshift.simulation.kernel.records import Records, make_cars, make_tasks
from fleetshift.simulation.world import World


def as_operated(history: City, world: World) -> tuple[World, Records]:
    """The world with the cars that the operator really had from its start on, and the tasks that remove them.

    Simulated cars stand elsewhere than the real ones did. So where staff took a car away, or it went out
    of service, the nearest parked car leaves, and where one was put down or came back a new one enters.
    A rental under way at the start ends as it really did. Every later rental is left to the simulator.
    Batteries never run out, since the time that real service took is already replayed.
    """
    stands = list_stands(history, world.settings.service)
    offset = world.start_minute - (world.start - history.first).total_seconds() / 60
    since, until = (60 * stands[name] + offset for name in ("since", "until"))
    x, y = world.plane.xy(*_inside_area(history, stands))
    remains = until > world.start_minute
    follows_rental = (stands["vehicle"].diff() == 0) & (remains & ~stands["removed"]).shift(fill_value=False)
    enters, leaves = remains & ~follows_rental, remains & stands["removed"]
    cars = make_cars(x[enters], y[enters], idle_since=since[enters])
    tasks = make_tasks(until[leaves], x=x[leaves], y=y[leaves])
    return replace(world, cars=cars, vehicle_ids=pd.RangeIndex(len(cars)).astype("str")), tasks


def _inside_area(history: City, stands: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Latitudes and longitudes, moved into the area: nobody is simulated who would book a car outside."""
    lat, lon = history.plane.lat_lon(stands["x"], stands["y"])
    outside = history.locate(lat, lon) < 0
    spots = history.cells[["spot_lat", "spot_lon"]].to_numpy()
    lat[outside], lon[outside] = spots[history.nearest_cell(lat[outside], lon[outside])].T
    return lat, lon

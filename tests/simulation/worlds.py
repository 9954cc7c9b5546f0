"""Small worlds and requests, written by hand or drawn at random."""

from functools import cache

import numpy as np
import pandas as pd

from fleetshift.customers.model import Demand, Requests
from fleetshift.customers.trips import Trips
from fleetshift.customers.walking import Walking
from fleetshift.geography.distance import Plane
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.records import make_cars
from fleetshift.simulation.world import World
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

PLANE = Plane(48.0, 11.0)
MONDAY = pd.Timestamp("2025-03-03", tz="Europe/Berlin")


@cache
def small_city():
    return generate_city(Recipe(seed=3, cars=80, days=10, radius_km=2.5, airport=False))


def square_demand(rng, *, across=10, per_day=400):
    """Points 350 m apart, with trips between any two."""
    x, y = (350.0 * axis.ravel() for axis in np.meshgrid(range(across), range(across)))
    rates = np.broadcast_to(rng.gamma(1, size=len(x)), (2, 24, len(x)))
    ends = rng.integers(len(x), size=2000)
    minutes = rng.lognormal(3.5, 1, len(ends))
    end_x, end_y = np.array([x[ends], y[ends]]) + rng.uniform(-175, 175, (2, len(ends)))
    trips = Trips(np.zeros(rates.shape, int), ends * 0, ends, end_x, end_y, minutes, minutes / 4, minutes / 3)
    return Demand(x, y, *PLANE.lat_lon(x, y), rates * per_day / rates[0].sum(), Walking.around(400), trips)


def world_of(cars, *, demand=None, stations=None, settings=None):
    demand = demand or square_demand(np.random.default_rng(0))
    ids = pd.RangeIndex(len(cars)).astype("str")
    return World(demand, settings or Settings(), MONDAY, PLANE, cars, ids, stations)


def random_world(rng, *, cars=30, stations=None, **demand):
    truth = square_demand(rng, **demand)
    x, y = rng.uniform(-500, truth.x.max() + 500, (2, cars))
    return world_of(make_cars(x, y, idle_since=rng.uniform(-300, 100, cars)), demand=truth, stations=stations)


def requests_along_a_street(*rows, walk_metres=300.0, km=1.0, fare=10.0):
    """Each row is the minute, the start, the end (both in metres along the street) and the duration."""
    minute, x, end_x, minutes = np.array(rows, float).reshape(-1, 4).T
    zero, points = np.zeros(len(x)), np.zeros(len(x), int)
    return Requests(
        minute, points, x, zero, zero + walk_metres, points, end_x, zero, minutes, zero + km, zero + fare
    )

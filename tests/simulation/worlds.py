"""Small worlds and requests, written by hand or drawn at random."""

from functools import cache

import numpy as np
import pandas as pd

from fleetshift.customers.choice import Choice
from fleetshift.customers.model import Demand
from fleetshift.customers.points import Points
from fleetshift.customers.requests import REQUEST
from fleetshift.customers.trips import Trips
from fleetshift.geography.distance import Plane
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.grid import grid_of
from fleetshift.simulation.kernel.records import make_cars
from fleetshift.simulation.world import World
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

PLANE = Plane(48.0, 11.0)
MONDAY = pd.Timestamp("2025-03-03", tz="Europe/Berlin")


@cache
def small_city():
    return generate_city(Recipe(seed=3, cars=80, days=10, radius_km=2.5, airport=False))


def steady_demand(x, y, per_hour, choice, trips):
    """The same at all hours. Each point is a cell of its own, and its customers stand exactly there."""
    x, y, per_hour = np.array(np.broadcast_arrays(x, y, per_hour), float)
    points = Points(x, y, 0 * x, np.arange(len(x)), per_hour)
    return Demand(PLANE, points, np.ones((1, 7, 24)), per_hour[None], choice, trips)


def square_demand(rng, *, across=10, per_day=400, choice=None):
    """Points 350 m apart, with trips between any two."""
    x, y = (350.0 * axis.ravel() for axis in np.meshgrid(range(across), range(across)))
    shares, ends = rng.gamma(1, size=len(x)), rng.integers(len(x), size=2000)
    minutes = rng.lognormal(3.5, 1, len(ends))
    end_x, end_y = np.array([x[ends], y[ends]]) + rng.uniform(-175, 175, (2, len(ends)))
    pool_of, appeal = np.zeros((2, 24, len(x)), int), np.ones(len(ends))
    trips = Trips(pool_of, ends * 0, ends, end_x, end_y, minutes, minutes / 4, minutes / 3, appeal)
    return steady_demand(x, y, per_day / 24 * shares / shares.sum(), choice or Choice.around(400), trips)


def street_demand(metres, per_hour, ends, fares, choice=None):
    """Points on a line. Each has one trip, of a minute, and customers walk 300 m."""
    x, ends, points, ones = np.array(metres, float), np.array(ends), np.arange(len(ends)), np.ones(len(ends))
    trips = Trips(np.tile(points, (2, 24, 1)), points, ends, x[ends], 0 * x, ones, 0 * x, ones * fares, ones)
    return steady_demand(x, 0, per_hour, choice or Choice(np.array([300.0])), trips)


def world_of(cars, *, demand=None, stations=None, settings=None):
    demand = demand or square_demand(np.random.default_rng(0))
    ids, spots = pd.RangeIndex(len(cars)).astype("str"), grid_of(demand.points.x, demand.points.y)
    world = World(demand, settings or Settings(), MONDAY, cars, ids, np.zeros(len(cars)), spots, stations)
    cars["cell"] = world.cell_at(cars["x"], cars["y"])
    return world


def random_world(rng, *, cars=30, stations=None, **demand):
    truth = square_demand(rng, **demand)
    x, y = rng.uniform(-500, truth.points.x.max() + 500, (2, cars))
    return world_of(make_cars(x, y, idle_since=rng.uniform(-300, 100, cars)), demand=truth, stations=stations)


def requests_along_a_street(*rows, walk_metres=300.0, km=1.0, fare=10.0):
    """Each row is the minute, the start, the end (both in metres along the street) and the duration."""
    requests = np.zeros(len(rows), REQUEST)
    requests[["minute", "x", "end_x", "minutes"]] = [tuple(row) for row in rows]
    requests[["walk_metres", "km", "fare", "mean_fare", "appeal"]] = walk_metres, km, fare, fare, 1
    return requests

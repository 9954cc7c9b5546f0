"""Everything that a simulation starts from: demand, cars, stations, and a map and a clock for them."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetshift.customers.model import Demand
from fleetshift.domain.fleet import RENTED, FleetState
from fleetshift.geography.distance import METRES_PER_DEGREE, Plane
from fleetshift.history.city import City
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.history.periods import SHIFT_START_HOUR, day_type
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.records import Records, make_cars


class Stations(NamedTuple):
    """Where cars must be left in a station-based system. An unknown capacity is infinite."""

    x: Floats
    y: Floats
    capacity: Floats


@dataclass(frozen=True, eq=False)
class World:
    """Made by `build_world`. Simulated days have 24 hours, and minutes count from the first midnight."""

    demand: Demand
    settings: Settings
    start: pd.Timestamp
    plane: Plane
    cars: Records
    vehicle_ids: pd.Index
    stations: Stations | None = None

    @property
    def start_minute(self) -> float:
        return 60.0 * self.start.hour + self.start.minute + self.start.second / 60

    @property
    def days_until_shift(self) -> float:
        """From the start to the usual beginning of a night shift."""
        return (60 * SHIFT_START_HOUR - self.start_minute) / MINUTES_PER_DAY % 1

    def time(self, minute: float) -> pd.Timestamp:
        """What the city's clocks show at a simulated minute."""
        midnight = datetime.combine(self.start.date(), time(), self.start.tz)
        return pd.Timestamp(midnight + timedelta(seconds=round(60 * minute)))

    def day_types(self, days: float) -> Rows:
        """The type of each calendar day that a run of that length touches."""
        touched = int(np.ceil(self.start_minute / MINUTES_PER_DAY + days))
        return np.array([day_type(self.start.date() + timedelta(ahead)) for ahead in range(touched)])

    def with_fleet(self, size: int, rng: np.random.Generator) -> "World":
        """The same world with more or fewer cars, spread like the present ones.

        Equal generators give nested fleets: the larger holds every car of the smaller.
        """
        rows = np.resize(rng.permutation(len(self.cars)), size)
        cars = self.cars[rows]
        cars["plugged_in"][len(self.cars) :] = False
        return replace(self, cars=cars, vehicle_ids=pd.RangeIndex(size).astype("str"))


def build_world(city: City, fleet: FleetState, demand: Demand, settings: Settings) -> World:
    """The city at `city.until`, with the cars that are in service."""
    plane, parked = _plane_of(demand), fleet.parked
    table = pd.concat([parked, fleet.having(RENTED)], ignore_index=True)
    world = World(demand, settings, city.until, plane, make_cars([], []), pd.Index(table["vehicle_id"]))
    idle_minutes = ((city.until - table["idle_since"]).dt.total_seconds() / 60).to_numpy(float, copy=True)
    idle_minutes[: len(parked)] = np.fmax(idle_minutes[: len(parked)], 0)
    cars = make_cars(
        *plane.xy(table["lat"], table["lon"]),
        idle_since=world.start_minute - idle_minutes,
        level=table["level"].to_numpy(float),
        electric=table["electric"].to_numpy(bool),
        plugged_in=table["plugged_in"].to_numpy(bool),
    )
    _bring_back(cars[len(parked) :], world, np.random.default_rng(settings.seed))
    return replace(world, cars=cars, stations=_stations(city.inputs.stations, plane))


def _plane_of(demand: Demand) -> Plane:
    """The plane on which the demand's positions lie, which need not be the city's."""
    lat = float(demand.lat[0] - demand.y[0] / METRES_PER_DEGREE)
    return Plane(lat, float(demand.lon[0] - demand.x[0] / (METRES_PER_DEGREE * np.cos(np.radians(lat)))))


def _bring_back(away: Records, world: World, rng: np.random.Generator) -> None:
    """Give each rental whose end is unknown a likely one. A longer trip is likelier to be under way."""
    unknown = np.isnan(away["x"]) | ~(away["idle_since"] > world.start_minute)
    if not unknown.any():
        return
    trips, count = world.demand.trips, int(unknown.sum())
    per_pool = np.bincount(trips.pool_of.ravel(), world.demand.rates.ravel(), trips.pool[-1] + 1)
    weights = (per_pool / np.bincount(trips.pool))[trips.pool] * trips.minutes + 1e-12
    drawn = rng.choice(len(weights), count, p=weights / weights.sum())
    away["x"][unknown], away["y"][unknown] = trips.end_x[drawn], trips.end_y[drawn]
    away["idle_since"][unknown] = world.start_minute + rng.random(count) * trips.minutes[drawn]


def _stations(table: pd.DataFrame | None, plane: Plane) -> Stations | None:
    if table is None or table.empty:
        return None
    return Stations(*plane.xy(table["lat"], table["lon"]), table["capacity"].fillna(np.inf).to_numpy(float))

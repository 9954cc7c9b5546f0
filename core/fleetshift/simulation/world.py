"""Everything that a simulation starts from: demand, cars, stations, and a map and a clock for them."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.customers.model import Demand
from fleetshift.domain.fleet import PARKED, RENTED, FleetState
from fleetshift.geography.distance import Plane
from fleetshift.history.city import City
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.history.periods import SHIFT_START_HOUR
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.grid import (
    ANYWHERE_METRES,
    Grid,
    copy_of,
    empty_grid,
    grid_of,
    nearest_each,
)
from fleetshift.simulation.kernel.records import Records, copied, make_cars

ADDED_CAR = "\0added"
"""Begins the ids of the cars that a larger fleet adds. No export has such ids."""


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
    cars: Records
    """A car whose `x` is NaN is rented, and bound for an unknown place since `idle_since`."""
    vehicle_ids: pd.Index
    due: Floats
    """The bookings that were due to each car during its present stay."""
    spots: Grid
    """Where a car is left in each of the city's cells."""
    stations: Stations | None = None

    @property
    def plane(self) -> Plane:
        return self.demand.plane

    @property
    def start_minute(self) -> float:
        return 60.0 * self.start.hour + self.start.minute + self.start.second / 60

    @property
    def days_until_shift(self) -> float:
        """From the start to the usual beginning of a night shift."""
        return (60 * SHIFT_START_HOUR - self.start_minute) / MINUTES_PER_DAY % 1

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each vehicle's row of `cars`."""
        return {vehicle: row for row, vehicle in enumerate(self.vehicle_ids)}

    def time(self, minute: float) -> pd.Timestamp:
        """What the city's clocks show at a simulated minute."""
        midnight = datetime.combine(self.start.date(), time(), self.start.tz)
        return pd.Timestamp(midnight + timedelta(seconds=round(60 * minute)))

    def cell_at(self, x: ArrayLike, y: ArrayLike) -> Rows:
        return nearest_each(self.spots, np.array(x, float), np.array(y, float), ANYWHERE_METRES)

    def empty_streets(self) -> Grid:
        return copy_of(self._streets)

    def with_fleet(self, size: int, rng: np.random.Generator) -> "World":
        """The same world with more or fewer cars, spread like the present ones.

        Equal generators give nested fleets: the larger holds every car of the smaller.
        """
        rows = np.resize(rng.permutation(len(self.cars)), size)
        cars = self.cars[rows]
        cars["plugged_in"][len(self.cars) :], cars["stay"] = False, -1 - np.arange(size)
        copies = [f"{ADDED_CAR} {row}" for row in range(len(self.cars), size)]
        vehicle_ids = pd.Index([*self.vehicle_ids[rows[: len(self.cars)]], *copies], dtype="str")
        return replace(self, cars=cars, vehicle_ids=vehicle_ids, due=self.due[rows])

    def starting(self, start: pd.Timestamp) -> "World":
        """The same cars at another time."""
        other = replace(self, start=start, cars=self.cars.copy())
        for name in ("idle_since", "checked_at"):
            other.cars[name] += other.start_minute - self.start_minute
        return other

    def plausible(self, rng: np.random.Generator) -> "World":
        return replace(self, demand=self.demand.plausible(rng))

    def drawn_cars(self, rng: np.random.Generator) -> Records:
        """The cars with what is unknown about them drawn: hidden factors, and where and when rentals end."""
        cars, trips = copied(self.cars), self.demand.trips
        cars["stay"] -= rng.integers(2**40)  # Or else a car would draw the same lots in every future.
        cars["appeal"] *= self.demand.frailty.draw(self.due, rng)
        away = np.flatnonzero(np.isnan(cars["x"]))
        so_far = np.nan_to_num(self.start_minute - cars["idle_since"][away]).clip(0)
        order, minutes, lengths = trips.by_length
        # A rental ends as any longer one did. If its start is unknown, a long one is likelier under way.
        longer = np.minimum(np.searchsorted(minutes, so_far), len(order) - 1)
        likely = np.searchsorted(lengths, rng.random(len(away)) * lengths[-1])
        drawn = order[np.where(so_far > 0, rng.integers(longer, len(order)), likely)]
        left = np.where(
            so_far > 0, trips.minutes[drawn] - so_far, rng.random(len(away)) * trips.minutes[drawn]
        )
        cars["idle_since"][away] = self.start_minute + np.maximum(left, 1e-3)
        for name in ("x", "y", "cell"):
            cars[name][away] = getattr(trips, f"end_{name}")[drawn]
        return cars

    @cached_property
    def _streets(self) -> Grid:
        return empty_grid(self.spots.members["x"], self.spots.members["y"], len(self.cars))


def build_world(
    city: City, fleet: FleetState, demand: Demand, settings: Settings, *, unseen: bool = False
) -> World:
    """The city at `fleet.at`, with the cars that are in service.

    With `unseen`, also those that are only presumed to be out of it: they count for as much as their long
    wait leaves likely.
    """
    at, plane, table = fleet.at or city.until, demand.plane, fleet.cars
    presumed = (
        table["vehicle_id"].isin(fleet.to_check["vehicle_id"])
        & table["lat"].notna()
        & (table["idle_since"] <= at)
    )
    table = table[table["state"].isin([PARKED, RENTED]) | (presumed & unseen)]
    x, y = plane.xy(table["lat"], table["lon"])
    idle_hours = replace(fleet, cars=table).idle_hours(at)
    idle_minutes = 60 * idle_hours
    rented = (table["state"] == RENTED).to_numpy()
    x[rented & ~(idle_minutes < 0)] = np.nan
    so_far = np.nan_to_num(_rented_minutes(city, table, at))
    idle_minutes = np.where(rented, np.where(np.isnan(x), so_far, idle_minutes), np.fmax(idle_minutes, 0))
    known = demand.known_of(table["vehicle_id"], x, y, idle_hours, at)
    spots = grid_of(*plane.xy(city.cells["spot_lat"], city.cells["spot_lon"]))
    due, stations = np.where(rented, 0, known.due), _stations(city.inputs.stations, plane)
    world = World(
        demand, settings, at, make_cars([], []), pd.Index(table["vehicle_id"]), due, spots, stations
    )
    cars = make_cars(
        x,
        y,
        idle_since=world.start_minute - idle_minutes,
        level=table["level"].to_numpy(float),
        electric=table["electric"].to_numpy(bool),
        plugged_in=table["plugged_in"].to_numpy(bool),
        appeal=known.prior,
        own_appeal=known.vehicle,
        checked_at=world.start_minute + MINUTES_PER_DAY * settings.service.out_of_service_days,
        cell=world.cell_at(np.nan_to_num(x), np.nan_to_num(y)),
    )
    return replace(world, cars=cars)


def _rented_minutes(city: City, cars: pd.DataFrame, at: pd.Timestamp) -> Floats:
    """How long each car has been on a rental that the history shows as under way, or NaN."""
    under_way = city.rentals[city.rentals["end_time"].isna() & (at == city.until)].drop_duplicates(
        "vehicle_id", keep="last"
    )
    began = under_way.set_index("vehicle_id")["start_time"].reindex(cars["vehicle_id"])
    return np.asarray((at - began).dt.total_seconds() / 60, dtype=float)


def _stations(table: pd.DataFrame | None, plane: Plane) -> Stations | None:
    if table is None or table.empty:
        return None
    return Stations(*plane.xy(table["lat"], table["lon"]), table["capacity"].fillna(np.inf).to_numpy(float))

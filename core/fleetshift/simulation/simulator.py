"""The simulator: requests meet a fleet, while a policy sends out the crew every night."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetshift.customers.model import Requests
from fleetshift.geography.distance import Plane
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.cars import FULL_LEVEL, Energy, Fleet
from fleetshift.simulation.kernel.customers import Customers
from fleetshift.simulation.kernel.events import advance
from fleetshift.simulation.kernel.grid import empty_grid, grid_of
from fleetshift.simulation.kernel.offers import OfferTables
from fleetshift.simulation.kernel.records import Records, make_tasks, make_trips
from fleetshift.simulation.tally import Tally, tally_tasks, tally_trips
from fleetshift.simulation.world import Stations, World

_NOWHERE = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Evening:
    """What the operator knows when a shift starts."""

    minute: float
    time: pd.Timestamp
    plane: Plane
    vehicle_ids: pd.Index
    cars: Records
    """A copy. Position, level and idle time of a car that is not parked are NaN."""


Policy = Callable[[Evening], Records]
"""Chooses the night's tasks (see `make_tasks`)."""


def do_nothing(evening: Evening) -> Records:
    """The policy that never moves a car."""
    return make_tasks()


class Simulation:
    """One run, from `world.start` on. Earlier requests are ignored.

    `trips` has a row for each request, `tasks` for each task assigned, and `cars` for each car.
    """

    def __init__(self, world: World, requests: Requests, offers: OfferTables | None = None) -> None:
        self.world, self.requests, self.minute = world, requests, world.start_minute
        self.cars, self.trips, self.tasks = world.cars.copy(), make_trips(len(requests)), make_tasks()
        self._offers = offers
        self._cells = grid_of(_NOWHERE, _NOWHERE) if offers is None else grid_of(offers.x, offers.y)
        self._next_request = int(np.searchsorted(requests.minute, self.minute))
        stations = world.stations or Stations(_NOWHERE, _NOWHERE, _NOWHERE)
        self._fleet = Fleet(
            self.cars,
            empty_grid(world.demand.x, world.demand.y, len(self.cars)),
            grid_of(stations.x, stations.y),
            np.array(stations.capacity, float),
            _energy(world.settings),
        )
        columns = (np.ascontiguousarray(getattr(requests, name), float) for name in Customers._fields[:-2])
        day_types = world.day_types(requests.minute.max(initial=0) / MINUTES_PER_DAY + 1)
        self._customers = Customers._make([*columns, day_types, self.trips])
        self._advance(self.minute)

    def assign(self, tasks: Records) -> None:
        """Add tasks for the crew. One that is due already is done at once."""
        first = len(self.tasks)
        self.tasks = np.concatenate([self.tasks.view(np.uint8), tasks.copy().view(np.uint8)]).view(
            tasks.dtype
        )
        added = self.tasks[first:]
        added["assigned_minute"], added["minute"] = self.minute, np.maximum(added["minute"], self.minute)
        added["end_minute"] = np.maximum(added["end_minute"], added["minute"])
        if (added["car"] >= len(self.cars)).any() or (added["car"] < -1).any():
            raise ValueError("A task names a car that is not in the fleet.")

    def run_until(self, minute: float) -> None:
        """Let time pass."""
        if not self.minute <= minute < np.inf:
            raise ValueError(f"A simulation at minute {self.minute} cannot run until minute {minute}.")
        self._advance(minute)

    def evening(self) -> Evening:
        """The fleet as a policy may see it now."""
        world, cars = self.world, self.cars.copy()
        charged = (self.minute - cars["idle_since"]) * self._fleet.energy.charge_per_minute
        cars["level"] = np.minimum(cars["level"] + np.where(cars["plugged_in"], charged, 0), FULL_LEVEL)
        for unknown in ("x", "y", "idle_since", "level"):
            cars[unknown][~cars["parked"]] = np.nan
        return Evening(self.minute, world.time(self.minute), world.plane, world.vehicle_ids, cars)

    def tally(self) -> Tally:
        """The totals so far. Subtract an earlier tally to leave out a warm-up."""
        start = self.world.start_minute
        rows = slice(int(np.searchsorted(self.requests.minute, start)), self._next_request)
        away_at_start = np.clip(self.world.cars["idle_since"], start, self.minute) - start
        days = (self.minute - start) / MINUTES_PER_DAY
        fleet = Tally(
            days=days,
            car_days=days * len(self.cars),
            rented_hours=float(away_at_start.sum()) / 60,
            emptied=int(self.cars["emptied"].sum()),
            diverted=int(self.cars["diverted"].sum()),
        )
        return fleet + tally_trips(self.trips[rows], self.minute) + tally_tasks(self.tasks)

    def _advance(self, minute: float) -> None:
        self.minute = float(minute)
        self._next_request = advance(
            self._fleet,
            self._customers,
            self.tasks,
            self._offers,
            self._cells,
            self._next_request,
            self.minute,
        )


def simulate(
    world: World,
    policy: Policy,
    requests: Requests,
    *,
    days: int,
    warm_up_days: float = 0,
    nights: int | None = None,
    offers: OfferTables | None = None,
) -> Tally:
    """The totals of `days` under a policy, which works on the first `nights` of them, by default all.

    Give policies the same `requests`, from `draw_requests`, to compare them. The days follow a warm-up
    without the crew, which is not counted, and each begins with its shift.
    """
    simulation = Simulation(world, requests, offers)
    simulation.run_until(simulation.minute + warm_up_days * MINUTES_PER_DAY)
    before = simulation.tally()
    for day in range(days):
        if nights is None or day < nights:
            simulation.assign(policy(simulation.evening()))
        simulation.run_until(simulation.minute + MINUTES_PER_DAY)
    return replace(simulation.tally() - before, days=days, car_days=days * len(world.cars))


def draw_requests(world: World, days: float, rng: np.random.Generator) -> Requests:
    """Enough requests for a run of that many days, its warm-up included."""
    return world.demand.draw(world.day_types(days), rng)


def _energy(settings: Settings) -> Energy:
    return Energy(
        battery_per_km=FULL_LEVEL / settings.service.battery_range_km,
        tank_per_km=FULL_LEVEL / settings.service.tank_range_km,
        charge_per_minute=FULL_LEVEL / (60 * settings.simulation.charging_hours),
        empty_level=float(settings.simulation.empty_level),
        empty_minutes=60.0 * settings.simulation.empty_hours,
    )

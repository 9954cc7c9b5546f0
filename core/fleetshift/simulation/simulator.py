"""The simulator: requests meet a fleet, while a policy sends out the crew every night."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from fleetshift.customers.model import dates_from, days_touched
from fleetshift.customers.requests import Requests
from fleetshift.domain.fleet import PARKED, RENTED, FleetState
from fleetshift.domain.tasks import RECHARGE, REFUEL
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.columns import Columns
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.cars import FULL_LEVEL, Energy, Streets
from fleetshift.simulation.kernel.choosing import Choosing
from fleetshift.simulation.kernel.customers import Customers
from fleetshift.simulation.kernel.events import advance
from fleetshift.simulation.kernel.grid import NOBODY, Grid, copy_of, grid_of
from fleetshift.simulation.kernel.offers import OfferTables
from fleetshift.simulation.kernel.records import Records, copied, make_tasks, make_trips
from fleetshift.simulation.tally import Tally, tally_tasks, tally_trips
from fleetshift.simulation.world import Stations, World

_NOWHERE = np.zeros(0)
_STATES, _NO_ADDRESS = pd.array([RENTED, PARKED], "str"), pd.array([""], "str")


Policy = Callable[[FleetState], pd.DataFrame | Columns]
"""From the fleet when a shift starts to the crew's tasks, as `Simulation.follow` takes them."""


class Simulation:
    """One run, from `world.start` on. Earlier requests are ignored.

    `trips` has a row for each request, `tasks` for each task assigned, and `cars` for each car. The `seed`
    decides what is unknown about the cars.
    """

    def __init__(
        self, world: World, requests: Requests, offers: OfferTables | None = None, seed: int = 0
    ) -> None:
        self.world, self.requests, self.minute = world, requests, world.start_minute
        self.cars = world.drawn_cars(np.random.default_rng(seed))
        self.trips, self.tasks = make_trips(len(requests)), make_tasks()
        self._first_free = self.cars["idle_since"].copy()
        self._offers = offers
        self._cells = _no_grid() if offers is None else grid_of(offers.x, offers.y)
        self.next_request = int(np.searchsorted(requests["minute"], self.minute))
        stations = world.stations or Stations(_NOWHERE, _NOWHERE, _NOWHERE)
        self._streets = Streets(
            self.cars,
            world.empty_streets(),
            grid_of(stations.x, stations.y) if world.stations else _no_grid(),
            np.array(stations.capacity, float),
            _energy(world.settings),
            world.settings.crew.between_cars_kmh * 1000 / 60,
        )
        choice, unchecked = world.demand.choice, MINUTES_PER_DAY * world.settings.service.out_of_service_days
        choosing = Choosing(float(choice.scale_metres), float(choice.reach_metres), float(unchecked))
        days = days_touched(requests["minute"][-1] + 1 if len(requests) else 0)
        self._customers = Customers(
            requests, choosing, world.demand.day_types(world.start.date(), days), self.trips
        )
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
        named = np.append(added["car"], added["backup"])
        if (named >= len(self.cars)).any() or (named < NOBODY).any():
            raise ValueError("A task names a car that is not in the fleet.")
        has_car = added["car"] != NOBODY
        for axis in ("x", "y"):
            added[axis][has_car] = self.cars[axis][added["car"][has_car]]

    def run_until(self, minute: float) -> None:
        """Let time pass."""
        if not self.minute <= minute < np.inf:
            raise ValueError(f"A simulation at minute {self.minute} cannot run until minute {minute}.")
        self._advance(minute)

    def branch(self) -> "Simulation":
        """A copy that goes its own way from here, with the same customers."""
        other, streets = copy(self), self._streets
        other.cars, other.trips, other.tasks = map(copied, (self.cars, self.trips, self.tasks))
        other._streets = streets._replace(
            cars=other.cars, parked=copy_of(streets.parked), spaces=streets.spaces.copy()
        )
        other._customers = self._customers._replace(trips=other.trips)
        return other

    def follow(self, tasks: pd.DataFrame | Columns) -> None:
        """Send out the crew now. `tasks` has the columns of a plan and reach_minutes, or of its `orders`."""
        if not len(tasks):
            return
        world, starts = self.world, pd.DatetimeIndex(tasks["start_time"]).to_numpy("datetime64[us]")
        sets_off = self.minute + (starts - world.time(self.minute).to_datetime64()) / np.timedelta64(1, "m")
        end_x, end_y = world.plane.xy(tasks["to_lat"], tasks["to_lon"])
        self.assign(
            make_tasks(
                sets_off + tasks["reach_minutes"],
                car=[world.numbers[vehicle] for vehicle in tasks["vehicle_id"]],
                backup=[world.numbers.get(vehicle, NOBODY) for vehicle in tasks["backup_vehicle_id"]],
                end_minute=sets_off + tasks["minutes"],
                end_x=end_x,
                end_y=end_y,
                end_cell=world.cell_at(end_x, end_y),
                km=tasks["distance_km"],
                paid_minutes=tasks["minutes"],
                worker=tasks["worker"],
                refuel=[REFUEL in task for task in tasks["task"]],
                plug_in=[RECHARGE in task for task in tasks["task"]],
            )
        )

    def fleet(self) -> FleetState:
        """What the operator knows now, which does not include where a rented car is bound."""
        world, cars, now = self.world, self.cars, self.world.time(self.minute)
        known = np.where(cars["parked"], 1, np.nan)
        idle_minutes = known * (self.minute - cars["idle_since"])
        charged = idle_minutes * cars["plugged_in"] * self._streets.energy.charge_per_minute
        lat, lon = world.plane.lat_lon(known * cars["x"], known * cars["y"])
        idle = np.round(60 * idle_minutes).astype("timedelta64[s]")
        table = {
            "vehicle_id": world.vehicle_ids.array,
            "lat": lat,
            "lon": lon,
            "electric": cars["electric"].copy(),
            "level": np.minimum(cars["level"] + charged, FULL_LEVEL),
            "plugged_in": cars["plugged_in"].copy(),
            "idle_since": now - pd.TimedeltaIndex(idle).array,
            "address": _NO_ADDRESS.take(np.zeros(len(cars), int)),
            "state": _STATES.take(cars["parked"].astype(int)),
        }
        return FleetState(now, pd.DataFrame(table, copy=False))

    def tally(self) -> Tally:
        """The totals so far. Subtract an earlier tally to leave out a warm-up."""
        start = self.world.start_minute
        rows = slice(int(np.searchsorted(self.requests["minute"], start)), self.next_request)
        away_at_start = np.clip(self._first_free, start, self.minute) - start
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
        self.next_request = advance(
            self._streets,
            self._customers,
            self.tasks,
            self._offers,
            self._cells,
            self.next_request,
            self.minute,
        )


def simulate(
    world: World,
    policy: Policy | None,
    requests: Requests,
    *,
    days: int,
    warm_up_days: float = 0,
    nights: int | None = None,
    offers: OfferTables | None = None,
) -> Tally:
    """The totals of `days` under a policy, which works on the first `nights` of them, by default all.

    Without a policy nobody moves a car.
    Give policies the same `requests`, from `draw_requests`, to compare them. The days follow a warm-up
    without the crew, which is not counted, and each begins with its shift.
    """
    simulation = Simulation(world, requests, offers, seed=len(requests))
    simulation.run_until(simulation.minute + warm_up_days * MINUTES_PER_DAY)
    before = simulation.tally()
    for day in range(days):
        if policy and (nights is None or day < nights):
            simulation.follow(policy(simulation.fleet()))
        simulation.run_until(simulation.minute + MINUTES_PER_DAY)
    return replace(simulation.tally() - before, days=days, car_days=days * len(world.cars))


def draw_requests(
    world: World, days: float, rng: np.random.Generator, levels: Floats | None = None
) -> Requests:
    """Those of so many days from the start, by default at each day's expected level."""
    return world.demand.draw(
        world.start.date(), world.start_minute, world.start_minute + days * MINUTES_PER_DAY, rng, levels
    )


def draw_levels(
    world: World, days: float, rng: np.random.Generator, *, noise: bool = False, antithetic: bool = False
) -> Floats:
    """Plausible levels of demand for those days. With `noise`, each also has its own good or bad luck."""
    dates = dates_from(world.start.date(), days_touched(world.start_minute + days * MINUTES_PER_DAY))
    return world.demand.calendar.draw(dates, rng, noise=noise, antithetic=antithetic)


@cache
def _no_grid() -> Grid:
    return grid_of(_NOWHERE, _NOWHERE)


def _energy(settings: Settings) -> Energy:
    return Energy(
        battery_per_km=FULL_LEVEL / settings.service.battery_range_km,
        tank_per_km=FULL_LEVEL / settings.service.tank_range_km,
        charge_per_minute=FULL_LEVEL / (60 * settings.simulation.charging_hours),
        empty_level=float(settings.simulation.empty_level),
        empty_minutes=60.0 * settings.simulation.empty_hours,
    )

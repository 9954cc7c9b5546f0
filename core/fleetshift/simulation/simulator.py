"""The simulator: requests meet a fleet, while a policy sends out the crew every night."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetshift.customers.model import Requests
from fleetshift.domain.fleet import PARKED, RENTED, FleetState
from fleetshift.domain.tasks import RECHARGE, REFUEL
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.cars import FULL_LEVEL, Energy, Streets
from fleetshift.simulation.kernel.customers import Customers
from fleetshift.simulation.kernel.events import advance
from fleetshift.simulation.kernel.grid import empty_grid, grid_of
from fleetshift.simulation.kernel.offers import OfferTables
from fleetshift.simulation.kernel.records import Records, make_tasks, make_trips
from fleetshift.simulation.tally import Tally, tally_tasks, tally_trips
from fleetshift.simulation.world import Stations, World

_NOWHERE = np.zeros(0)


Policy = Callable[[FleetState], pd.DataFrame]
"""From the fleet when a shift starts to the crew's tasks, as `Simulation.follow` takes them."""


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
        self._streets = Streets(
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

    def follow(self, tasks: pd.DataFrame) -> None:
        """Send out the crew now. `tasks` has the columns of a plan, and reach_minutes."""
        if tasks.empty:
            return
        world = self.world
        sets_off = self.minute + (tasks["start_time"] - world.time(self.minute)).dt.total_seconds() / 60
        end_x, end_y = world.plane.xy(tasks["to_lat"], tasks["to_lon"])
        self.assign(
            make_tasks(
                sets_off + tasks["reach_minutes"],
                car=pd.Series(range(len(self.cars)), world.vehicle_ids).loc[tasks["vehicle_id"]],
                end_minute=sets_off + tasks["minutes"],
                end_x=end_x,
                end_y=end_y,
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
        table = {
            "vehicle_id": world.vehicle_ids,
            "lat": lat,
            "lon": lon,
            "electric": cars["electric"],
            "level": np.minimum(cars["level"] + charged, FULL_LEVEL),
            "plugged_in": cars["plugged_in"],
            "idle_since": now - pd.TimedeltaIndex(np.round(60 * idle_minutes).astype("timedelta64[s]")),
            "address": "",
            "state": np.where(cars["parked"], PARKED, RENTED),
        }
        return FleetState(now, pd.DataFrame(table))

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
            self._streets,
            self._customers,
            self.tasks,
            self._offers,
            self._cells,
            self._next_request,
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
    simulation = Simulation(world, requests, offers)
    simulation.run_until(simulation.minute + warm_up_days * MINUTES_PER_DAY)
    before = simulation.tally()
    for day in range(days):
        if policy and (nights is None or day < nights):
            simulation.follow(policy(simulation.fleet()))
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

"""What can happen to one car: it is taken, driven, and parked again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.runtime.compiling import step
from fleetshift.simulation.kernel.grid import ANYWHERE_METRES, NOBODY, Grid, insert, nearest, remove
from fleetshift.simulation.kernel.records import DONE, GONE, Records

FULL_LEVEL = 100.0


class Energy(NamedTuple):
    """How batteries and tanks empty and fill. Levels are percentages."""

    battery_per_km: float
    tank_per_km: float
    charge_per_minute: float
    empty_level: float
    empty_minutes: float


class Streets(NamedTuple):
    """The cars, with those that can be booked in a grid. A free-floating fleet has no stations."""

    cars: Records
    parked: Grid
    stations: Grid
    spaces: NDArray[np.float64]
    """Free spaces at each station."""
    energy: Energy
    crew_metres_per_minute: float


@step
def take(streets: Streets, number: int, minute: float) -> None:
    """Take a parked car off the street."""
    car = streets.cars[number]
    remove(streets.parked, number)
    if car["station"] != NOBODY:
        streets.spaces[car["station"]] += 1
    if car["plugged_in"]:
        car["level"] += (minute - car["idle_since"]) * streets.energy.charge_per_minute
        if car["level"] > FULL_LEVEL:
            car["level"] = FULL_LEVEL
    car["parked"], car["plugged_in"], car["station"] = False, False, NOBODY


@step
def drive(streets: Streets, number: int, x: float, y: float, km: float, end_minute: float) -> None:
    """Send a car that has been taken on its way."""
    car = streets.cars[number]
    car["x"], car["y"], car["idle_since"] = x, y, end_minute
    car["level"] -= km * (streets.energy.battery_per_km if car["electric"] else streets.energy.tank_per_km)
    if car["level"] < 0:
        car["level"] = 0.0


@step
def rest_if_empty(streets: Streets, number: int) -> None:
    """A car that arrives empty is out of action until routine service has filled it up."""
    car = streets.cars[number]
    if car["level"] < streets.energy.empty_level and not car["plugged_in"]:
        car["level"] = FULL_LEVEL
        car["idle_since"] += streets.energy.empty_minutes
        car["emptied"] += 1


@step
def dock(streets: Streets, number: int) -> None:
    """Put an arriving car at the nearest station that has a space, if there is one."""
    car = streets.cars[number]
    station = nearest(streets.stations, car["x"], car["y"], ANYWHERE_METRES, 0, None)
    if streets.spaces[station] <= 0:
        car["diverted"] += 1
        station = nearest(streets.stations, car["x"], car["y"], ANYWHERE_METRES, 0, streets.spaces)
    if station != NOBODY:
        place = streets.stations.members[station]
        car["x"], car["y"], car["station"] = place["x"], place["y"], station
        streets.spaces[station] -= 1


@step
def park(streets: Streets, number: int, cell: int) -> None:
    """Let customers book a car that has arrived."""
    car = streets.cars[number]
    car["parked"] = True
    insert(streets.parked, number, car["x"], car["y"], cell)


@step
def _turn_to_backup(streets: Streets, tasks: Records, row: int) -> None:
    """The worker, who stands at x, y, sets off only for a backup that is still there. The way is paid."""
    task = tasks[row]
    task["car"], task["backup"] = task["backup"], NOBODY
    car = streets.cars[task["car"]]
    if car["parked"] and car["idle_since"] <= task["assigned_minute"]:
        way = np.hypot(car["x"] - task["x"], car["y"] - task["y"]) / streets.crew_metres_per_minute
        task["minute"] += way
        task["end_minute"] += way
        task["paid_minutes"] += way


@step
def carry_out(streets: Streets, tasks: Records, row: int) -> int:
    """Do a crew task, and return the car that it sets in motion, or NOBODY if the car has gone.

    A task that turns to its backup stays pending, for the later minute at which the worker gets there.
    """
    task = tasks[row]
    number: int = task["car"]
    if number == NOBODY:
        number = nearest(streets.parked, task["x"], task["y"], task["reach_metres"], row, None)
    elif not streets.cars[number]["parked"] or streets.cars[number]["idle_since"] > task["assigned_minute"]:
        number = NOBODY
    if number == NOBODY and task["backup"] != NOBODY:
        _turn_to_backup(streets, tasks, row)
        return NOBODY
    if number == NOBODY:
        task["outcome"] = GONE
        return NOBODY
    task["outcome"], task["car"] = DONE, number
    take(streets, number, task["minute"])
    drive(streets, number, task["end_x"], task["end_y"], task["km"], task["end_minute"])
    car = streets.cars[number]
    car["plugged_in"], car["cell"] = task["plug_in"], task["end_cell"]
    if task["refuel"]:
        car["level"] = FULL_LEVEL
    rest_if_empty(streets, number)
    return number

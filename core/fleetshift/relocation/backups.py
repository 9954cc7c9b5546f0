"""A second car for each task, which the worker takes if a customer has taken the first."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from fleetshift.domain.tasks import RECHARGE, RELOCATE
from fleetshift.geography.distance import straight_km
from fleetshift.relocation.shift import Shift
from fleetshift.relocation.staying import NO_CAR, Staying
from fleetshift.runtime.arrays import Flags, Floats, Rows

FARTHEST_KM = 1.0
CHANCE_PER_KM = 0.3
"""A backup that stands a kilometre further away must be this much likelier to be there."""


def choose_backups(shift: Shift, tasks: pd.DataFrame, staying: Staying | None) -> Rows:
    """For each of these `priced` tasks, which have `reached`, a row of `Shift.cars` or `NO_CAR`.

    No car serves two tasks. The choice saves as many tasks as can be expected to need it, by a short way.
    """
    cars = shift.cars[shift.cars["movable"]].drop(tasks["car"], errors="ignore")
    km = _km(tasks["from_lat"], tasks["from_lon"], cars)
    there, gone = np.ones(km.shape), np.ones((len(tasks), 1))
    if staying:
        reached = tasks[["reached"]].to_numpy()
        there = staying.chance(cars.index.to_numpy(), reached)
        gone = np.maximum(1 - staying.chance(tasks[["car"]].to_numpy(), reached), 0.01)
    use = gone * np.maximum(there - CHANCE_PER_KM * km, 0.01) * _can_stand_in(shift, tasks, cars, km)
    rows, columns = linear_sum_assignment(use, maximize=True)
    backups = np.full(len(tasks), NO_CAR)
    backups[rows] = np.where(use[rows, columns] > 0, cars.index[columns], NO_CAR)
    return backups


def _can_stand_in(shift: Shift, tasks: pd.DataFrame, cars: pd.DataFrame, km: Floats) -> Flags:
    """[task, car]: it is nearby, the same job makes sense for it, and doing that breaks no rule."""
    first, to_km = shift.cars.iloc[tasks["car"]], _km(tasks["to_lat"], tasks["to_lon"], cars)
    need, zone = cars["need"].to_numpy(), cars["zone"].to_numpy()
    only_moved = np.array([RELOCATE in task and RECHARGE not in task for task in tasks["task"]], dtype=bool)
    alike = (first[["need"]].to_numpy() == need) | (only_moved[:, None] & (need == ""))
    unbounded = (shift.min_cars == 0) & np.isinf(shift.max_cars)
    own_zone = first[["zone"]].to_numpy()
    in_bounds = (own_zone == zone) | (unbounded[own_zone] & unbounded[zone])
    allowed = (km <= FARTHEST_KM) & (km < to_km) & alike & in_bounds
    allowed &= shift.may_leave(cars.index, tasks["to_lat"], tasks["to_lon"]).T
    task, car = np.nonzero(allowed)
    ends = cars[["lat", "lon"]].to_numpy()[car].T, tasks[["to_lat", "to_lon"]].to_numpy()[task].T
    allowed[task, car] = shift.city.travel.legs(*ends[0], *ends[1])[0] <= cars["range_km"].to_numpy()[car]
    return np.asarray(allowed)


def _km(lat: "pd.Series[float]", lon: "pd.Series[float]", cars: pd.DataFrame) -> Floats:
    return straight_km(lat.to_numpy()[:, None], lon.to_numpy()[:, None], cars["lat"], cars["lon"])

"""A second car for each task, which the worker takes if a customer has taken the first."""

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment

from fleetshift.domain.tasks import RECHARGE, RELOCATE
from fleetshift.geography.distance import straight_km, straight_km_matrix
from fleetshift.relocation.shift import Shift
from fleetshift.relocation.staying import NO_CAR, Staying
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.columns import Columns

FARTHEST_KM = 1.0
CHANCE_PER_KM = 0.3
"""A backup that stands a kilometre further away must be this much likelier to be there."""


def choose_backups(shift: Shift, tasks: Columns, staying: Staying | None) -> Rows:
    """For each of these `priced` tasks, which have `reached`, a row of `Shift.cars` or `NO_CAR`.

    No car serves two tasks. The choice saves as many tasks as can be expected to need it, by a short way.
    """
    spare = shift.cars["movable"].copy()
    spare[tasks["car"]] = False
    km = straight_km_matrix(tasks["from_lat"], tasks["from_lon"], shift.cars["lat"], shift.cars["lon"])
    task, car = np.nonzero((km <= FARTHEST_KM) & spare)
    fits = _can_stand_in(shift, tasks.rows(task), car, km[task, car])
    task, car = task[fits], car[fits]
    there, gone = np.ones(len(task)), np.ones(len(task))
    if staying:
        there = staying.chance(car, tasks["reached"][task])
        gone = np.maximum(1 - staying.chance(tasks["car"], tasks["reached"]), 0.01)[task]
    cars, column = np.unique(car, return_inverse=True)
    use = np.zeros((len(tasks), len(cars)))
    use[task, column] = gone * np.maximum(there - CHANCE_PER_KM * km[task, car], 0.01)
    rows, columns = linear_sum_assignment(use, maximize=True)
    backups = np.full(len(tasks), NO_CAR)
    backups[rows] = np.where(use[rows, columns] > 0, cars[columns], NO_CAR)
    return backups


def _can_stand_in(shift: Shift, tasks: Columns, others: Rows, km: Floats) -> Flags:
    """For each task and a car so far from its own: the same job makes sense for that, and breaks no rule."""
    cars, first, destination = shift.cars, tasks["car"], (tasks["to_lat"], tasks["to_lon"])
    position, need, zone = (cars["lat"][others], cars["lon"][others]), cars["need"], cars["zone"]
    only_moved = np.array([RELOCATE in task and RECHARGE not in task for task in tasks["task"]], dtype=bool)
    alike = (need[first] == need[others]) | (only_moved & (need[others] == ""))
    unbounded = ((shift.min_cars == 0) & np.isinf(shift.max_cars))[zone]
    in_bounds = (zone[first] == zone[others]) | (unbounded[first] & unbounded[others])
    allowed = (km < straight_km(*position, *destination)) & alike & in_bounds
    allowed &= shapely.contains_xy(shift.grounds[cars["ground"][others]], *destination[::-1])
    ends = (axis[allowed] for axis in (*position, *destination))
    allowed[allowed] = shift.city.travel.legs(*ends)[0] <= cars["range_km"][others[allowed]]
    return np.asarray(allowed)

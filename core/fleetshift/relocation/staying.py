"""The chance that a parked car is still there when the worker comes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.forecasting.worth import STEP_MINUTES
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.columns import Columns

NO_CAR = -1
IDLE_HOURS = (1, 3, 8, 24)
"""These part the classes of cars, by how long they have stood."""
DAYS_LOOKED_BACK = 14
PRIOR_CARS = 10


@dataclass(frozen=True, eq=False)
class Staying:
    untouched: Floats
    """[step, row of `Shift.cars`]: the chance that nobody has booked it, in steps of `STEP_MINUTES`."""

    def chance(self, cars: Rows, minutes: ArrayLike) -> Floats:
        """So many minutes into the shift. The arguments broadcast, and `NO_CAR` is never there."""
        steps = np.minimum(np.asarray(minutes) / STEP_MINUTES, len(self.untouched) - 1)
        before, after = (self.untouched[step(steps).astype(int), cars] for step in (np.floor, np.ceil))
        return np.asarray((before + steps % 1 * (after - before)) * (cars != NO_CAR))

    def either(self, tasks: Columns, appeal: Floats | None = None) -> Floats:
        """The chance that a task finds its `car` or else its `backup` when it is `reached`.

        With `appeal`, each car counts for that much.
        """
        car, backup = tasks["car"], tasks["backup"]
        first, second = (self.chance(cars, tasks["reached"]) for cars in (car, backup))
        appeal = np.ones(self.untouched.shape[1]) if appeal is None else appeal
        return np.asarray(first * appeal[car] + (1 - first) * second * appeal[backup])


def untouched_by_idle_class(city: City, at: pd.Timestamp) -> Floats:
    """[step, class]: of the cars parked at this time on past days, the share that nobody had booked yet.

    The steps span a day. A class of few cars leans toward all cars.
    """
    spells, steps = city.spells, round(24 * 60 / STEP_MINUTES)
    at -= pd.Timedelta(days=max((at - city.last).days, 0))
    spells = spells[spells["until"] > at - pd.Timedelta(days=DAYS_LOOKED_BACK)]
    watched, booked = np.zeros((2, steps + 1, len(IDLE_HOURS) + 1))
    for days in range(1, DAYS_LOOKED_BACK + 1):
        then = at - pd.Timedelta(days=days)
        cars = spells[(spells["since"] <= then) & (spells["until"] > then)]
        kind = idle_class((then - cars["since"]).dt.total_seconds() / 3600)
        step = ((cars["until"] - then) // pd.Timedelta(minutes=STEP_MINUTES)).clip(upper=steps).to_numpy(int)
        np.add.at(watched, (step, kind), 1)
        np.add.at(booked, (step, kind), (cars["ended_by"] == "rental").to_numpy())
    standing = watched[::-1].cumsum(axis=0)[::-1]
    overall = booked.sum(axis=1, keepdims=True) / np.maximum(standing.sum(axis=1, keepdims=True), 1)
    rates = (booked + PRIOR_CARS * overall) / (standing + PRIOR_CARS)
    return np.vstack([np.ones_like(rates[:1]), np.cumprod(1 - rates[:-1], axis=0)])


def idle_class(idle_hours: ArrayLike) -> Rows:
    """An unknown wait counts as a middling one."""
    hours = np.nan_to_num(np.asarray(idle_hours, float), nan=np.median(IDLE_HOURS))
    return np.asarray(np.digitize(hours, IDLE_HOURS))

"""The worth of one more car as a function of where the cars stand, learnt once from simulated nights.

A real plan simulates futures from tonight's fleet. A sweep makes hundreds of plans for fleets that differ
only by chance, so it simulates such futures once, and fits what they show (value function approximation).
The terms of the fit tell how many cars stand near a cell, for how many customers, and how well the whole
fleet stands.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetshift.customers.model import Demand, days_touched
from fleetshift.forecasting.cell_rates import CellRates
from fleetshift.forecasting.substitution import Substitutes
from fleetshift.forecasting.worth import STEP_MINUTES
from fleetshift.runtime.arrays import Floats

MORNING_ENDS_HOURS = 12
FEW_CUSTOMERS = 0.02
SLACK = 0.2
"""One car fewer loses no less than one more gains. But small gains are fitted too high, so a loss may lie
below its cell's gain by up to this share of the mean gain."""


class Night(NamedTuple):
    """The customers who are expected from a shift's start on. The arrays count those around each cell."""

    weekday: int
    """Of the next day. A holiday counts as a Sunday."""
    until_step: Floats
    """Those of the cell alone, before the moves count as made."""
    morning: Floats
    later: Floats
    close: Floats
    wide: Floats
    """Those of about a day, close by and over the wider surroundings."""
    elapsed: Floats
    """For each step, the whole city's customers before it, as a multiple of those in `until_step`."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """What the terms are made from."""

    demand: Demand
    substitutes: Substitutes
    hours: int
    step: int
    _nights: dict[tuple[date, int], Night] = field(default_factory=dict, init=False, repr=False)

    def night(self, at: pd.Timestamp) -> Night:
        if (key := (at.date(), at.hour)) not in self._nights:
            self._nights[key] = self._night(*key)
        return self._nights[key]

    def terms(self, night: Night, stock: Floats, usual: Floats) -> Floats:
        """[term, cell]. `stock` are each cell's parked cars, by their appeal, and `usual` its mean worth."""
        around = self.substitutes.around
        cars, relative = around(stock), usual / usual.mean()
        close, wide = np.log1p(cars / night.close), np.log1p(around(cars) / night.wide)
        rank, placing = np.log(relative).clip(-2, 2), np.log((stock @ relative + 1) / (stock.sum() + 1))
        crowding = np.log1p(cars), close, close**2, wide, close * rank, wide * rank
        fleet = np.full(len(cars), np.log1p(stock.sum())), np.full(len(cars), placing), placing * rank
        pull = around(night.until_step / (1 + cars)) + FEW_CUSTOMERS / (1 + cars)
        return np.array([*crowding, *fleet, *np.log([night.morning, night.later, pull])])

    @cached_property
    def _places(self) -> Floats:
        """[component, cell]"""
        cells = len(self.substitutes.firsts) - 1
        return np.array([np.bincount(self.demand.points.cell, each, cells) for each in self.demand.places])

    def _night(self, day: date, hour: int) -> Night:
        per_hour = round(60 / STEP_MINUTES)
        by_hour = self.demand.by_hour(day, days_touched(60 * (hour + self.hours)))[hour : hour + self.hours]
        by_step = np.repeat(by_hour / per_hour, per_hour, axis=0)
        spans = np.split(by_step, [max(self.step, 1), max(MORNING_ENDS_HOURS * per_hour, self.step + 1)])
        first, morning, later = (span.sum(axis=0) @ self._places for span in spans)
        morning, later = (self.substitutes.around(each) + FEW_CUSTOMERS for each in (morning, later))
        total = np.cumsum(np.append(0, by_step @ self._places.sum(axis=1)))
        return Night(
            int(self.demand.calendar.weekdays([day + timedelta(1)])[0]),
            first,
            morning,
            later,
            morning + later / 2 + 0.5,
            self.substitutes.around(morning + later / 2 + 0.1),
            total / max(first.sum(), FEW_CUSTOMERS),
        )


class WeeklyRates(NamedTuple):
    rates: CellRates
    by_weekday: Floats
    """[`Night.weekday`, cell]: a further factor."""

    def at(self, terms: Floats, night: Night) -> Floats:
        return np.asarray(self.rates.at(terms) * self.by_weekday[night.weekday])


class Values(NamedTuple):
    """By cell."""

    gain: Floats
    """Revenue from one more car."""
    loss: Floats
    """Revenue lost with one of the cars that stand there."""
    due: Floats
    """The bookings due to a parked car until the step."""


@dataclass(frozen=True, eq=False)
class ValueFunction:
    """For one size of fleet. It is small, as each job of a sweep takes it along."""

    usual: Floats
    """By cell: the mean worth in all nights."""
    gain: WeeklyRates
    loss: WeeklyRates
    booked: WeeklyRates
    """These two have the logarithm of the gain for a last term."""

    def values(self, outlook: Outlook, night: Night, stock: Floats) -> Values:
        terms = outlook.terms(night, stock, self.usual)
        gain = self.gain.at(terms, night)
        terms = np.vstack([terms, np.log(gain)])
        loss = np.maximum(self.loss.at(terms, night), gain**2 / (gain + SLACK * gain.mean()))
        return Values(gain, loss, -np.log1p(-np.minimum(self.booked.at(terms, night), 0.95)))

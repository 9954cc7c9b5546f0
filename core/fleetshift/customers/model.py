"""The customer model: where and when people want a car, how they choose one, and where they take it.

Forecasts, plans, what-if and offers all draw their customers from one `Demand`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from fleetshift.customers.appeal import Appeal, Known
from fleetshift.customers.calendar import Calendar
from fleetshift.customers.choice import Choice
from fleetshift.customers.frailty import Frailty
from fleetshift.customers.points import Points
from fleetshift.customers.rates import DAY_TYPE
from fleetshift.customers.requests import Requests, Sampler, draw
from fleetshift.customers.trips import TRIP_COLUMNS, Trips
from fleetshift.customers.uncertainty import Uncertainty
from fleetshift.geography.distance import Plane
from fleetshift.runtime.arrays import Floats, Rows


@dataclass(frozen=True, eq=False)
class Demand:
    """Requests arrive at random (a Poisson process) around fixed points, whether or not a car is near."""

    plane: Plane
    points: Points
    profiles: Floats
    """[component, weekday, hour]"""
    places: Floats
    """[component, point]. Its product with `profiles` and a day's level gives requests per hour."""
    choice: Choice
    trips: Trips
    frailty: Frailty = field(default_factory=Frailty)
    calendar: Calendar = field(default_factory=Calendar)
    appeal: Appeal | None = None
    uncertainty: Uncertainty | None = None
    """None where the demand is known."""

    def scaled(self, factor: float) -> "Demand":
        """The same demand with `factor` times as many requests."""
        return replace(self, profiles=self.profiles * factor)

    def plausible(self, rng: np.random.Generator) -> "Demand":
        """One of the demands that could have produced the history. A known demand returns itself."""
        if self.uncertainty is None:
            return self
        choice, factors = self.uncertainty.draw(rng)
        trips = self.trips.resampled(rng)
        return replace(self, places=self.places * factors, choice=choice, trips=trips, uncertainty=None)

    def known_of(
        self, vehicle_ids: Iterable[str], x: Floats, y: Floats, idle_hours: Floats, at: pd.Timestamp
    ) -> Known:
        """What their past, their spots and their waits tell about some cars."""
        if self.appeal is None:
            return Known(np.ones(len(x)), np.ones(len(x)), np.zeros(len(x)))
        return self.appeal.of(vehicle_ids, x, y, idle_hours, at)

    def expected_appeal(self, known: Known) -> Floats:
        return known.prior * self.frailty.factor(known.due)

    def day_types(self, first_day: date, days: int) -> Rows:
        """A public holiday counts as a day of the weekend."""
        return np.asarray(DAY_TYPE[self.calendar.weekdays(dates_from(first_day, days))])

    def by_hour(self, first_day: date, days: int, levels: Floats | None = None) -> Floats:
        """[hour, component]: the profiles over days of 24 hours, by default at their expected levels."""
        dates = dates_from(first_day, days)
        levels = self.calendar.levels(dates) if levels is None else levels
        return np.asarray(
            (self.profiles[:, self.calendar.weekdays(dates)] * levels[:, None])
            .reshape(len(self.places), -1)
            .T
        )

    def draw(
        self,
        first_day: date,
        since: float,
        until: float,
        rng: np.random.Generator,
        levels: Floats | None = None,
    ) -> Requests:
        """The requests between these minutes from the first day's midnight. `levels` has one for each day."""
        hours, days = np.arange(since // 60, until / 60).astype(np.intp), days_touched(until)
        minutes = np.clip(60.0 * np.append(hours, until // 60 + 1), since, until)
        per_hour = self.by_hour(first_day, days, levels)[hours] * self.places.sum(axis=1)
        expected = per_hour * np.diff(minutes)[:, None] / 60
        return draw(self._sampler, minutes, expected, self.day_types(first_day, days), rng)

    @cached_property
    def _sampler(self) -> Sampler:
        points, trips = self.points, self.trips
        shares = np.cumsum(self.places + 1e-300, axis=1)
        shares = np.ascontiguousarray(shares / shares[:, -1:])
        return Sampler(
            points=np.column_stack([points.x, points.y, points.side, points.cell]),
            shares=shares,
            guide=np.array([np.searchsorted(row, np.arange(len(points)) / len(points)) for row in shares]),
            limits=self.choice.limits_metres.astype(float),
            scale=float(self.choice.scale_metres),
            factors=self.frailty.factors,
            pool_of=np.array(trips.pool_of, dtype=np.intp, order="C"),
            pools=np.column_stack([trips.firsts, trips.sizes, trips.mean_fares]),
            trips=np.column_stack([getattr(trips, name) for name in TRIP_COLUMNS]),
        )


def dates_from(first: date, days: int) -> tuple[date, ...]:
    return tuple(first + timedelta(ahead) for ahead in range(days))


def days_touched(until_minute: float) -> int:
    return max(int(np.ceil(until_minute / 1440)), 1)

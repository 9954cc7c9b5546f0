"""One day of requests and cars on hexagons, as booked or drawn at random from several days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from fleetshift.customers.result import DemandEstimate
from fleetshift.domain.offers import STEP_MINUTES
from fleetshift.history.booking_day import BookingDay, booking_day
from fleetshift.history.city import City
from fleetshift.history.measures import WHOLE_DAY_HOURS, observed_hours
from fleetshift.history.periods import day_type
from fleetshift.runtime.arrays import Floats, Integers, Rows
from fleetshift.settings import Settings

FIRST_HOUR = 5
MOST_POOLED_DAYS = 20


@dataclass(frozen=True, eq=False)
class Scenario:
    """Time runs in steps from `first_hour`. A cell is a row of `cells`."""

    first_hour: int
    steps: int
    cells: pd.DataFrame
    """cell (its name), and the columns of `offer_cells`"""
    requests: pd.DataFrame
    """start_cell, end_cell, depart, arrive (which may lie beyond the last step), fare, and perhaps a
    penalty for refusal"""
    cars: pd.DataFrame
    """cell, and free: the step from which the car stands there"""
    step_minutes: int = STEP_MINUTES

    @property
    def penalties(self) -> Floats:
        """By request."""
        return np.full(len(self.requests), self.requests.get("penalty", 0), dtype=float)

    def hours(self, steps: int) -> float:
        return steps * self.step_minutes / 60

    def steps_of(self, minutes: Floats | float, least: int = 0) -> Integers:
        """Durations rounded up, so that no schedule counts on arriving sooner than is possible."""
        return np.asarray(np.maximum(np.ceil(minutes / self.step_minutes - 1e-9), least), dtype=np.int64)


def offer_day(city: City, settings: Settings, day: date | str | None) -> BookingDay:
    """The `day` in the steps of the best cases, by default a typical weekday."""
    return booking_day(city, settings, day, step_minutes=STEP_MINUTES, first_hour=FIRST_HOUR)


def scenario_of(
    city: City, estimate: DemandEstimate, settings: Settings, day: BookingDay, *, sampled: bool
) -> Scenario:
    """The day as booked, with the customers who found no car; or, as in the paper, one drawn at random."""
    if sampled:
        return sample_scenario(days_like(city, settings, day), seed=settings.seed)
    booked, missed = booked_scenario(city, settings, day), _missed(estimate, day, settings.seed)
    return replace(booked, requests=pd.concat([booked.requests, missed], ignore_index=True))


def offer_cells(city: City, settings: Settings) -> pd.DataFrame:
    """The hexagons, as `within_walk` reads them, and whether staff may not take cars from each."""
    no_dropoffs = city.zone_rows(settings.zones.closed_to_dropoffs, "closed_to_dropoffs")
    no_pickups = city.zone_rows(settings.zones.closed_to_pickups, "closed_to_pickups")
    zone = city.cells["zone"]
    return city.cells.assign(closed=zone.isin(no_dropoffs), closed_to_pickups=zone.isin(no_pickups))


def booked_scenario(city: City, settings: Settings, day: BookingDay) -> Scenario:
    """The day as it happened. Whatever lies outside the area counts towards the nearest hexagon."""

    def cell(table: pd.DataFrame, prefix: str) -> Rows:
        return city.nearest_cell(table[f"{prefix}lat"], table[f"{prefix}lon"])

    returning = day.under_way[day.under_way["arrive"] <= day.clock.steps]
    parked = pd.DataFrame({"cell": cell(day.cars, ""), "free": 0})
    under_way = pd.DataFrame({"cell": cell(returning, "end_"), "free": returning["arrive"]})
    return Scenario(
        first_hour=day.clock.start.hour,
        steps=day.clock.steps,
        cells=offer_cells(city, settings),
        requests=day.rentals[["depart", "arrive", "fare"]].assign(
            start_cell=cell(day.rentals, "start_"), end_cell=cell(day.rentals, "end_")
        ),
        cars=pd.concat([parked, under_way], ignore_index=True),
    )


def days_like(city: City, settings: Settings, day: BookingDay) -> list[Scenario]:
    """The `day` itself, and the latest other whole days of its type."""
    hours, starts = observed_hours(city), city.rentals["start_time"]
    observed = hours["share"].groupby(hours["start"].dt.date).sum()
    with_requests = set(starts[starts.dt.hour >= FIRST_HOUR].dt.date)
    dates = [
        other
        for other in observed.index[observed >= WHOLE_DAY_HOURS]
        if other != day.date and other in with_requests and day_type(other) == day_type(day.date)
    ]
    others = [offer_day(city, settings, other) for other in dates[1 - MOST_POOLED_DAYS :]]
    return [
        booked_scenario(city, settings, each)
        for each in (day, *others)
        if each.clock.steps == day.clock.steps
    ]


def _missed(estimate: DemandEstimate, day: BookingDay, seed: int) -> pd.DataFrame:
    """One draw of the requests of customers who found no car, and so left no booking."""
    drawn = estimate.missed_on(day.date, np.random.default_rng(seed))
    minute = drawn["minute"] - 60 * day.clock.start.hour
    depart = (minute // STEP_MINUTES).astype(np.int64)
    arrive = np.maximum(((minute + drawn["minutes"]) // STEP_MINUTES).astype(np.int64), depart + 1)
    extra = pd.DataFrame(
        {
            "start_cell": drawn["cell"],
            "end_cell": drawn["end_cell"],
            "depart": depart,
            "arrive": arrive,
            "fare": drawn["fare"],
        }
    )
    on_clock: pd.DataFrame = extra[(depart >= 0) & (depart < day.clock.steps)]
    return on_clock


def sample_scenario(days: Sequence[Scenario], *, seed: int) -> Scenario:
    """A day like the given ones, with their mean number of cars and of requests, each drawn on its own.

    Drawing start, duration, origin and destination in turn, each given those before it, is the same as
    drawing whole trips from the pooled days.
    """
    rng = np.random.default_rng(seed)

    def drawn(tables: list[pd.DataFrame]) -> pd.DataFrame:
        return _draw(tables, round(sum(map(len, tables)) / len(tables)), rng)

    requests, cars = drawn([day.requests for day in days]), drawn([day.cars for day in days])
    return replace(days[0], requests=requests, cars=cars)


def resized(
    scenario: Scenario, days: Sequence[Scenario], *, seed: int, fleet: float = 1, demand: float = 1
) -> Scenario:
    """With `fleet` times the cars and `demand` times the requests: some left out, or more drawn from `days`.

    With the same seed, a larger scenario only adds to a smaller one.
    """

    def scaled(own: pd.DataFrame, pool: list[pd.DataFrame], factor: float) -> pd.DataFrame:
        rng, wanted = np.random.default_rng(seed), round(factor * len(own))
        kept = own[rng.permutation(len(own)) < wanted]
        return pd.concat([kept, _draw(pool, wanted - len(kept), rng)], ignore_index=True)

    return replace(
        scenario,
        requests=scaled(scenario.requests, [day.requests for day in days], demand),
        cars=scaled(scenario.cars, [day.cars for day in days], fleet),
    )


def _draw(tables: list[pd.DataFrame], count: int, rng: np.random.Generator) -> pd.DataFrame:
    pool = pd.concat(tables)
    return pool.iloc[rng.integers(len(pool) or 1, size=count)].reset_index(drop=True)

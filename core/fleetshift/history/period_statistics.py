"""What cars standing at the start of a target period went on to do, per zone and hexagon (Weikl's step 1).

On each past day of the period's type we look at the cars parked when the period began.
- Stock is their number, and bookings are the rentals begun during the period.
- Idle time is their further wait for a customer. A wait that was cut short, by the end of the history or by
  staff, is a lower bound: it adds its minutes but no booking to the average of minutes per booking.
- Sales, driving, parking and airport trips are each car's over the next 24 hours.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from fleetshift.domain.fleet import presumed_in_service
from fleetshift.history.city import City
from fleetshift.history.fares import parked_minutes, rental_fares
from fleetshift.history.idle_spells import vehicle_numbers
from fleetshift.history.periods import Period, clock_time, day_type
from fleetshift.runtime.arrays import Floats
from fleetshift.settings import Settings
from fleetshift.settings.operations import Service

FEWEST_DAYS_OF_A_TYPE = 2
PRIOR_CARS = 5
"""A hexagon's averages lean toward those of its surroundings with the weight of this many cars."""
DAY = pd.Timedelta(hours=24)
PER_CAR = ["sales", "driving_minutes", "parking_minutes", "airport_trips"]


@dataclass(frozen=True, eq=False)
class PeriodStatistics:
    """`zones` and `cells` follow the city's, with bookings, stock, idle_minutes and those of `PER_CAR`."""

    zones: pd.DataFrame
    cells: pd.DataFrame
    days: int
    pooled: bool
    """Whether weekdays and weekends were taken together, for lack of days."""
    sales_error: Floats
    """The standard error of each cell's sales."""


def period_statistics(city: City, period: Period, settings: Settings) -> PeriodStatistics:
    starts, pooled = _past_starts(city, period)
    trips = _trips(city, settings)
    days = [_day_totals(city, trips, start, period.hours, settings.service) for start in starts]
    totals = sum(days[1:], days[0])
    zone_totals = totals.groupby(city.cells["zone"]).sum().reindex(city.zones.index, fill_value=0)
    nearby_totals = pd.DataFrame(city.neighbourhoods @ totals.to_numpy(), columns=totals.columns)

    zones, cells = (table[["bookings", "stock"]] / len(starts) for table in (zone_totals, totals))
    for name, exposure in [("idle_minutes", "waits_ended"), *((name, "car_days") for name in PER_CAR)]:
        overall = totals[name].sum() / max(totals[exposure].sum(), 1)
        seen = zone_totals[exposure]
        zones[name] = (zone_totals[name] / seen).where(seen > 0, zone_totals[name] + overall)
        in_zone = _shrunk(zone_totals, name, exposure, overall)[city.cells["zone"]]
        nearby = _shrunk(nearby_totals, name, exposure, in_zone)
        cells[name] = _shrunk(totals, name, exposure, nearby)
    mean, mean_square = totals[["sales", "squared_sales"]].sum() / max(totals["car_days"].sum(), 1)
    sales_error = np.sqrt(max(mean_square - mean**2, 0) / (totals["car_days"].to_numpy() + PRIOR_CARS))
    return PeriodStatistics(zones, cells, len(starts), pooled, sales_error)


def _shrunk(totals: pd.DataFrame, name: str, exposure: str, prior: float | Floats) -> Floats:
    return np.asarray((totals[name] + PRIOR_CARS * prior) / (totals[exposure] + PRIOR_CARS))


def _past_starts(city: City, period: Period) -> tuple[list[pd.Timestamp], bool]:
    """When the period began on past days. A history that never saw it whole lends its first hours."""
    starts = [clock_time(day, period.start_hour, city.timezone) for day in city.days]
    length = timedelta(hours=period.hours)
    starts = [start for start in starts if city.first <= start <= city.last - length]
    if log := city.bookings.log:
        starts = [
            start
            for start in starts
            if np.diff(log.hours_watched(start, [0, period.hours])) > 0.75 * period.hours
        ]
    alike = [start for start in starts if period.day_type in (None, day_type(start.date()))]
    if len(alike) >= FEWEST_DAYS_OF_A_TYPE:
        return alike, False
    return starts or [city.first], len(starts) > len(alike)


def _trips(city: City, settings: Settings) -> pd.DataFrame:
    rentals, movements = city.rentals, city.bookings.movements
    ids = pd.concat([movements["vehicle_id"].drop_duplicates(), rentals["vehicle_id"]])
    parked, at_airport = parked_minutes(rentals), city.at_airport(settings)
    return rentals[["start_time", "start_cell"]].assign(
        vehicle=vehicle_numbers(ids)[len(ids) - len(rentals) :],
        sales=rental_fares(rentals, settings.prices, at_airport),
        driving_minutes=(rentals["minutes"] - parked).fillna(0),
        parking_minutes=parked,
        airport_trips=at_airport,
    )


def _day_totals(
    city: City, trips: pd.DataFrame, start: pd.Timestamp, hours: int, service: Service
) -> pd.DataFrame:
    """Sums per cell for one day."""
    first, in_period, in_day = trips["start_time"].searchsorted(
        [start, start + timedelta(hours=hours), start + DAY]
    )
    cars = _standing(city, start, service)
    left_alone = cars["ended_by"] != "staff"
    earned = trips.iloc[first:in_day].groupby("vehicle")[PER_CAR].sum()
    earned = earned.reindex(cars["vehicle"], fill_value=0).set_axis(cars.index).mul(left_alone, axis=0)
    per_car = earned.assign(
        stock=1,
        idle_minutes=(cars["until"] - start).dt.total_seconds() / 60,
        waits_ended=cars["ended_by"] == "rental",
        car_days=left_alone * min((city.last - start) / DAY, 1),
        squared_sales=earned["sales"] ** 2,
    )
    totals = per_car.astype(float).groupby(cars["cell"]).sum().reindex(city.cells.index, fill_value=0)
    booked = trips["start_cell"].iloc[first:in_period]
    return totals.assign(bookings=np.bincount(booked + 1, minlength=len(totals) + 1)[1:])


def _standing(city: City, moment: pd.Timestamp, service: Service) -> pd.DataFrame:
    """The spells under way at a moment. Unless a log shows when, a car that staff moved left halfway."""
    spells = city.spells
    cars = spells[(spells["since"] <= moment) & (spells["until"] >= moment) & (spells["cell"] >= 0)]
    halfway = cars["since"] + (cars["until"] - cars["since"]) / 2
    left_unseen = (cars["ended_by"] == "staff") & (city.bookings.log is None)
    cars = cars.assign(until=cars["until"].mask(left_unseen, halfway))
    unseen_hours = (moment - cars["since"]).dt.total_seconds() / 3600
    in_service = presumed_in_service(
        unseen_hours, service, (cars["ended_by"] == "rental") | bool(city.bookings.log)
    )
    standing: pd.DataFrame = cars[(cars["until"] >= moment) & in_service]
    return standing

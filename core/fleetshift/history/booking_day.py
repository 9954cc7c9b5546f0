"""One day of the history, in time steps: its rentals, and the cars that stand ready when it begins."""

from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from fleetshift.domain.fleet import FleetState
from fleetshift.history.city import City
from fleetshift.history.clock import Clock
from fleetshift.history.fleet import fleet_in_history
from fleetshift.history.periods import WEEKDAY, day_type
from fleetshift.runtime.arrays import Integers
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings

JUST_BEFORE = pd.Timedelta(microseconds=1)
QUIET_EDGE = pd.Timedelta(hours=3)
"""An export that begins this soon after midnight, or ends this soon before it, covers the whole day."""


@dataclass(frozen=True, eq=False)
class BookingDay:
    """Made by `booking_day`."""

    date: date
    clock: Clock
    rentals: pd.DataFrame
    """The bookings that start on the clock, with the columns of `City.rentals`, fare, depart and arrive.

    Both steps are rounded down, so that a car's trips stay in order, but a trip takes at least one step.
    `arrive` lies beyond `clock.steps` for a rental that outlasts the day.
    """
    under_way: pd.DataFrame
    """Likewise the bookings that began earlier and had not ended. Their `depart` is negative."""
    cars: pd.DataFrame
    """lat, lon and cell (-1 outside) of each car that stands parked at the start."""
    notes: tuple[str, ...]


def booking_day(
    city: City, settings: Settings, day: date | str | None = None, *, step_minutes: int, first_hour: int = 0
) -> BookingDay:
    """The `day` from `first_hour` to midnight. By default it is the `typical_day`."""
    city.bookings.require_trips()
    chosen = typical_day(city) if day is None else _checked_day(city, day)
    clock = Clock.of(chosen, city.timezone, step_minutes, first_hour)
    table = city.bookings.table
    on_clock = (table["start_time"] < clock.end) & (table["end_time"] > clock.start)
    trips = _in_steps(
        table[on_clock | (table["start_time"] == clock.start)].dropna(subset="end_time"), city, clock
    )
    trips["fare"] = replace(city, rentals=trips).fares(settings)
    rentals, under_way = (
        trips[rows].reset_index(drop=True) for rows in (trips["depart"] >= 0, trips["depart"] < 0)
    )
    if rentals.empty:
        raise InputError(f"No booking starts on {chosen} after {first_hour:02}:00. {_remedy(city)}")
    if city.bookings.has_vehicle_ids:
        cars = _standing_cars(fleet_in_history(city, settings, clock.start - JUST_BEFORE), rentals)
    else:
        cars = _implied_cars(city, rentals)
    cars = cars.reset_index(drop=True).assign(cell=city.locate(cars["lat"], cars["lon"]))
    return BookingDay(chosen, clock, rentals, under_way, cars, _notes(city, chosen))


def bookings_by_day(city: City) -> dict[date, int]:
    """How many bookings start on each local date that has any, in order."""
    counts = city.bookings.table["start_time"].dt.tz_localize(None).dt.normalize().value_counts().sort_index()
    return dict(zip(pd.DatetimeIndex(counts.index).date, counts.tolist(), strict=True))


def typical_day(city: City) -> date:
    """Of the recent weekdays that the export covers whole, the one with the median number of bookings.

    Without such a weekday it is a whole day of the weekend, and without that the busiest day.
    """
    counts = bookings_by_day(city)
    whole = [day for day in city.days if day in counts and _covered(city, day)]
    days = [day for day in whole if day_type(day) == WEEKDAY] or whole
    if not days:
        return max(counts, key=lambda day: counts[day])
    return sorted(days, key=lambda day: counts[day])[len(days) // 2]


def fewest_cars(
    origin: Integers, depart: Integers, destination: Integers, arrive: Integers
) -> "pd.Series[int]":
    """By place, the cars that must stand there at the start for all these trips to be served unaided."""
    changes = pd.Series(np.repeat([-1, 1], len(origin)))
    by_step = changes.groupby([np.append(origin, destination), np.append(depart, arrive)]).sum()
    return -by_step.groupby(level=0).cumsum().groupby(level=0).min().clip(upper=0)


def _checked_day(city: City, day: date | str) -> date:
    if isinstance(day, str):
        try:
            day = date.fromisoformat(day.strip())
        except ValueError:
            raise InputError(f"'{day}' is not a date. Write it like {typical_day(city)}.") from None
    day = day.date() if isinstance(day, datetime) else day
    if day not in bookings_by_day(city):
        raise InputError(f"No booking starts on {day}. {_remedy(city)}")
    return day


def _remedy(city: City) -> str:
    days = list(bookings_by_day(city))
    return f"The bookings run from {days[0]} to {days[-1]}; choose another day, such as {typical_day(city)}."


def _covered(city: City, day: date) -> bool:
    starts, clock = city.bookings.table["start_time"], Clock.of(day, city.timezone, 60)
    return bool(starts.iloc[0] <= clock.start + QUIET_EDGE and starts.iloc[-1] >= clock.end - QUIET_EDGE)


def _in_steps(trips: pd.DataFrame, city: City, clock: Clock) -> pd.DataFrame:
    depart = clock.step_of(trips["start_time"])
    return trips.assign(
        start_cell=city.locate(trips["start_lat"], trips["start_lon"]),
        end_cell=city.locate(trips["end_lat"], trips["end_lon"]),
        minutes=(trips["end_time"] - trips["start_time"]).dt.total_seconds() / 60,
        depart=depart,
        arrive=np.maximum(clock.step_of(trips["end_time"]), depart + 1),
    )


def _standing_cars(fleet: FleetState, rentals: pd.DataFrame) -> pd.DataFrame:
    """The parked cars. One that the past does not place, but that is booked, stands at its first pick-up."""
    firsts = rentals.dropna(subset="vehicle_id").drop_duplicates("vehicle_id")
    found = firsts[~firsts["vehicle_id"].isin(fleet.in_service["vehicle_id"])]
    return pd.concat([fleet.parked[["lat", "lon"]], _positions(found, "start")])


def _positions(trips: pd.DataFrame, side: str) -> pd.DataFrame:
    return trips[[f"{side}_lat", f"{side}_lon"]].set_axis(["lat", "lon"], axis=1)


def _implied_cars(city: City, rentals: pd.DataFrame) -> pd.DataFrame:
    origin, destination = (
        city.nearest_cell(*_positions(rentals, side).T.to_numpy()) for side in ("start", "end")
    )
    needed = fewest_cars(origin, rentals["depart"].to_numpy(), destination, rentals["arrive"].to_numpy())
    return _positions(city.cells.iloc[needed.index.repeat(needed.to_numpy())], "spot")


def _notes(city: City, day: date) -> tuple[str, ...]:
    notes = []
    if day in city.bookings.outage_days:
        notes.append(f"The service or its logging was down on {day}, so the day is not typical.")
    elif not _covered(city, day):
        notes.append(f"The bookings cover only part of {day}.")
    if not city.bookings.has_vehicle_ids:
        notes.append(
            "Without vehicle ids, the cars are taken to be the fewest that explain the day's bookings."
        )
    return tuple(notes)

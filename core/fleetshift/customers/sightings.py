"""Bookings and searches counted by slot and hexagon, and what a history is too thin to show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetshift.customers.stands import hours_since
from fleetshift.history.city import City
from fleetshift.history.measures import WHOLE_DAY_HOURS, observed_hours
from fleetshift.history.periods import DAY_TYPE_NAMES, day_types
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.errors import InputError

SLOTS = 48
"""A slot is a day type and an hour of the day."""
FEWEST_BOOKINGS, FEWEST_SEARCHES = 100, 100
MOST_UNSEEN_CARS = 0.6


@dataclass(frozen=True, eq=False)
class Searches:
    """App searches, which show where and when cars were wanted, but not how many."""

    counts: Floats
    """[slot, cell]"""
    hours: Floats
    """Hours of each slot that they cover."""


@dataclass(frozen=True, eq=False)
class Sightings:
    """What was seen inside the area during the observed hours."""

    clock_hours: pd.DataFrame
    """The table of `observed_hours`."""
    hours: Floats
    """Hours observed in each slot."""
    rentals: Rows
    """The rows of `City.rentals` that are used."""
    start_cells: Rows
    bookings: Floats
    """Their number by [slot, cell]."""
    whole_days: pd.DataFrame
    """bookings and day_type, by date"""
    searches: Searches | None
    unseen_cars: float
    """The share of the fleet that was probably never booked, and so is missing from the history."""
    tells_where_cars_stood: bool
    notes: tuple[str, ...]

    @classmethod
    def of(cls, city: City) -> "Sightings":
        clock, cells = observed_hours(city), _start_cells(city)
        hours = _hours_by_slot(clock)
        rows = clock_rows(city, clock, city.rentals["start_time"])
        used = np.flatnonzero((rows >= 0) & (cells >= 0))
        if not len(used):
            raise InputError("All bookings inside the area fall on days of outage. Add ordinary days.")
        bookings, per_hour = _count(city, clock, rows, cells)
        searches, unseen = _searches(city, clock), _unseen_cars(city.rentals["vehicle_id"])
        obstacle = _obstacle(city, bookings.sum(), unseen)
        notes = [obstacle] if obstacle else _fleet_and_search_notes(city, unseen, searches)
        return cls(
            clock_hours=clock,
            hours=hours,
            rentals=used,
            start_cells=cells[used],
            bookings=bookings,
            whole_days=_whole_days(clock, per_hour),
            searches=searches,
            unseen_cars=unseen,
            tells_where_cars_stood=not obstacle,
            notes=(*notes, *_span_notes(hours), *_area_notes(cells)),
        )

    def filled_in(self, table: Floats) -> Floats:
        """[day type, hour, cell], in which an hour never observed copies the other day type or the mean."""
        observed = (self.hours >= 0.5).reshape(2, 24, 1)
        by_day_type = table.reshape(2, 24, -1)
        other = np.where(observed[::-1], by_day_type[::-1], self.hours @ table / self.hours.sum())
        return np.where(observed, by_day_type, other)


def slots_of(times: "pd.Series[pd.Timestamp]") -> Rows:
    return day_types(times) * 24 + times.dt.hour.to_numpy(np.intp)


def clock_rows(city: City, clock: pd.DataFrame, times: "pd.Series[pd.Timestamp]") -> Rows:
    """The row in a table of hours that holds each time, or -1."""
    begins, moments = hours_since(clock["start"], city.first), hours_since(times, city.first)
    rows = np.searchsorted(begins, moments, side="right") - 1
    return np.where((moments < np.append(begins, 0)[rows] + 1) & (times <= city.last), rows, -1)


def _hours_by_slot(clock: pd.DataFrame) -> Floats:
    return np.bincount(slots_of(clock["start"]), clock["share"], SLOTS).astype(float)


def _start_cells(city: City) -> Rows:
    """A booking outside an inferred area counts at its edge. Outside the operator's own area it is -1."""
    cells = city.rentals["start_cell"].to_numpy(copy=True)
    if city.inputs.area is None:
        cells[cells < 0] = city.nearest_cell(
            *city.rentals.loc[cells < 0, ["start_lat", "start_lon"]].T.values
        )
    return cells


def _count(city: City, clock: pd.DataFrame, rows: Rows, cells: Rows) -> tuple[Floats, Rows]:
    """Events in these rows of `clock` and these cells, by [slot, cell] and by row."""
    counted = (cells >= 0) & (rows >= 0)
    entries = slots_of(clock["start"])[rows[counted]] * len(city.cells) + cells[counted]
    table = np.bincount(entries, minlength=SLOTS * len(city.cells)).reshape(SLOTS, -1)
    return table.astype(float), np.bincount(rows[counted], minlength=len(clock))


def _whole_days(clock: pd.DataFrame, bookings: Rows) -> pd.DataFrame:
    clock = clock.assign(bookings=bookings, day_type=day_types(clock["start"]))
    days = clock.groupby(clock["start"].dt.date).agg({"share": "sum", "bookings": "sum", "day_type": "first"})
    return days[(days["share"] >= WHOLE_DAY_HOURS) & (days["bookings"] > 0)]


def _searches(city: City, clock: pd.DataFrame) -> Searches | None:
    """The searches may cover only some days of the history."""
    if (searches := city.inputs.searches) is None:
        return None
    rows, cells = clock_rows(city, clock, searches["time"]), city.locate(searches["lat"], searches["lon"])
    counts, per_hour = _count(city, clock, rows, cells)
    if counts.sum() < FEWEST_SEARCHES:
        return None
    covered = pd.Series(per_hour, clock.index).groupby(clock["start"].dt.date).transform("sum") > 0
    covered &= (per_hour.cumsum() > 0) & (per_hour[::-1].cumsum()[::-1] > 0)
    return Searches(counts, _hours_by_slot(clock[covered]))


def _unseen_cars(vehicle_ids: "pd.Series[str]") -> float:
    """Chao's estimate, from the cars booked just once and just twice. Rows without an id count as unseen."""
    bookings = vehicle_ids.value_counts()
    once, twice = (bookings == 1).sum(), (bookings == 2).sum()
    unseen = once * (once - 1) / (2 * (twice + 1))
    return float(1 - len(bookings) / max(len(bookings) + unseen, 1) * vehicle_ids.notna().mean())


def _obstacle(city: City, bookings: float, unseen_cars: float) -> str | None:
    instead = "so the bookings are shown as the least that demand can be."
    if not city.bookings.has_vehicle_ids:
        return f"Without vehicle ids nothing tells where cars stood, {instead} Add a column of vehicle ids."
    if bookings < FEWEST_BOOKINGS:
        return f"Missed demand needs at least {FEWEST_BOOKINGS} bookings, {instead} Add a week or more."
    if unseen_cars > MOST_UNSEEN_CARS:
        return (
            f"Too few vehicles are booked twice to tell where cars stood, {instead} Give all bookings of a "
            "week or more, with ids that stay the same."
        )
    return None


def _span_notes(hours: Floats) -> list[str]:
    observed = hours.reshape(2, 24) >= 0.5
    if not observed.any(axis=0).all():
        return [
            f"The history covers only {observed.any(axis=0).sum()} hours of the day. The others get the "
            "average of these, so figures per day are rough. Add a week or more."
        ]
    return [
        f"The history has no {name}, so they are taken to be like the other days."
        for name, seen in zip(DAY_TYPE_NAMES, observed, strict=True)
        if not seen.any()
    ]


def _area_notes(start_cells: Rows) -> list[str]:
    outside = int((start_cells < 0).sum())
    return [f"Bookings that began outside the area are left out: {outside:,}."] if outside else []


def _fleet_and_search_notes(city: City, unseen_cars: float, searches: Searches | None) -> list[str]:
    notes = []
    if unseen_cars >= 0.05:
        notes.append(
            f"About {unseen_cars:.0%} of the vehicles may be missing from these bookings. Cars then look "
            "scarcer, and missed demand higher, than they were."
        )
    if searches:
        notes.append(f"{searches.counts.sum():,.0f} searches helped to tell where and when cars were wanted.")
    elif city.inputs.searches is not None:
        notes.append(f"The searches were not used: fewer than {FEWEST_SEARCHES} lie in the area and period.")
    return notes

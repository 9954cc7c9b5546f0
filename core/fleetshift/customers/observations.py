"""The hours, bookings and searches that a history shows, and what a history is too thin to show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetshift.customers.stays import hours_since
from fleetshift.history.city import City
from fleetshift.history.measures import observed_hours
from fleetshift.history.periods import DAY_TYPE_NAMES, day_types
from fleetshift.runtime.arrays import Rows
from fleetshift.runtime.errors import InputError

FEWEST_BOOKINGS, FEWEST_SEARCHES = 100, 100
MOST_UNSEEN_CARS = 0.6


@dataclass(frozen=True, eq=False)
class Observations:
    """What was seen inside the area during the observed hours."""

    clock_hours: pd.DataFrame
    """The table of `observed_hours`."""
    rentals: Rows
    """The rows of `City.rentals` that are used."""
    start_cells: Rows
    searches: pd.DataFrame | None
    """Those made in the area during these hours, if they are enough to tell anything."""
    unseen_cars: float
    """The share of the fleet that was probably never booked, and so is missing from the history."""
    tells_where_cars_stood: bool
    notes: tuple[str, ...]

    @classmethod
    def of(cls, city: City) -> "Observations":
        clock, cells = observed_hours(city), _start_cells(city)
        rows = clock_rows(city, clock, city.rentals["start_time"])
        used = np.flatnonzero((rows >= 0) & (cells >= 0))
        if not len(used):
            raise InputError("All bookings inside the area fall on days of outage. Add ordinary days.")
        searches = _searches(city, clock)
        unseen = 0.0 if city.bookings.log else _unseen_cars(city.rentals["vehicle_id"])
        obstacle = _obstacle(city, len(used), unseen)
        notes = [obstacle] if obstacle else _fleet_and_search_notes(city, unseen, searches)
        return cls(
            clock_hours=clock,
            rentals=used,
            start_cells=cells[used],
            searches=searches,
            unseen_cars=unseen,
            tells_where_cars_stood=not obstacle,
            notes=(*notes, *_span_notes(clock), *_area_notes(cells)),
        )

    @property
    def days(self) -> float:
        return float(self.clock_hours["share"].sum() / 24)


def clock_rows(city: City, clock: pd.DataFrame, times: "pd.Series[pd.Timestamp]") -> Rows:
    """The row in a table of hours that holds each time, or -1."""
    begins, moments = hours_since(clock["start"], city.first), hours_since(times, city.first)
    rows = np.searchsorted(begins, moments, side="right") - 1
    return np.where((moments < np.append(begins, 0)[rows] + 1) & (times <= city.last), rows, -1)


def _start_cells(city: City) -> Rows:
    """A booking outside an inferred area counts at its edge. Outside the operator's own area it is -1."""
    cells = city.rentals["start_cell"].to_numpy(copy=True)
    if city.inputs.area is None:
        cells[cells < 0] = city.nearest_cell(
            *city.rentals.loc[cells < 0, ["start_lat", "start_lon"]].T.values
        )
    return cells


def _searches(city: City, clock: pd.DataFrame) -> pd.DataFrame | None:
    if (searches := city.inputs.searches) is None:
        return None
    inside = city.locate(searches["lat"], searches["lon"]) >= 0
    searches = searches[inside & (clock_rows(city, clock, searches["time"]) >= 0)]
    return searches if len(searches) >= FEWEST_SEARCHES else None


def _unseen_cars(vehicle_ids: "pd.Series[str]") -> float:
    """Chao's estimate, from the cars booked just once and just twice. Rows without an id count as unseen."""
    bookings = vehicle_ids.value_counts()
    once, twice = (bookings == 1).sum(), (bookings == 2).sum()
    unseen = once * (once - 1) / (2 * (twice + 1))
    return float(1 - len(bookings) / max(len(bookings) + unseen, 1) * vehicle_ids.notna().mean())


def _obstacle(city: City, bookings: float, unseen_cars: float) -> str | None:
    instead = "so the bookings are shown as the least that demand can be."
    if not city.bookings.knows_supply:
        return f"Without vehicle ids nothing tells where cars stood, {instead} Add a column of vehicle ids."
    if bookings < FEWEST_BOOKINGS:
        return f"Missed demand needs at least {FEWEST_BOOKINGS} bookings, {instead} Add a week or more."
    if unseen_cars > MOST_UNSEEN_CARS:
        return (
            f"Too few vehicles are booked twice to tell where cars stood, {instead} Give all bookings of a "
            "week or more, with ids that stay the same."
        )
    return None


def _span_notes(clock: pd.DataFrame) -> list[str]:
    hours = np.bincount(day_types(clock["start"]) * 24 + clock["start"].dt.hour, clock["share"], 48)
    observed = hours.reshape(2, 24) >= 0.5
    if not observed.any(axis=0).all():
        return [
            f"The history covers only {observed.any(axis=0).sum()} hours of the day. The others are "
            "guessed from these, so figures per day are rough. Add a week or more."
        ]
    return [
        f"The history has no {name}, so they are taken to be like the other days."
        for name, seen in zip(DAY_TYPE_NAMES, observed, strict=True)
        if not seen.any()
    ]


def _area_notes(start_cells: Rows) -> list[str]:
    outside = int((start_cells < 0).sum())
    return [f"Bookings that began outside the area are left out: {outside:,}."] if outside else []


def _fleet_and_search_notes(city: City, unseen_cars: float, searches: pd.DataFrame | None) -> list[str]:
    notes = []
    if unseen_cars >= 0.05:
        notes.append(
            f"About {unseen_cars:.0%} of the vehicles may be missing from these bookings. Cars then look "
            "scarcer, and missed demand higher, than they were."
        )
    if searches is not None:
        notes.append(f"{len(searches):,} searches helped to tell where and when cars were wanted.")
    elif city.inputs.searches is not None:
        notes.append(f"The searches were not used: fewer than {FEWEST_SEARCHES} lie in the area and period.")
    return notes

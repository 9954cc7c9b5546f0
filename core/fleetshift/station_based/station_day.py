"""One day of the history as trips between stations, with each station's pick-ups, returns and balance."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from fleetshift.geography.travel import Travel
from fleetshift.history.booking_day import BookingDay, booking_day, fewest_cars
from fleetshift.history.city import City
from fleetshift.history.clock import Clock
from fleetshift.runtime.arrays import Flags, Integers
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.solver.problem import NOWHERE
from fleetshift.station_based.fleet import listed_fleet, sited_fleet, spread
from fleetshift.station_based.sites import (
    LONGEST_MINUTES,
    SHORTEST_MINUTES,
    direct_trips,
    nearest_station,
    station_sites,
)

ANOTHER_CITY_METRES = 10_000
THIN_DAY_TRIPS = 50


@dataclass(frozen=True, eq=False)
class StationDay:
    """Made by `station_day`. Arrays are [station, step]."""

    date: date
    clock: Clock
    stations: pd.DataFrame
    """station_id, name, lat, lon, capacity (infinite without a limit), cars (there in the morning), unaided
    (the cars it would need without staff), staffed, pickups, returns"""
    trips: pd.DataFrame
    """origin and destination (rows of `stations`), depart, arrive, fare, walk_metres (to the origin),
    and marked (for priority)"""
    under_way: pd.DataFrame
    """Likewise the trips that began the day before and end on this one."""
    cars: int
    pickups: Integers
    returns: Integers
    travel: Travel
    notes: tuple[str, ...]

    @property
    def balance(self) -> Integers:
        """Returns less pick-ups since midnight."""
        return (self.returns - self.pickups).cumsum(axis=1)

    @property
    def flows(self) -> pd.DataFrame:
        """origin, destination and the number of trips for each pair of different stations, largest first."""
        pairs = self.trips.loc[self.trips["origin"] != self.trips["destination"], ["origin", "destination"]]
        return pairs.value_counts().rename("trips").reset_index()


def station_day(city: City, settings: Settings, day: date | str | None = None) -> StationDay:
    """Assign a day's bookings to their nearest stations, and settle the fleet and the capacities."""
    wanted, sited = settings.stations, city.inputs.stations is None
    booked = booking_day(city, settings, day, step_minutes=wanted.step_minutes)
    rentals = _enough_to_site(booked, wanted.count) if sited else booked.rentals
    earlier = direct_trips(booked.under_way) if sited else booked.under_way
    stations = station_sites(city, settings)
    trips, under_way = (_between_stations(city, stations, table) for table in (rentals, earlier))
    under_way = under_way[under_way["arrive"] <= booked.clock.steps]
    size, steps = len(stations), booked.clock.steps
    ended = pd.concat([under_way, trips[trips["arrive"] <= steps]])
    pickups = count_by_step(trips["origin"].to_numpy(), trips["depart"].to_numpy(), size, steps)
    returns = count_by_step(ended["destination"].to_numpy(), ended["arrive"].to_numpy(), size, steps)

    needed = fewest_cars(*trips[["origin", "depart", "destination", "arrive"]].T.to_numpy())
    unaided = np.asarray(needed.reindex(range(size), fill_value=0), dtype=np.int64)
    standing = _standing(city, stations, booked) if city.bookings.has_vehicle_ids else unaided
    if sited:
        cars, capacity = sited_fleet(unaided, wanted)
    else:
        _check_same_city(trips)
        cars, capacity = listed_fleet(standing, stations["capacity"].to_numpy(float), wanted)
    stations = stations.assign(
        capacity=capacity,
        cars=spread(cars, standing, capacity),
        unaided=unaided,
        staffed=_swing_most(returns - pickups, wanted.staffed_stations),
        pickups=pickups.sum(axis=1),
        returns=returns.sum(axis=1),
    )
    notes = (
        *booked.notes,
        *_trip_notes(booked, trips, settings),
        *(_sited_notes if sited else _listed_notes)(stations, cars, settings),
        *_staffing_notes(stations),
    )
    travel = city.travel
    return StationDay(
        booked.date, booked.clock, stations, trips, under_way, cars, pickups, returns, travel, notes
    )


def count_by_step(places: Integers, when: Integers, size: int, steps: int) -> Integers:
    """How many events fall on each [location, step]. Those at `NOWHERE` are left out."""
    counts = np.zeros((size, steps + 1), dtype=np.int64)
    np.add.at(counts, (places[places != NOWHERE], when[places != NOWHERE]), 1)
    return counts


def _enough_to_site(booked: BookingDay, count: int) -> pd.DataFrame:
    trips = direct_trips(booked.rentals)
    if len(trips) < count:
        raise InputError(
            f"Only {len(trips)} of the bookings on {booked.date} last {SHORTEST_MINUTES} to "
            f"{LONGEST_MINUTES} minutes, too few to site {count} stations. Use a busier day or a longer "
            "export, ask for fewer stations, or give a list of your own stations."
        )
    return trips


def _between_stations(city: City, stations: pd.DataFrame, rentals: pd.DataFrame) -> pd.DataFrame:
    origin, metres = nearest_station(city, stations, rentals["start_lat"], rentals["start_lon"])
    trips = rentals[["depart", "arrive", "fare"]].assign(
        origin=origin,
        walk_metres=metres,
        destination=nearest_station(city, stations, rentals["end_lat"], rentals["end_lon"])[0],
        marked=rentals["priority"].astype(float) > 0 if "priority" in rentals else False,
    )
    return trips.reset_index(drop=True)


def _standing(city: City, stations: pd.DataFrame, booked: BookingDay) -> Integers:
    rows, _ = nearest_station(city, stations, booked.cars["lat"], booked.cars["lon"])
    return np.bincount(rows, minlength=len(stations))


def _swing_most(changes: Integers, count: int) -> Flags:
    balance = changes.cumsum(axis=1)
    swing = balance.max(axis=1, initial=0) - balance.min(axis=1, initial=0)
    return np.isin(np.arange(len(swing)), np.argsort(-swing, kind="stable")[:count])


def _check_same_city(trips: pd.DataFrame) -> None:
    if (metres := trips["walk_metres"].min()) > ANOTHER_CITY_METRES:
        raise InputError(
            f"No booking starts within {metres / 1000:,.0f} km of a listed station. Check that the "
            "station list and the bookings belong to the same city."
        )


def _trip_notes(booked: BookingDay, trips: pd.DataFrame, settings: Settings) -> list[str]:
    notes, limit = [], settings.customers.walk_metres
    if left_out := len(booked.rentals) - len(trips):
        notes.append(
            f"Left out: {left_out:,} of the day's {len(booked.rentals):,} bookings, which last under "
            f"{SHORTEST_MINUTES} or over {LONGEST_MINUTES} minutes."
        )
    if (far := (trips["walk_metres"] > limit).mean()) >= 0.01:
        notes.append(
            f"Every trip counts at its nearest station, though {far:.0%} started more than "
            f"{limit:,.0f} m from one. Not all of those customers would come."
        )
    if len(trips) < THIN_DAY_TRIPS:
        notes.append(f"The day has too few trips ({len(trips)}) to say much about other days.")
    return notes


def _sited_notes(stations: pd.DataFrame, cars: int, settings: Settings) -> list[str]:
    notes, wanted = [], settings.stations
    if len(stations) < wanted.count:
        found = f"{wanted.clustering} finds only {len(stations)} of the {wanted.count} stations asked for"
        notes.append(f"In these bookings {found}.")
    if wanted.cars is None:
        unaided = stations["unaided"].sum()
        notes.append(
            f"A fleet of {cars:,} is assumed; {unaided:,} cars would serve every trip without staff."
        )
    if wanted.capacity is None:
        notes.append(f"Each station is assumed to hold {stations['capacity'].iloc[0]:,.0f} cars.")
    return notes


def _listed_notes(stations: pd.DataFrame, cars: int, settings: Settings) -> list[str]:
    notes = []
    if settings.stations.cars is None:
        notes.append(f"The fleet is the {cars:,} cars that the bookings place at the stations that morning.")
    if unlimited := int(np.isinf(stations["capacity"]).sum()):
        notes.append(f"No capacity is known for {unlimited:,} of the stations, so they never fill up.")
    return notes


def _staffing_notes(stations: pd.DataFrame) -> list[str]:
    staffed = stations["staffed"]
    share = stations.loc[staffed, "pickups"].sum() / stations["pickups"].sum()
    note = (
        f"Staff work among the {staffed.sum()} of {len(stations):,} stations whose stock swings most, where "
        f"{share:.0%} of trips start. Customers use them all."
    )
    return [] if staffed.all() else [note]

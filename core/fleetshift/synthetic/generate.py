"""From a recipe to a city's files and the truth behind them."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.customers.model import Demand
from fleetshift.customers.requests import Requests
from fleetshift.domain.fleet import PARKED, RENTED, FleetState
from fleetshift.geography.distance import Plane
from fleetshift.history.city import City
from fleetshift.history.periods import clock_time
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.runtime.arrays import Floats
from fleetshift.synthetic.habits import true_demand
from fleetshift.synthetic.layout import addresses, lay_out
from fleetshift.synthetic.recipe import Recipe
from fleetshift.synthetic.rentals import CHARGE_PER_MINUTE, play

PLANE = Plane(48.22, 1.78)
"""Open farmland, so that no basemap shows a real city under the made-up one."""
TIMEZONE = "Europe/Paris"
FIRST_DAY = date(2025, 4, 2)
START = clock_time(FIRST_DAY, 0, TIMEZONE)
SETTLING_DAYS = 5
"""Played before the history begins, so that the fleet has already drifted."""


@dataclass(frozen=True, eq=False)
class GeneratedCity:
    """What an operator would have, and what only its maker can know."""

    recipe: Recipe
    inputs: Inputs
    """Bookings, area and chargers."""
    demand: Demand
    """The truth. Its cells are the blocks of the layout; `demand_on` gives it those of a city."""
    requests: pd.DataFrame
    """Every customer during the history: time, lat, lon, served."""
    _rentals: pd.DataFrame
    """Those of the settling days too, with `plugged_in` at the end."""

    @property
    def end(self) -> pd.Timestamp:
        """The midnight after the last day."""
        return START + pd.Timedelta(days=self.recipe.days)

    @property
    def requests_per_day(self) -> float:
        return len(self.requests) / self.recipe.days

    @property
    def lost_share(self) -> float:
        return float(1 - self.requests["served"].mean())

    def demand_on(self, city: City) -> Demand:
        """The truth, ready to be simulated in a city that was built from these inputs."""
        points, trips = self.demand.points, self.demand.trips
        cell, end_cell = (
            city.nearest_cell(*PLANE.lat_lon(*xy))
            for xy in ((points.x, points.y), (trips.end_x, trips.end_y))
        )
        block = KDTree(np.column_stack([points.x, points.y])).query(
            PLANE.points(city.cells["lat"], city.cells["lon"])
        )[1]
        trips = replace(trips, pool_of=trips.pool_of[:, :, block], end_cell=end_cell)
        return replace(self.demand, points=replace(points, cell=cell), trips=trips)

    def fleet_at(self, moment: pd.Timestamp) -> FleetState:
        """The true snapshot of all cars that were ever booked.

        A rented car shows where it was taken.
        """
        begun = self._rentals[self._rentals["start_time"] <= moment]
        last = begun.drop_duplicates("vehicle_id", keep="last").sort_values("vehicle_id", ignore_index=True)
        parked = last["end_time"] <= moment
        lat, lon, level, address = (
            last[f"end_{name}"].where(parked, last[f"start_{name}"])
            for name in ("lat", "lon", "level", "address")
        )
        plugged_in = last["plugged_in"] & parked
        charged = plugged_in * (moment - last["end_time"]).dt.total_seconds() / 60 * CHARGE_PER_MINUTE
        cars = last[["vehicle_id"]].assign(
            lat=lat,
            lon=lon,
            electric=last["electric"],
            level=(level + charged).clip(upper=100).round(),
            plugged_in=plugged_in,
            idle_since=last["end_time"].where(parked),
            address=address,
            state=np.where(parked, PARKED, RENTED),
        )
        return FleetState(moment, cars)


def generate_city(recipe: Recipe) -> GeneratedCity:
    """Lay out a city, draw its customers, and keep the bookings of those who found a car."""
    map_rng, people_rng = np.random.default_rng(recipe.seed).spawn(2)
    layout = lay_out(recipe, map_rng)
    demand = true_demand(layout, recipe, PLANE, map_rng)
    requests = demand.draw(
        FIRST_DAY - timedelta(SETTLING_DAYS), 0, 1440 * (SETTLING_DAYS + recipe.days), people_rng
    )
    homes = people_rng.choice(len(layout.x), recipe.cars, p=layout.homes)
    electric = np.arange(recipe.cars) < recipe.electric_share * recipe.cars
    played = play(requests, layout.x[homes], layout.y[homes], electric.tolist(), layout, people_rng)

    rentals = _rental_table(played, requests, electric)
    chargers = _places(layout.charger_x, layout.charger_y)
    chargers.insert(2, "points", layout.charger_points)
    bookings = Bookings.from_table(rentals[rentals["start_time"] >= START], TIMEZONE)
    digest = hashlib.sha256(pd.util.hash_pandas_object(played).to_numpy().tobytes()).hexdigest()
    inputs = Inputs(bookings, area=PLANE.unflatten(layout.area), chargers=chargers, digest=digest)

    lat, lon = PLANE.lat_lon(requests["x"], requests["y"])
    customers = pd.DataFrame({"time": _times(requests["minute"]), "lat": lat, "lon": lon})
    customers["served"] = customers.index.isin(played["request"])
    return GeneratedCity(
        recipe, inputs, demand, customers[customers["time"] >= START].reset_index(drop=True), rentals
    )


def _rental_table(
    played: pd.DataFrame, requests: Requests, electric: np.typing.NDArray[np.bool_]
) -> pd.DataFrame:
    request, car = played["request"].to_numpy(), played["car"].to_numpy()
    names = np.array([f"DEMO-{number:04}" for number in range(1, len(electric) + 1)], dtype=object)
    places = (
        _places(played[f"{side}_x"].to_numpy(), played[f"{side}_y"].to_numpy()).add_prefix(f"{side}_")
        for side in ("start", "end")
    )
    return pd.concat([*places, played[["start_level", "end_level"]].round()], axis=1).assign(
        vehicle_id=names[car],
        start_time=_times(requests["minute"][request]),
        end_time=_times(requests["minute"][request] + requests["minutes"][request]),
        distance_km=requests["km"][request].round(1),
        electric=electric[car],
        plugged_in=played["charger"] >= 0,
    )


def _places(x: Floats, y: Floats) -> pd.DataFrame:
    lat, lon = PLANE.lat_lon(x, y)
    return pd.DataFrame({"lat": lat.round(6), "lon": lon.round(6), "address": addresses(x, y)})


def _times(minutes: Floats) -> pd.DatetimeIndex:
    """Whole seconds, from minutes since the first settling day began."""
    seconds = np.floor(minutes * 60).astype(np.int64) - SETTLING_DAYS * 86400
    return (START + pd.TimedeltaIndex(seconds.astype("timedelta64[s]"))).as_unit("us")

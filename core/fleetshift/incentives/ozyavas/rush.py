"""A case from a real city, small enough to solve in seconds: the hexagons of its busiest two hours."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fleetshift.history.booking_day import BookingDay, fewest_cars
from fleetshift.history.city import City
from fleetshift.incentives.ozyavas.case import Case, Customer, Journeys
from fleetshift.incentives.schiffer.scenario import STEP_MINUTES, Scenario
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.settings import Settings

RUSH_HOURS = 2
RUSH_STEPS = RUSH_HOURS * 60 // STEP_MINUTES
MOST_PLACES = 500
MOST_SHORTAGES = 25
"""Staff travel only among this many hexagons that run short, and the nearest spare car of each."""
OUT_OF_REACH_MINUTES = 10_000


def busiest_hour(day: BookingDay) -> int:
    """The hour of the day that begins the `RUSH_HOURS` with the most bookings. It has some itself."""
    per_hour = np.bincount(day.rentals["start_time"].dt.hour, minlength=24)
    in_rush = np.convolve(per_hour, np.ones(RUSH_HOURS))[RUSH_HOURS - 1 :]
    return int(np.argmax(in_rush * (per_hour > 0)))


def rush_case(city: City, scenario: Scenario, settings: Settings) -> Case:
    """The first `RUSH_HOURS` of a scenario, with the size and costs of the night's crew.

    The last place stands for everywhere else, and is out of everybody's reach. A refusal costs nothing
    beyond its fare, so that the objective is the operator's profit.
    """
    steps = min(RUSH_STEPS, scenario.steps)
    requests = scenario.requests[scenario.requests["depart"] < steps]
    cells = _central_cells(scenario, requests)
    elsewhere = len(cells)
    place_of = np.full(len(scenario.cells), elsewhere)
    place_of[cells] = np.arange(len(cells))
    trips = _with_cars_under_way(requests, scenario.cars, place_of, elsewhere)
    cars = place_of[scenario.cars.loc[scenario.cars["free"] == 0, "cell"]]
    cars = cars[cars != elsewhere]

    places = city.cells.iloc[cells]
    lat, lon, centres = places["lat"], places["lon"], places[["x", "y"]].to_numpy()
    km, road_minutes = city.travel.matrix(lat, lon, lat, lon)
    straight_km = cdist(centres, centres) / 1000
    staffed = _staffed_places(trips, cars, straight_km)
    crew, costs, driving = settings.crew, settings.costs, settings.driving

    def journeys(minutes: Floats, other_cost: Floats | float) -> Journeys:
        open_to_staff = np.where(staffed[:, None] & staffed, minutes, OUT_OF_REACH_MINUTES)
        cost = minutes * costs.wage_per_hour / 60 + other_cost
        return Journeys(_with_elsewhere(open_to_staff), _with_elsewhere(cost))

    inside, coming = trips[trips["origin"] != elsewhere], trips[trips["origin"] == elsewhere]
    coming = coming[coming["destination"] != elsewhere]
    return Case(
        minutes=steps * STEP_MINUTES,
        road_minutes=_with_elsewhere(road_minutes),
        drive=journeys(road_minutes + crew.handling_minutes, costs.per_km * km),
        transfer=journeys(60 * straight_km / crew.between_cars_kmh, 0),
        customers=tuple(
            Customer(origin, destination, depart * STEP_MINUTES, (arrive - depart) * STEP_MINUTES, fare, 0)
            for origin, destination, depart, arrive, fare in inside.itertuples(index=False)
        ),
        cars=cars,
        staff=crew.workers,
        cost_per_worker=costs.day_ticket,
        longest_walk=settings.offers.extra_walk_metres
        / 1000
        * driving.detour_factor
        * 60
        / driving.speed_kmh,
        returns=tuple(zip(coming["destination"], coming["arrive"] * STEP_MINUTES, strict=True)),
    )


def _central_cells(scenario: Scenario, requests: pd.DataFrame) -> Rows:
    """Of the cells with a request or a car, those nearest to the middle of the requests."""
    centres = scenario.cells[["x", "y"]].to_numpy()
    used = np.union1d(requests[["start_cell", "end_cell"]], scenario.cars["cell"])
    middle = np.median(centres[requests["start_cell"]], axis=0) if len(requests) else np.zeros(2)
    return used[np.argsort(np.hypot(*(centres[used] - middle).T), kind="stable")[:MOST_PLACES]]


def _with_cars_under_way(
    requests: pd.DataFrame, cars: pd.DataFrame, place_of: Rows, elsewhere: int
) -> pd.DataFrame:
    """Trips between places. A car that is rented out at the start comes from elsewhere."""
    under_way = cars[cars["free"] > 0]
    asked = requests.assign(
        origin=place_of[requests["start_cell"]], destination=place_of[requests["end_cell"]]
    )
    begun = under_way.assign(
        origin=elsewhere,
        destination=place_of[under_way["cell"]],
        depart=0,
        arrive=under_way["free"],
        fare=0.0,
    )
    return pd.concat([asked, begun])[["origin", "destination", "depart", "arrive", "fare"]]


def _staffed_places(trips: pd.DataFrame, cars: Rows, straight_km: Floats) -> Flags:
    """The places that run short and have the dearest trips, and for each the nearest with a car to spare."""
    places = pd.RangeIndex(len(straight_km))
    needed = fewest_cars(*(trips[name].to_numpy() for name in ("origin", "depart", "destination", "arrive")))
    spare = np.bincount(cars, minlength=len(places)) - needed.reindex(places, fill_value=0).to_numpy()
    dearest = trips.groupby("origin")["fare"].max().reindex(places[spare < 0])
    staffed = np.zeros(len(places), dtype=bool)
    for short in dearest.nlargest(MOST_SHORTAGES).index:
        source = np.argmin(np.where(spare > 0, straight_km[short], np.inf))
        spare[source] -= 1
        staffed[[short, source]] = True
    return staffed


def _with_elsewhere(matrix: Floats) -> Floats:
    padded = np.pad(matrix, (0, 1), constant_values=OUT_OF_REACH_MINUTES)
    padded[-1, -1] = 0
    return padded

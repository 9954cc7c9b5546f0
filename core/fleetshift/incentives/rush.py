"""A real city cut down until it solves in seconds with staff: the hexagons of its busiest two hours."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fleetshift.domain.costs import day_tickets, task_cost
from fleetshift.geography.travel import Travel
from fleetshift.history.booking_day import BookingDay, fewest_cars
from fleetshift.incentives.problem import Journeys, Staff
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.settings import Settings

RUSH_HOURS = 2
MOST_PLACES = 500
MOST_SHORTAGES = 25
"""Staff travel only among this many hexagons that run short, and the nearest spare car of each."""
OUT_OF_REACH_MINUTES = 10_000
ELSEWHERE = pd.DataFrame({"cell": ["elsewhere"], "x": 1e9, "y": 1e9, "parked": False, "closed": True})
"""The last cell of a rush. It stands for all that were cut off, and is out of everybody's reach."""


def busiest_hour(day: BookingDay) -> int:
    """The hour of the day that begins the `RUSH_HOURS` with the most bookings. It has some itself."""
    per_hour = np.bincount(day.rentals["start_time"].dt.hour, minlength=24)
    in_rush = np.convolve(per_hour, np.ones(RUSH_HOURS))[RUSH_HOURS - 1 :]
    return int(np.argmax(in_rush * (per_hour > 0)))


def rush_of(scenario: Scenario) -> Scenario:
    """The first `RUSH_HOURS` in the central cells. A trip from elsewhere only brings a car.

    Rentals end in the middle of their last step. So a nearby start or end leaves a rental as many steps
    long, as it does without staff.
    """
    steps = min(RUSH_HOURS * 60 // scenario.step_minutes, scenario.steps)
    requests = scenario.requests[scenario.requests["depart"] < steps]
    cells = _central_cells(scenario, requests)
    elsewhere = len(cells)
    place_of = np.full(len(scenario.cells), elsewhere)
    place_of[cells] = np.arange(len(cells))
    requests = requests.assign(
        start_cell=place_of[requests["start_cell"]],
        end_cell=place_of[requests["end_cell"]],
        minutes=(requests["arrive"] - requests["depart"] - 0.5) * scenario.step_minutes,
    )
    inside = requests["start_cell"] != elsewhere
    coming = pd.DataFrame({"cell": requests["end_cell"], "free": requests["arrive"]})[~inside]
    cars = pd.concat([scenario.cars.assign(cell=place_of[scenario.cars["cell"]]), coming])
    return replace(
        scenario,
        steps=steps,
        cells=pd.concat([scenario.cells.iloc[cells], ELSEWHERE], ignore_index=True),
        requests=requests[inside],
        cars=cars[(cars["cell"] != elsewhere) & (cars["free"] <= steps)],
    )


def roads_and_staff(rush: Scenario, travel: Travel, settings: Settings) -> tuple[Floats, Staff]:
    """The minutes of driving between the cells of a rush, and the night's crew at work there."""
    places, crew = rush.cells.iloc[:-1], settings.crew
    lat, lon, centres = places["lat"], places["lon"], places[["x", "y"]].to_numpy()
    km, road_minutes = travel.matrix(lat, lon, lat, lon)
    straight_km = cdist(centres, centres) / 1000
    staffed = _staffed_places(rush, straight_km)

    def journeys(driven_km: Floats, minutes: Floats) -> Journeys:
        open_to_staff = np.where(staffed[:, None] & staffed, minutes, OUT_OF_REACH_MINUTES)
        cost = task_cost(settings.costs, driven_km, minutes)
        return Journeys(_with_elsewhere(open_to_staff), _with_elsewhere(cost))

    return _with_elsewhere(road_minutes), Staff(
        crew.workers,
        drive=journeys(km, road_minutes + crew.handling_minutes),
        transfer=journeys(np.zeros_like(km), 60 * straight_km / crew.between_cars_kmh),
        cost_per_worker=day_tickets(settings.costs, 1),
    )


def _central_cells(scenario: Scenario, requests: pd.DataFrame) -> Rows:
    """Of the cells with a request or a car, those nearest to the middle of the requests."""
    centres = scenario.cells[["x", "y"]].to_numpy()
    used = np.union1d(requests[["start_cell", "end_cell"]], scenario.cars["cell"])
    middle = np.median(centres[requests["start_cell"]], axis=0) if len(requests) else np.zeros(2)
    return used[np.argsort(np.hypot(*(centres[used] - middle).T), kind="stable")[:MOST_PLACES]]


def _staffed_places(rush: Scenario, straight_km: Floats) -> Flags:
    """The places that run short and have the dearest trips, and for each the nearest with a car to spare."""
    places, coming = pd.RangeIndex(len(straight_km)), rush.cars[rush.cars["free"] > 0]
    brought = coming.assign(start_cell=len(places), depart=0, end_cell=coming["cell"], arrive=coming["free"])
    trips = pd.concat([rush.requests, brought])[["start_cell", "depart", "end_cell", "arrive"]]
    needed = fewest_cars(*trips.to_numpy().T).reindex(places, fill_value=0).to_numpy()
    spare = np.bincount(rush.cars.loc[rush.cars["free"] == 0, "cell"], minlength=len(places)) - needed
    dearest = rush.requests.groupby("start_cell")["fare"].max().reindex(places[spare < 0])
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

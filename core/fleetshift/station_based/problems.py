"""Li's three strategies and Zakaria's model, each chosen_day as a day problem.

profit     (Li, 1)  max fares - staff costs; a given fleet placed freely; capacities
serve-all  (Li, 2)  min cars' and staff costs; every trip served; no capacities
priority   (Li, 3)  as profit, and every priority trip served
jockeys  (Zakaria)  pick-ups and returns apart, each with a penalty; cars start where they stand
"""

from dataclasses import replace
from typing import Any

import numpy as np

from fleetshift.domain.costs import fleet_cost
from fleetshift.runtime.arrays import Flags
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.station_based.crew import with_crew
from fleetshift.station_based.station_day import StationDay

Fields = dict[str, Any]


def most_profit(day: StationDay, settings: Settings, required: Flags | None = None) -> DayProblem:
    """Strategy 1, or strategy 3 if some trips are `required`."""
    _check_room(day)
    required = np.zeros(len(day.trips), dtype=bool) if required is None else required
    problem = _pose(day, settings, {"count": day.cars}, _reservations(day, required))
    return replace(problem, seats=settings.stations.seats)


def serve_all(day: StationDay, settings: Settings) -> DayProblem:
    """Strategy 2. No more cars are ever needed than would do without staff."""
    vehicles = {"max": int(day.stations["unaided"].sum()), "cost": fleet_cost(settings.costs, car_days=1)}
    problem = _pose(day, settings, vehicles, _reservations(day, np.ones(len(day.trips), dtype=bool)))
    return replace(problem, seats=settings.stations.seats, capacity=np.full(len(day.stations), np.inf))


def jockeys(day: StationDay, settings: Settings) -> DayProblem:
    """Zakaria's model. Every pick-up earns the day's mean fare: nobody knows a trip's length in advance."""
    _check_room(day)
    ids, trips, penalty = day.stations["station_id"].tolist(), day.trips, settings.stations.refusal_penalty
    fare = round(max(float(trips["fare"].mean()), 0), 2)
    pickups = [
        {"from": ids[origin], "depart": step, "revenue": fare}
        for origin, step in trips[["origin", "depart"]].to_numpy().tolist()
    ]
    returns = [
        {"to": ids[destination], "arrive": step}
        for table in (day.under_way, trips)
        for destination, step in table[["destination", "arrive"]].to_numpy().tolist()
        if step <= day.clock.steps
    ]
    requests = [
        {"id": f"{kind}{number}", "penalty": penalty, "options": [option]}
        for kind, options in (("P", pickups), ("R", returns))
        for number, option in enumerate(options)
    ]
    return _pose(day, settings, {"at": dict(zip(ids, day.stations["cars"].tolist(), strict=True))}, requests)


def priority_trips(day: StationDay, settings: Settings) -> tuple[Flags, str]:
    """Which trips must be served, and a sentence that says why these."""
    wanted, ids = settings.stations, day.stations["station_id"]
    if unknown := sorted(set(wanted.priority_stations) - set(ids)):
        raise InputError(
            f"The setting stations.priority_stations names {', '.join(unknown)}, which is not a station. "
            f"Use ids such as {', '.join(ids[:3])}."
        )
    at_station = (
        ids.isin(wanted.priority_stations).to_numpy()[day.trips[["origin", "destination"]]].any(axis=1)
    )
    chosen = day.trips["marked"].to_numpy() | at_station
    why = "they are marked in the export or use a priority station"
    if not chosen.any() and not wanted.priority_stations:
        drawn = np.random.default_rng(settings.seed).permutation(len(chosen))
        chosen = drawn < round(wanted.priority_share * len(chosen))
        why = "the export marks none that day, so they were drawn at random"
    return chosen, f"{chosen.sum():,} of {len(chosen):,} trips have priority: {why}."


def _reservations(day: StationDay, required: Flags) -> list[Fields]:
    """A request per trip. The car of a trip that outlasts the day does not come back."""
    ids, requests = day.stations["station_id"].tolist(), []
    for number, trip in enumerate(day.trips.to_dict("records")):
        option = {"from": ids[trip["origin"]], "depart": trip["depart"], "revenue": round(trip["fare"], 2)}
        if trip["arrive"] <= day.clock.steps:
            option |= {"to": ids[trip["destination"]], "arrive": trip["arrive"]}
        requests.append({"id": f"T{number}", "required": bool(required[number]), "options": [option]})
    return requests


def _pose(day: StationDay, settings: Settings, vehicles: Fields, requests: list[Fields]) -> DayProblem:
    locations = [
        {"id": name} | ({"capacity": int(capacity)} if np.isfinite(capacity) else {})
        for name, capacity in zip(day.stations["station_id"], day.stations["capacity"], strict=True)
    ]
    document = {
        "format": 1,
        "steps": day.clock.steps,
        "locations": locations,
        "vehicles": vehicles,
        "requests": requests,
    }
    return with_crew(checked_problem(document), day, settings)


def _check_room(day: StationDay) -> None:
    spaces = day.stations["capacity"].sum()
    if day.cars > spaces:
        raise InputError(
            f"The fleet has {day.cars:,} cars, but the {len(day.stations):,} stations hold only "
            f"{spaces:,.0f}. Choose fewer cars or larger stations."
        )

"""A scenario as a day problem in which each request may be changed once, for a discount."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.domain.offers import Offer
from fleetshift.incentives.schiffer.scenario import STEP_MINUTES, Scenario
from fleetshift.settings.offers import Offers

Trip = tuple[int, int, int, int]
"""Start cell, step of departure, end cell and step of arrival."""


def pose_offers(scenario: Scenario, changes: Collection[Offer], offers: Offers) -> dict[str, Any]:
    """The problem in format 1. Request n is row n of the scenario, and its first option the trip as asked."""
    names = scenario.cells["cell"].tolist()
    nearby = cells_within_walk(scenario.cells, offers.extra_walk_metres)

    def option(trip: Trip, revenue: float) -> dict[str, Any]:
        start, depart, end, arrive = trip
        ending = {"to": names[end], "arrive": arrive} if arrive <= scenario.steps else {}
        return {"from": names[start], "depart": depart, **ending, "revenue": revenue}

    requests: list[dict[str, Any]] = []
    trips = scenario.requests[["start_cell", "depart", "end_cell", "arrive"]].to_numpy().tolist()
    for number, (trip, fare) in enumerate(zip(trips, scenario.requests["fare"].tolist(), strict=True)):
        changed = _changed_trips(trip, changes, nearby, scenario.steps)
        discounted = [option(other, fare * (1 - offers.discount)) for other in changed]
        requests.append({"id": str(number), "options": [option(trip, fare), *discounted]})

    cars = list(zip(scenario.cars["cell"].tolist(), scenario.cars["free"].tolist(), strict=True))
    returns = [
        {"id": f"return {number}", "required": True, "options": [{"to": names[cell], "arrive": free}]}
        for number, (cell, free) in enumerate(cars)
        if free
    ]
    return {
        "format": 1,
        "steps": scenario.steps,
        "step_minutes": STEP_MINUTES,
        "locations": [{"id": name} for name in names],
        "vehicles": {"at": dict(Counter(names[cell] for cell, free in cars if not free))},
        "requests": requests + returns,
    }


def cells_within_walk(cells: pd.DataFrame, metres: float) -> list[list[int]]:
    """For each cell, the others that an offer may send a customer to: near, and known as a place to park."""
    centres, parked = cells[["x", "y"]].to_numpy(), np.flatnonzero(cells["parked"])
    found = KDTree(centres[parked]).query_ball_point(centres, metres, return_sorted=True)
    return [[other for other in parked[near].tolist() if other != cell] for cell, near in enumerate(found)]


def _changed_trips(
    trip: Trip, changes: Collection[Offer], nearby: list[list[int]], steps: int
) -> Iterator[Trip]:
    """A trip of one step cannot be shortened, and where a car is left after the last step is no matter."""
    start, depart, end, arrive = trip
    if Offer.START in changes and depart + 1 < min(arrive, steps + 1):
        yield start, depart + 1, end, arrive
    if Offer.ARRIVAL in changes and depart < arrive - 1 <= steps:
        yield start, depart, end, arrive - 1
    if Offer.ORIGIN in changes:
        yield from ((other, depart, end, arrive) for other in nearby[start])
    if Offer.DESTINATION in changes and arrive <= steps:
        yield from ((start, depart, other, arrive) for other in nearby[end])

"""VR-O (staff only) and VR-H (staff and discounts) as day problems.

Customer u asks at step e for a trip from o to d of t steps, and waits at most s = min(30 minutes, t).
With walking times w, they may drive from i to j, leaving at step k, if

    w[o, i] + w[j, d] <= s    and    e + w[o, i] <= k <= e + t + s - t[i, j] - w[j, d].

VR-O allows only i = o and j = d. Whatever a rental lasts beyond the drive, it lasts from i to j too.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetshift.incentives.ozyavas.case import Case, Customer, Journeys, whole_steps
from fleetshift.incentives.ozyavas.discounts import Scheme
from fleetshift.runtime.arrays import Flags, Floats, Integers

LONGEST_WAIT_MINUTES = 30
WALKING_SLOWER_BY = 4


def pose_hybrid(case: Case, scheme: Scheme | None, *, step_minutes: float = 10) -> dict[str, Any]:
    """The problem in format 1: VR-H under a discount `scheme`, or VR-O without one."""
    clock = _Clock(case, step_minutes)
    customers = [
        {
            "id": customer_id(number),
            "penalty": customer.refusal_cost,
            "options": _options(customer, clock, scheme),
        }
        for number, customer in enumerate(case.customers)
    ]
    returns = [
        {"id": f"return {number}", "required": True, "options": [{"to": place_id(place), "arrive": step}]}
        for number, (place, minute) in enumerate(case.returns)
        if (step := int(clock.lasting(minute))) <= clock.steps
    ]
    staff = {"max": case.staff} if isinstance(case.staff, int) else {"at": _counted(case.staff)}
    return {
        "format": 1,
        "steps": clock.steps,
        "step_minutes": step_minutes,
        "locations": [{"id": place_id(place)} for place in range(len(case.road_minutes))],
        "drive": _travel(case.drive, clock),
        "transfer": _travel(case.transfer, clock),
        "vehicles": {"at": _counted(case.cars)},
        "staff": {**staff, "cost": case.cost_per_worker},
        "requests": customers + returns,
    }


def place_id(number: int) -> str:
    return f"L{number}"


def customer_id(number: int) -> str:
    return f"R{number}"


@dataclass(frozen=True)
class _Clock:
    case: Case
    step_minutes: float

    @property
    def steps(self) -> int:
        return int(self.lasting(self.case.minutes))

    def lasting(self, minutes: Any) -> Integers:
        """Steps of a journey, which takes at least one."""
        return np.maximum(whole_steps(minutes, self.step_minutes), 1)

    def walking(self, road_minutes: Any) -> Integers:
        return whole_steps(WALKING_SLOWER_BY * road_minutes, self.step_minutes)


def _options(customer: Customer, clock: _Clock, scheme: Scheme | None) -> list[dict[str, Any]]:
    road, origin, destination = clock.case.road_minutes, customer.origin, customer.destination
    asked = int(customer.minute // clock.step_minutes)
    direct = int(clock.lasting(customer.trip_minutes))
    patience = min(int(LONGEST_WAIT_MINUTES // clock.step_minutes), direct)

    pickups, dropoffs = _ends(customer, clock, patience) if scheme else np.array([[origin], [destination]])
    to_car, from_car = road[origin, pickups], road[dropoffs, destination]
    driven = clock.lasting(road[pickups, dropoffs] + customer.trip_minutes - road[origin, destination])
    earliest = asked + clock.walking(to_car)
    latest = asked + direct + patience - driven - clock.walking(from_car)
    usable = np.flatnonzero(earliest <= latest)

    fares = np.full(len(pickups), float(customer.fare))
    if scheme:
        changed_ends = (pickups != origin).astype(np.int64) + (dropoffs != destination)
        fares[usable] *= 1 - scheme(changed_ends[usable], (to_car + from_car)[usable])

    options = []
    for pair in usable:
        for depart in range(earliest[pair], min(latest[pair], clock.steps) + 1):
            start = {"from": place_id(pickups[pair]), "depart": depart, "revenue": float(fares[pair])}
            if (arrive := depart + int(driven[pair])) <= clock.steps:
                options.append({**start, "to": place_id(dropoffs[pair]), "arrive": arrive})
            elif dropoffs[pair] == destination:  # The car is gone for good, so where to is no matter.
                options.append(start)
    return options


def _ends(customer: Customer, clock: _Clock, patience: int) -> Integers:
    """The pick-ups (first row) and drop-offs that the customer can walk to and from in `patience` steps."""

    def walkable(*walks: Floats) -> Flags:
        in_time = sum(map(clock.walking, walks)) <= patience
        return np.asarray(in_time & (sum(walks) <= clock.case.longest_walk))

    to_car, from_car = (
        clock.case.road_minutes[customer.origin],
        clock.case.road_minutes[:, customer.destination],
    )
    ends = np.meshgrid(np.flatnonzero(walkable(to_car)), np.flatnonzero(walkable(from_car)), indexing="ij")
    pickups, dropoffs = ends
    still_a_trip = (pickups != dropoffs) | (customer.origin == customer.destination)
    return np.array(ends)[:, still_a_trip & walkable(to_car[pickups], from_car[dropoffs])]


def _travel(journeys: Journeys, clock: _Clock) -> dict[str, Any]:
    elsewhere = 1 - np.eye(len(journeys.minutes), dtype=np.int64)
    return {
        "steps": (clock.lasting(journeys.minutes) * elsewhere).tolist(),
        "cost": (journeys.cost * elsewhere).tolist(),
    }


def _counted(places: Integers) -> dict[str, int]:
    return dict(Counter(map(place_id, places)))

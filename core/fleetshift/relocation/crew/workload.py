"""The candidates as the crew sees them: minutes, costs and worth, and the way from each to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fleetshift.domain.costs import day_tickets, task_cost, wages
from fleetshift.domain.tasks import RECHARGE, REFUEL, RELOCATE, UNPLUG, Urgency
from fleetshift.geography.distance import straight_km_matrix
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.columns import Columns
from fleetshift.settings.operations import Service

Routes = list[list[int]]
"""For each worker, rows of the candidates in working order."""

TICKS_PER_MINUTE = 10
"""Times are whole ticks, rounded up, so that a plan's minutes and start times add up exactly."""
CHANGE_MINUTES = 20
"""Taking back a task that a worker holds must gain more than the wages for this long."""


@dataclass(frozen=True, eq=False)
class Workload:
    """Plain arrays with one entry per candidate."""

    car: NDArray[np.int64]
    urgency: NDArray[np.int64]
    is_service: NDArray[np.bool_]
    work: NDArray[np.int64]
    """Ticks for handling, driving and service."""
    reach: NDArray[np.int64]
    """Ticks from the end of one task (rows) to the car of another (columns). The workers' starts follow."""
    worth: Floats
    """Extra revenue, service value and the cost of a change, less kilometres and the wages for `work`."""
    shifts: NDArray[np.int64]
    """The ticks that each worker has."""
    least: NDArray[np.int64]
    """The fewest ticks for which each may be called in; none for those who are at work already."""
    wage_per_tick: float
    day_ticket: float

    def start(self, worker: int) -> int:
        """The row of `reach` from which a worker sets out."""
        return len(self.car) + worker

    def reaching(self, worker: int, route: list[int]) -> NDArray[np.int64]:
        """The ticks to reach each car of a route."""
        return self.reach[[self.start(worker), *route[:-1]][: len(route)], route]

    def ticks(self, worker: int, route: list[int]) -> int:
        return int((self.reaching(worker, route) + self.work[route]).sum())

    def earnings(self, worker: int, route: list[int]) -> Floats:
        """Each task's worth after the wages for reaching it."""
        return self.worth[route] - self.reaching(worker, route) * self.wage_per_tick

    def score(self, routes: Routes) -> tuple[int, int, float]:
        """What makes routes better: more required tasks, then more wanted ones, then more earned."""
        urgency = self.urgency[[task for route in routes for task in route]]
        earned = sum(self.earnings(*each).sum() - self.day_ticket for each in enumerate(routes) if each[1])
        return int((urgency == Urgency.REQUIRED).sum()), int((urgency == Urgency.WANTED).sum()), float(earned)

    @cached_property
    def prizes(self) -> Floats:
        """`worth`, with a bonus that puts urgent tasks ahead of any others."""
        detour = self.wage_per_tick * self.reach.max(initial=0) * 2 + self.day_ticket
        wanted = detour + 2 * np.abs(self.worth).max(initial=0) + 1
        return np.asarray(self.worth + wanted * np.array([0, 1, 10])[self.urgency])


def priced(tasks: Columns, shift: Shift) -> Columns:
    """Candidates with from_lat, from_lon, distance_km, work_ticks, work_cost, service_value, change_cost."""
    settings = shift.settings
    lat, lon = (shift.cars[axis][tasks["car"]] for axis in ("lat", "lon"))
    km, driving = shift.city.travel.legs(lat, lon, tasks["to_lat"], tasks["to_lon"])
    minutes, value = servicing(tasks["task"].tolist(), settings.service)
    work, km = ticks(driving + settings.crew.handling_minutes + minutes), km.round(3)
    return tasks.assign(
        from_lat=lat,
        from_lon=lon,
        distance_km=km,
        work_ticks=work,
        work_cost=task_cost(settings.costs, km, work / TICKS_PER_MINUTE),
        service_value=value,
        change_cost=(tasks["worker"] > 0) * wages(settings.costs, CHANGE_MINUTES),
    )


def servicing(names: Sequence[str], service: Service) -> tuple[Floats, Floats]:
    """The extra minutes and the set value of the service in tasks of these names."""
    does = np.array([[kind in name for name in names] for kind in (RECHARGE, REFUEL, UNPLUG)], dtype=float).T
    return (
        does @ [service.recharge_minutes, service.refuel_minutes, service.unplug_minutes],
        does @ [service.recharge_value, service.refuel_value, service.unplug_value],
    )


def worth(tasks: Columns) -> Floats:
    """See `Workload.worth`. The tasks are `priced`."""
    extra, service, change, cost = (
        tasks[name] for name in ("extra_revenue", "service_value", "change_cost", "work_cost")
    )
    return np.asarray(extra + service + change - cost)


def wage_per_tick(shift: Shift) -> float:
    return wages(shift.settings.costs, 1 / TICKS_PER_MINUTE)


def workload(tasks: Columns, shift: Shift) -> Workload:
    """From `priced` candidates."""
    to_lat, to_lon = (tasks[name] for name in ("to_lat", "to_lon"))
    return Workload(
        car=tasks["car"],
        urgency=tasks["urgency"],
        is_service=tasks["task"] != RELOCATE,
        work=tasks["work_ticks"],
        reach=reach_ticks(to_lat, to_lon, tasks["car"], shift),
        worth=worth(tasks),
        shifts=shift_ticks(shift),
        least=ticks((shift.workers["number"] == 0) * shift.settings.crew.least_minutes),
        wage_per_tick=wage_per_tick(shift),
        day_ticket=day_tickets(shift.settings.costs, 1),
    )


def reach_ticks(end_lat: Floats, end_lon: Floats, cars: Rows, shift: Shift) -> NDArray[np.int64]:
    """See `Workload.reach`. A worker who is bound for a car cannot begin with another."""
    car_lat, car_lon = (shift.cars[axis][cars] for axis in ("lat", "lon"))
    lat, lon = np.append(end_lat, shift.workers["lat"]), np.append(end_lon, shift.workers["lon"])
    km = straight_km_matrix(lat, lon, car_lat, car_lon)
    km[np.isnan(lat)] = 0
    reach = ticks(km * (60 / shift.settings.crew.between_cars_kmh))
    for worker, route in enumerate(shift.issued_routes):
        first = shift.required["car"][route[:1]]
        if route and shift.workers["bound_for"][worker] in shift.cars["vehicle_id"][first]:
            reach[len(end_lat) + worker, cars != first] = shift_ticks(shift)[worker] + 1
    return reach


def shift_ticks(shift: Shift) -> NDArray[np.int64]:
    return np.asarray(shift.workers["minutes"] * TICKS_PER_MINUTE + 1e-6, dtype=np.int64)


def ticks(minutes: Floats) -> NDArray[np.int64]:
    return np.ceil(minutes * TICKS_PER_MINUTE - 1e-9).astype(np.int64)

"""The staff of a station problem: their number, shifts, travel times and costs."""

from dataclasses import replace

import numpy as np

from fleetshift.domain.costs import day_tickets, task_cost, wages
from fleetshift.geography.distance import straight_km
from fleetshift.history.clock import Clock
from fleetshift.runtime.arrays import Floats
from fleetshift.settings import Settings
from fleetshift.settings.stations import Shifts
from fleetshift.solver.problem import DayProblem, Pool, Travel
from fleetshift.station_based.station_day import StationDay


def with_crew(problem: DayProblem, day: StationDay, settings: Settings) -> DayProblem:
    """The problem with the staff of the settings, who work among the staffed stations."""
    lat, lon = day.stations.loc[day.stations["staffed"], ["lat", "lon"]].T.to_numpy()
    km, road_minutes = day.travel.matrix(lat, lon, lat, lon)
    drive_minutes = road_minutes + settings.crew.handling_minutes
    transfer_minutes = 60 * straight_km(lat[:, None], lon[:, None], lat, lon) / settings.crew.between_cars_kmh
    return replace(
        problem,
        staff=Pool(0, settings.stations.staff, None, day_tickets(settings.costs, shifts=1)),
        shifts=shift_steps(settings.stations.shifts, day.clock),
        drive=_travel(day, drive_minutes, task_cost(settings.costs, km, drive_minutes)),
        transfer=_travel(day, transfer_minutes, wages(settings.costs, transfer_minutes)),
    )


def with_staff(problem: DayProblem, staff: int) -> DayProblem:
    """The same problem with up to so many workers."""
    return replace(problem, staff=replace(problem.staff, most=staff))


def shift_steps(shifts: Shifts, clock: Clock) -> tuple[tuple[int, int], ...]:
    """The whole steps within the shifts. A night shift covers both ends of the day."""
    steps_per_hour = 60 / clock.step_minutes
    on_duty = np.zeros(clock.steps, dtype=np.int8)
    for start, end in shifts:
        for first, last in [(start, end)] if start < end else [(start, 24), (0, end)]:
            last_whole_step = np.floor(last * steps_per_hour + 1e-9) / steps_per_hour
            on_duty[clock.step_at(first) : clock.step_at(last_whole_step - 1e-9)] = 1
    edges = np.flatnonzero(np.diff(on_duty, prepend=0, append=0)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _travel(day: StationDay, minutes: Floats, cost: Floats) -> Travel:
    """Travel among all stations, in which a move to or from one without staff would outlast the day."""
    size, staffed = len(day.stations), np.flatnonzero(day.stations["staffed"])
    travel = Travel(np.full((size, size), day.clock.steps + 1), np.zeros((size, size)))
    travel.steps[np.ix_(staffed, staffed)] = np.maximum(np.ceil(minutes / day.clock.step_minutes), 1)
    travel.cost[np.ix_(staffed, staffed)] = cost.round(2)
    np.fill_diagonal(travel.steps, 0)
    np.fill_diagonal(travel.cost, 0)
    return travel

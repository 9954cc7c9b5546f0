"""The one cost model. Plans, simulations, offers, stations and what-if all reckon with it.

    task cost = kilometres * per_km + minutes * wage, where the minutes include reaching the car
    crew cost = the tasks' costs + a day ticket for each worker who has a task
    profit    = revenue - crew cost - the cars' daily cost

A plan changes no car's daily cost, so its profit is the change in this one: extra revenue less crew cost.
"""

from typing import TypeVar

from fleetshift.runtime.arrays import Floats
from fleetshift.settings.money import Costs

Amount = TypeVar("Amount", float, Floats)


def wages(costs: Costs, minutes: Amount) -> Amount:
    return minutes * (costs.wage_per_hour / 60)


def driving_cost(costs: Costs, km: Amount) -> Amount:
    return km * costs.per_km


def task_cost(costs: Costs, km: Amount, minutes: Amount) -> Amount:
    return driving_cost(costs, km) + wages(costs, minutes)


def day_tickets(costs: Costs, shifts: float) -> float:
    """`shifts` counts each worker once for each shift in which they have a task."""
    return shifts * costs.day_ticket


def crew_cost(costs: Costs, *, km: float, minutes: float, shifts: float) -> float:
    return task_cost(costs, km, minutes) + day_tickets(costs, shifts)


def fleet_cost(costs: Costs, car_days: float) -> float:
    return car_days * costs.car_per_day


def profit(costs: Costs, *, revenue: float, crew: float, car_days: float) -> float:
    """`revenue` is after discounts, and `crew` is the `crew_cost`."""
    return revenue - crew - fleet_cost(costs, car_days)

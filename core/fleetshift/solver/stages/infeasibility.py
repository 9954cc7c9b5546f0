"""Why a problem has no schedule, in numbers."""

import math
from dataclasses import replace

import numpy as np

from fleetshift.runtime.wording import counted
from fleetshift.solver.problem import NOWHERE, DayProblem


def evident_reason(problem: DayProblem) -> str | None:
    """A reason that counting alone proves, if there is one."""
    return _no_room_at_start(problem) or _required_without_option(problem) or _too_many_at_once(problem)


def counting_required(problem: DayProblem) -> DayProblem:
    """The problem in which anything may be refused, and profit is the number of required requests served."""
    free, required = problem.without_money(), problem.requests.required
    return replace(
        free,
        requests=replace(free.requests, required=np.zeros_like(required)),
        options=replace(free.options, revenue=required[free.options.request].astype(float)),
    )


def shortfall_reason(problem: DayProblem, bound: float) -> str:
    """The reason for a problem that is proven infeasible, given a `bound` on `counting_required`."""
    required = int(problem.requests.required.sum())
    servable = math.floor(min(bound + 1e-4, required - 1))
    means = f"{counted(problem.vehicles.most, 'car')} and {problem.staff.most:,} staff"
    return (
        f"With {means}, at most {servable:,} of the {required:,} required requests can be served: "
        "the others find no car or no free space."
    )


def _no_room_at_start(problem: DayProblem) -> str | None:
    fleet, capacity = problem.vehicles, problem.capacity
    if fleet.at is not None and (fleet.at > capacity).any():
        place = int(np.argmax(fleet.at > capacity))
        name, cars = problem.locations[place], counted(int(fleet.at[place]), "car")
        return f"Location {name} starts with {cars} and holds only {capacity[place]:,.0f}."
    if fleet.least > capacity.sum():
        cars = counted(fleet.least, "car")
        return f"The fleet has {cars}, and all locations together hold {capacity.sum():,.0f}."
    return None


def _required_without_option(problem: DayProblem) -> str | None:
    requests = problem.requests
    lacking = requests.required & (np.bincount(problem.options.request, minlength=len(requests.ids)) == 0)
    return f"The required request {requests.ids[lacking.argmax()]} has 0 options." if lacking.any() else None


def _too_many_at_once(problem: DayProblem) -> str | None:
    """Compare, at each step, the cars that required requests must hold with all that there can be."""
    options, required, never = problem.options, problem.requests.required, problem.steps + 1
    lone_return = options.origin == NOWHERE
    taken, back, brought = np.zeros(len(required), dtype=int), *np.full((2, len(required)), never)
    np.maximum.at(taken, options.request, np.where(lone_return, never, options.depart))
    np.minimum.at(back, options.request, np.where(options.destination == NOWHERE, never, options.arrive))
    np.minimum.at(brought, options.request[lone_return], options.arrive[lone_return])
    holding = required & (taken < back)
    taken_by, back_by, brought_by = (
        np.bincount(steps, minlength=never + 1).cumsum()[:never]
        for steps in (taken[holding], back[holding], brought)
    )
    needed, fleet = taken_by - back_by, problem.vehicles.most
    step = int(np.argmax(needed - brought_by))
    if needed[step] <= fleet + brought_by[step]:
        return None
    returns = f", and returns can have brought in {brought_by[step]:,}" if brought_by[step] else ""
    need = f"Required requests need {counted(int(needed[step]), 'car')} at once at step {step}"
    return f"{need}; the fleet has {fleet:,}{returns}."

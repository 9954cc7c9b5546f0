"""Solving a scenario, and the paper's measures of the result."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.domain.offers import Offer
from fleetshift.incentives.schiffer.pose import pose_offers
from fleetshift.incentives.schiffer.scenario import STEP_MINUTES, Scenario
from fleetshift.runtime.arrays import Integers
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.settings.offers import Offers
from fleetshift.solver.problem import NOWHERE, DayProblem
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import served_options
from fleetshift.solver.solution import DaySolution
from fleetshift.solver.solve import solve

STEP_HOURS = STEP_MINUTES / 60


@dataclass(frozen=True, eq=False)
class OfferMeasures:
    """What the best schedule found achieves."""

    profit: float
    """Fares less discounts."""
    bound: float | None
    """No schedule earns more."""
    served: int
    offers: int
    discounts: float
    unused_cars: int
    """The fewest possible for this schedule, because the car that has stood longest leaves first."""
    hours_per_car: float
    hours_per_used_car: float
    curves: pd.DataFrame
    """For each step: hour (of the day), cars_in_use, cars_unused (so far), served, offers and lost."""


def solve_scenario(
    scenario: Scenario,
    changes: Collection[Offer],
    offers: Offers,
    *,
    solver: Callable[[DayProblem], DaySolution] = solve,
) -> OfferMeasures:
    """The best case: every request is known beforehand, and every offer is accepted."""
    problem = checked_problem(pose_offers(scenario, changes, offers))
    solution = solver(problem)
    if solution.profit is None:
        raise FleetshiftError(solution.headline)
    curves = _curves(scenario, problem, solution)
    cars, unused = len(scenario.cars), int(curves["cars_unused"].iloc[-1])
    hours = float(curves["cars_in_use"].iloc[:-1].sum()) * STEP_HOURS
    served = scenario.requests.index.astype(str).isin(solution.served)
    return OfferMeasures(
        profit=solution.profit,
        bound=solution.bound,
        served=int(served.sum()),
        offers=int(curves["offers"].sum()),
        discounts=float(scenario.requests["fare"][served].sum()) - solution.profit,
        unused_cars=unused,
        hours_per_car=hours / max(cars, 1),
        hours_per_used_car=hours / max(cars - unused, 1),
        curves=curves,
    )


def _curves(scenario: Scenario, problem: DayProblem, solution: DaySolution) -> pd.DataFrame:
    """Requests count at the step for which they ask."""

    def per_step(steps: ArrayLike) -> Integers:
        return np.bincount(np.asarray(steps, dtype=np.int64), minlength=scenario.steps + 1)

    options, asked = problem.options, scenario.requests["depart"].to_numpy()
    chosen = served_options(problem, solution)
    trips = chosen[options.origin[chosen] != NOWHERE]
    requests, arrivals = options.request[trips], options.arrive[trips]
    first_trips = [
        min(departures)
        for car in solution.itineraries.cars
        if (departures := [leg.depart for leg in car.legs if leg.depart is not None])
    ]
    leaving = per_step(options.depart[trips]) - per_step(arrivals[arrivals != NOWHERE])
    return pd.DataFrame(
        {
            "hour": scenario.first_hour + STEP_HOURS * np.arange(scenario.steps + 1),
            "cars_in_use": leaving.cumsum(),
            "cars_unused": len(scenario.cars) - per_step(first_trips).cumsum(),
            "served": per_step(asked[requests]),
            "offers": per_step(asked[requests[trips != options.first_of(requests)]]),
            "lost": per_step(asked) - per_step(asked[requests]),
        }
    )

"""Made-up days that are small enough for the day solver to route the crew of a best case."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fleetshift.domain.costs import task_cost
from fleetshift.geography.travel import Travel
from fleetshift.incentives.crew_shift import Shift
from fleetshift.incentives.outcome import Outcome, best_outcome
from fleetshift.incentives.problem import Journeys, Options, Staff
from fleetshift.incentives.scenario import Scenario
from fleetshift.settings import Settings
from fleetshift.solver.solve import solve

METRES_PER_DEGREE = 111_195


def cells_at(x: np.ndarray, y: np.ndarray) -> pd.DataFrame:
    """Open cells at these metres from a point on the equator."""
    cells = pd.DataFrame({"x": x, "y": y, "lon": x / METRES_PER_DEGREE, "lat": y / METRES_PER_DEGREE})
    return cells.assign(cell=cells.index.astype(str), parked=True, closed=False, closed_to_pickups=False)


def random_day(seed: int, *, cells: int, requests: int, cars: int, steps: int) -> Scenario:
    """Four cells to the square kilometre. Some are popular as origins, others as destinations."""
    rng = np.random.default_rng(seed)
    places = cells_at(*rng.uniform(0, 500 * np.sqrt(cells), (2, cells)))
    start, end = (rng.choice(cells, requests, p=rng.dirichlet(np.ones(cells))) for _ in range(2))
    depart, length = rng.integers(steps, size=requests), rng.geometric(0.25, requests)
    asked = {"start_cell": start, "depart": depart, "end_cell": end, "arrive": depart + length}
    fares = (3 * length + rng.uniform(0, 3, requests)).round(2)
    free = rng.integers(steps, size=cars) * (rng.random(cars) < 0.2)
    fleet = pd.DataFrame({"cell": rng.integers(cells, size=cars), "free": free})
    return Scenario(5, steps, places, pd.DataFrame(asked).assign(fare=fares), fleet)


def staff_of(scenario: Scenario, settings: Settings) -> Staff:
    """The crew of the settings, with every way between two cells spelt out."""
    crew, (lat, lon) = settings.crew, scenario.cells[["lat", "lon"]].to_numpy().T
    km, minutes = Travel(settings.driving).matrix(lat, lon, lat, lon)
    driving = minutes + crew.handling_minutes
    between = 60 * cdist(*[scenario.cells[["x", "y"]]] * 2) / 1000 / crew.between_cars_kmh
    return Staff(
        crew.workers,
        drive=Journeys(driving, task_cost(settings.costs, km, driving)),
        transfer=Journeys(between, task_cost(settings.costs, 0 * km, between)),
        cost_per_worker=settings.costs.day_ticket,
    )


def by_day_solver(scenario: Scenario, options: Options, settings: Settings, shift: Shift) -> Outcome:
    def within_shift(problem):
        return solve(replace(problem, shifts=(shift,)), time_limit=20, threads=1)

    return best_outcome(scenario, options, staff_of(scenario, settings), solver=within_shift)

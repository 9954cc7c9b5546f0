"""Solving a case, and the paper's measures of the result."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from fleetshift.incentives.ozyavas.case import Case
from fleetshift.incentives.ozyavas.discounts import Scheme
from fleetshift.incentives.ozyavas.pose import customer_id, place_id, pose_hybrid
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import replay
from fleetshift.solver.solution import DaySolution, Itinerary
from fleetshift.solver.solve import solve


@dataclass(frozen=True)
class HybridMeasures:
    """What the best schedule found achieves. Served customers are counted by what was changed for them."""

    profit: float
    """Fares less staff costs and refusal costs. The paper's objective is its negative."""
    bound: float | None
    """No schedule earns more."""
    car_utilisation: float
    """Eq. 4.1: the share of the cars' time spent with customers."""
    staff_utilisation: float
    """Eq. 4.2: the share of the workers' time spent moving cars."""
    staff_moves: int
    discounts: float
    refused: int
    unchanged: int
    other_pickup: int
    other_dropoff: int
    other_both: int

    @property
    def offers(self) -> int:
        return self.other_pickup + self.other_dropoff + self.other_both

    @property
    def served(self) -> int:
        return self.unchanged + self.offers


def solve_case(
    case: Case,
    scheme: Scheme | None,
    *,
    step_minutes: float = 10,
    solver: Callable[[DayProblem], DaySolution] = solve,
) -> HybridMeasures:
    """Solve VR-H under a discount `scheme`, or VR-O without one."""
    problem = checked_problem(pose_hybrid(case, scheme, step_minutes=step_minutes))
    solution = solver(problem)
    if solution.profit is None:
        raise FleetshiftError(solution.headline)
    return _measure(case, problem, solution)


def _measure(case: Case, problem: DayProblem, solution: DaySolution) -> HybridMeasures:
    cars, workers = solution.itineraries.cars, solution.itineraries.workers
    trips = {leg.request: leg for car in cars for leg in car.legs if leg.kind == "trip"}
    served = [
        (customer, trips[customer_id(number)])
        for number, customer in enumerate(case.customers)
        if customer_id(number) in trips
    ]
    changes = Counter(
        (trip.origin != place_id(asked.origin), trip.destination not in (place_id(asked.destination), None))
        for asked, trip in served
    )
    outcome = replay(problem, solution)
    return HybridMeasures(
        profit=outcome.profit,
        bound=solution.bound,
        car_utilisation=_busy_share(cars, "trip", problem.steps),
        staff_utilisation=_busy_share(workers, "drive", problem.steps),
        staff_moves=sum(move.cars for move in solution.moves),
        discounts=sum(customer.fare for customer, _ in served) - outcome.revenue,
        refused=len(case.customers) - len(served),
        unchanged=changes[False, False],
        other_pickup=changes[True, False],
        other_dropoff=changes[False, True],
        other_both=changes[True, True],
    )


def _busy_share(itineraries: tuple[Itinerary, ...], kind: str, steps: int) -> float:
    """A trip without a start began before the first step, and one without an end outlasts the last."""
    legs = [leg for itinerary in itineraries for leg in itinerary.legs if leg.kind == kind]
    busy = sum((steps if leg.arrive is None else leg.arrive) - (leg.depart or 0) for leg in legs)
    return busy / (steps * len(itineraries)) if itineraries else 0.0

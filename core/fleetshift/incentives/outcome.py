"""The best schedule for a scenario, and both papers' measures of it."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetshift.domain.costs import profit
from fleetshift.domain.offers import Offer
from fleetshift.incentives.problem import Option, Options, Staff, pose
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Integers
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.settings.money import Costs
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import replay
from fleetshift.solver.solution import DaySolution, Itinerary
from fleetshift.solver.solve import solve


@dataclass(frozen=True, eq=False)
class Outcome:
    """Made by `best_outcome`."""

    scenario: Scenario
    solution: DaySolution
    trips: dict[int, Option]
    """How each request that is served, by its row, is served."""
    crew_cost: float
    objective: float
    """What the solver maximises and bounds: revenue less the crew's cost and any penalties."""

    @property
    def revenue(self) -> float:
        """After discounts."""
        return float(sum(trip.revenue for trip in self.trips.values()))

    @property
    def discounts(self) -> float:
        fares = self.scenario.requests["fare"].to_numpy()
        return float(sum(fares[row] - trip.revenue for row, trip in self.trips.items()))

    @property
    def offers(self) -> int:
        return sum(bool(trip.changes) for trip in self.trips.values())

    def profit(self, costs: Costs) -> float:
        """Each of the scenario's cars costs its share of a day."""
        car_days = len(self.scenario.cars) * self.scenario.hours(self.scenario.steps) / 24
        return profit(costs, revenue=self.revenue, crew=self.crew_cost, car_days=car_days)

    @property
    def car_measures(self) -> dict[str, float]:
        """Schiffer's. The unused cars are the fewest possible, as the car that stood longest leaves first."""
        cars, unused = len(self.scenario.cars), int(self.curves["cars_unused"].iloc[-1])
        hours = self.scenario.hours(int(self.curves["cars_in_use"].iloc[:-1].sum()))
        return {
            "unused_cars": unused,
            "hours_per_car": hours / max(cars, 1),
            "hours_per_used_car": hours / max(cars - unused, 1),
        }

    @property
    def staff_measures(self) -> dict[str, float]:
        """Özyavaş's: the shares of time with customers and moving cars (eq. 4.1, 4.2), and who walked."""
        itineraries, changes = self.solution.itineraries, Counter(t.changes for t in self.trips.values())
        return {
            "car_utilisation": self._busy_share(itineraries.cars, "trip"),
            "staff_utilisation": self._busy_share(itineraries.workers, "drive"),
            "staff_moves": sum(move.cars for move in self.solution.moves),
            "other_pickup": changes[Offer.ORIGIN,],
            "other_dropoff": changes[Offer.DESTINATION,],
            "other_both": changes[Offer.ORIGIN, Offer.DESTINATION],
        }

    @cached_property
    def curves(self) -> pd.DataFrame:
        """For each step: hour (of the day), cars_in_use, cars_unused (so far), served, offers and lost.

        Requests count at the step for which they ask.
        """
        scenario, trips = self.scenario, self.trips.values()
        asked, steps = scenario.requests["depart"].tolist(), range(scenario.steps + 1)

        def per_step(events: Iterable[int]) -> Integers:
            return np.bincount(np.fromiter(events, np.int64), minlength=len(steps))[: len(steps)]

        first_trips = [
            min(departures)
            for car in self.solution.itineraries.cars
            if (departures := [leg.depart for leg in car.legs if leg.depart is not None])
        ]
        leaving = per_step(trip.depart for trip in trips) - per_step(trip.arrive for trip in trips)
        served = per_step(asked[row] for row in self.trips)
        return pd.DataFrame(
            {
                "hour": [scenario.first_hour + scenario.hours(step) for step in steps],
                "cars_in_use": leaving.cumsum(),
                "cars_unused": len(scenario.cars) - per_step(first_trips).cumsum(),
                "served": served,
                "offers": per_step(asked[row] for row, trip in self.trips.items() if trip.changes),
                "lost": per_step(asked) - served,
            }
        )

    def _busy_share(self, itineraries: tuple[Itinerary, ...], kind: str) -> float:
        """A trip without a start began before the first step, and one without an end outlasts the last."""
        steps = self.scenario.steps
        legs = [leg for itinerary in itineraries for leg in itinerary.legs if leg.kind == kind]
        busy = sum((steps if leg.arrive is None else leg.arrive) - (leg.depart or 0) for leg in legs)
        return busy / (steps * len(itineraries)) if itineraries else 0.0


def best_outcome(
    scenario: Scenario,
    options: Options,
    staff: Staff | None = None,
    *,
    solver: Callable[[DayProblem], DaySolution] = solve,
) -> Outcome:
    """Every request is known beforehand, and every offer is accepted."""
    problem = checked_problem(pose(scenario, options, staff))
    solution = solver(problem)
    if solution.profit is None:
        raise FleetshiftError(solution.headline)
    chosen = solution.served
    trips = {row: own[chosen[str(row)]] for row, own in enumerate(options) if str(row) in chosen}
    return Outcome(scenario, solution, trips, replay(problem, solution).staff_cost, solution.profit)

"""A schedule for a scenario, and both papers' measures of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetshift.domain.costs import profit
from fleetshift.domain.offers import NO_OFFER, Offer
from fleetshift.incentives.problem import Options, Staff, pose
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Flags, Integers
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.settings.money import Costs
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import ImpossibleSchedule, replay
from fleetshift.solver.solution import DaySolution
from fleetshift.solver.solve import solve


class Drive(NamedTuple):
    """A worker moves a car."""

    worker: int
    start_cell: int
    depart: int
    end_cell: int
    arrive: int


class CrewWork(NamedTuple):
    """By default, none."""

    drives: tuple[Drive, ...] = ()
    cost: float = 0.0
    steps_on_duty: int = 0
    """Of all who work, added up."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """`trips` are the options that are served. No schedule's `objective` exceeds the `bound`."""

    scenario: Scenario
    trips: Options
    bound: float
    crew: CrewWork

    @property
    def revenue(self) -> float:
        """After discounts."""
        return float(self.trips["revenue"].sum())

    @property
    def objective(self) -> float:
        """Revenue less the crew's cost and any penalties."""
        refused = np.delete(self.scenario.penalties, self.trips["request"])
        return self.revenue - self.crew.cost - float(refused.sum())

    @property
    def discounts(self) -> float:
        fares = self.scenario.requests["fare"].to_numpy()[self.trips["request"]]
        return float((fares - self.trips["revenue"]).sum())

    @property
    def offers(self) -> int:
        return int(self._changed.sum())

    def profit(self, costs: Costs) -> float:
        """Each of the scenario's cars costs its share of a day."""
        car_days = len(self.scenario.cars) * self.scenario.hours(self.scenario.steps) / 24
        return profit(costs, revenue=self.revenue, crew=self.crew.cost, car_days=car_days)

    @property
    def car_measures(self) -> dict[str, float]:
        """Schiffer's. The car that has stood longest leaves first, which leaves the fewest unused."""
        cars, unused = len(self.scenario.cars), int(self.curves["cars_unused"].iloc[-1])
        hours = self.scenario.hours(self._steps_rented)
        return {
            "unused_cars": unused,
            "hours_per_car": hours / max(cars, 1),
            "hours_per_used_car": hours / max(cars - unused, 1),
        }

    @property
    def staff_measures(self) -> dict[str, float]:
        """Özyavaş's: the shares of time with customers and moving cars (eq. 4.1, 4.2), and who walked."""
        cars, drives = self.scenario.cars, self.crew.drives
        rented = self._steps_rented + int(cars["free"].sum())
        driven = sum(drive.arrive - drive.depart for drive in drives)
        pickup = self.trips["start_offer"] == Offer.ORIGIN
        dropoff = self.trips["end_offer"] == Offer.DESTINATION
        return {
            "car_utilisation": rented / max(len(cars) * self.scenario.steps, 1),
            "staff_utilisation": driven / max(self.crew.steps_on_duty, 1),
            "staff_moves": len(drives),
            "other_pickup": int((pickup & ~dropoff).sum()),
            "other_dropoff": int((dropoff & ~pickup).sum()),
            "other_both": int((pickup & dropoff).sum()),
        }

    @cached_property
    def curves(self) -> pd.DataFrame:
        """For each step: hour (of the day), cars_in_use, cars_unused (so far), served, offers and lost.

        Requests count at the step for which they ask.
        """
        scenario, trips = self.scenario, self.trips
        asked, steps = scenario.requests["depart"].to_numpy(), range(scenario.steps + 1)

        def per_step(events: "Integers | pd.Series[int]") -> Integers:
            return np.bincount(events, minlength=len(steps))[: len(steps)]

        served = per_step(asked[trips["request"]])
        return pd.DataFrame(
            {
                "hour": [scenario.first_hour + scenario.hours(step) for step in steps],
                "cars_in_use": (per_step(trips["depart"]) - per_step(trips["arrive"])).cumsum(),
                "cars_unused": len(scenario.cars) - per_step(self._first_departures()).cumsum(),
                "served": served,
                "offers": per_step(asked[trips["request"][self._changed]]),
                "lost": per_step(asked) - served,
            }
        )

    @property
    def _changed(self) -> Flags:
        return np.asarray((self.trips[["start_offer", "end_offer"]] != NO_OFFER).any(axis=1))

    @property
    def _steps_rented(self) -> int:
        return int(self.curves["cars_in_use"].iloc[:-1].sum())

    def _first_departures(self) -> Integers:
        """The step at which each car that is used first leaves. Raises if a trip or drive finds no car.

        The nth departure from a cell takes the nth car to have come there.
        """
        ends = ["start_cell", "depart", "end_cell", "arrive"]
        drives = pd.DataFrame(self.crew.drives, columns=Drive._fields, dtype=np.int64)
        legs = pd.concat([self.trips[ends], drives[ends]])

        def in_turn(events: pd.DataFrame, step: str) -> pd.DataFrame:
            ordered = events.sort_values(step, kind="stable", ignore_index=True)
            return ordered.assign(turn=ordered.groupby("cell").cumcount())

        returned = pd.DataFrame({"cell": legs["end_cell"], "free": legs["arrive"], "unused": False})
        standing = in_turn(pd.concat([self.scenario.cars.assign(unused=True), returned]), "free")
        leaving = in_turn(legs.rename(columns={"start_cell": "cell"}), "depart")
        taken = leaving.merge(standing, on=["cell", "turn"]).query("free <= depart")
        if len(taken) < len(legs):
            raise ImpossibleSchedule(f"{len(legs) - len(taken)} trips or drives find no car.")
        return np.asarray(taken.loc[taken["unused"], "depart"])


def best_outcome(
    scenario: Scenario,
    options: Options,
    staff: Staff | None = None,
    *,
    solver: Callable[[DayProblem], DaySolution] = solve,
) -> Outcome:
    """By the day solver, which takes any options and bounds its result. With staff it needs a small case."""
    problem = checked_problem(pose(scenario, options, staff))
    solution = solver(problem)
    if solution.profit is None:
        raise FleetshiftError(solution.headline)
    position = options.groupby("request").cumcount()
    trips = options[position == options["request"].astype(str).map(solution.served)]
    workers, cell = solution.itineraries.workers, problem.locations.index
    drives = tuple(
        Drive(worker.number, cell(leg.origin), leg.depart or 0, cell(leg.destination), leg.arrive or 0)
        for worker in workers
        for leg in worker.legs
        if leg.kind == "drive"
    )
    crew = CrewWork(drives, replay(problem, solution).staff_cost, len(workers) * scenario.steps)
    return Outcome(scenario, trips, np.inf if solution.bound is None else solution.bound, crew)

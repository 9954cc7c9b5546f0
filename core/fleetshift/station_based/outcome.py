"""What a schedule achieves at the stations: the measures of both papers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.history.clock import Clock
from fleetshift.runtime.arrays import Integers
from fleetshift.solver.itineraries import split_into_itineraries
from fleetshift.solver.problem import NOWHERE, DayProblem
from fleetshift.solver.replay import Replay, replay, served_options
from fleetshift.solver.solution import Schedule

CAUSES = ("empty", "full", "held_back")
"""Why a request is refused: no car, no space, or the plan keeps the car or the space for a better use."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Made by `Outcome.of`, for a problem whose requests have one option each."""

    problem: DayProblem
    schedule: Schedule
    played: Replay
    refusals: pd.DataFrame
    """station (a location's number), step and cause of each refused request"""

    @classmethod
    def of(cls, problem: DayProblem, schedule: Schedule) -> "Outcome":
        played = replay(problem, schedule)
        return cls(problem, schedule, played, _refusals(problem, schedule, played.cars))

    @property
    def profit(self) -> float:
        return round(self.played.profit, 2)

    @property
    def served(self) -> int:
        return len(self.schedule.served)

    @property
    def refused(self) -> int:
        return len(self.refusals)

    @property
    def cars(self) -> int:
        return sum(self.schedule.vehicles.values())

    @property
    def staff(self) -> int:
        return sum(self.schedule.staff.values())

    @property
    def moves(self) -> int:
        """Cars that staff drive from one station to another."""
        return sum(move.cars for move in self.schedule.moves)

    def summary(self) -> dict[str, Any]:
        """Profit is revenue less penalties, staff_cost and fleet_cost."""
        trips = int(
            (self.problem.options.origin[served_options(self.problem, self.schedule)] != NOWHERE).sum()
        )
        return {
            "profit": self.profit,
            "served": self.served,
            "refused": self.refused,
            **{f"refused_{cause}": int((self.refusals["cause"] == cause).sum()) for cause in CAUSES},
            "served_share": round(self.served / (self.served + self.refused), 4),
            "cars": self.cars,
            "staff": self.staff,
            "moves": self.moves,
            "trips_per_car": round(trips / max(self.cars, 1), 2),
            "revenue": round(self.played.revenue, 2),
            "penalties": round(self.played.penalties, 2),
            "staff_cost": round(self.played.staff_cost, 2),
            "fleet_cost": round(self.played.fleet_cost, 2),
        }

    def by_hour(self, clock: Clock) -> pd.DataFrame:
        """hour (on the city's clocks), the refusals for each of `CAUSES`, and the moves begun."""
        hour_of = clock.time(np.minimum(np.arange(clock.steps + 1), clock.steps - 1)).hour.to_numpy()
        steps = {
            cause: self.refusals.loc[self.refusals["cause"] == cause, "step"].tolist() for cause in CAUSES
        }
        steps["moves"] = [move.depart for move in self.schedule.moves for _ in range(move.cars)]
        counts = {name: np.bincount(hour_of[found], minlength=24) for name, found in steps.items()}
        return pd.DataFrame({"hour": np.arange(24), **counts})

    def itineraries(self, clock: Clock, names: "pd.Series[str]") -> pd.DataFrame:
        """A row per leg of each worker's day: a drive, a ride as passenger, or a transfer without a car."""
        name_of = dict(zip(self.problem.locations, names, strict=True))
        workers = [day for day in split_into_itineraries(self.problem, self.schedule).workers if day.legs]
        legs = [leg for day in workers for leg in day.legs]
        return pd.DataFrame(
            {
                "worker": [number for number, day in enumerate(workers, start=1) for _ in day.legs],
                "start_time": clock.time(np.array([leg.depart for leg in legs], dtype=int)),
                "end_time": clock.time(np.array([leg.arrive for leg in legs], dtype=int)),
                "activity": [leg.kind for leg in legs],
                "from_station": [leg.origin for leg in legs],
                "from_name": [name_of[str(leg.origin)] for leg in legs],
                "to_station": [leg.destination for leg in legs],
                "to_name": [name_of[str(leg.destination)] for leg in legs],
            }
        )


def _refusals(problem: DayProblem, schedule: Schedule, stock: Integers) -> pd.DataFrame:
    options = problem.options
    refused = np.setdiff1d(np.arange(len(options.request)), served_options(problem, schedule))
    origin, depart = options.origin[refused], options.depart[refused]
    destination, arrive = options.destination[refused], options.arrive[refused]
    empty = (origin != NOWHERE) & (stock[origin, depart] == 0)
    no_space = (destination != NOWHERE) & (stock[destination, arrive] >= problem.capacity[destination])
    full = ~empty & no_space
    at_return = full | (origin == NOWHERE)
    return pd.DataFrame(
        {
            "station": np.where(at_return, destination, origin),
            "step": np.where(at_return, arrive, depart),
            "cause": np.select([empty, full], CAUSES[:2], CAUSES[2]),
        }
    )

"""A day's plan for the stations, and how it is told."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fleetshift.runtime.wording import counted
from fleetshift.settings.stations import Strategy
from fleetshift.solver.solution import Status
from fleetshift.station_based.jockeys.policies import POLICIES
from fleetshift.station_based.outcome import Outcome
from fleetshift.station_based.search import SearchResult
from fleetshift.station_based.station_day import StationDay
from fleetshift.station_based.study import Study

RESERVED: tuple[Strategy, ...] = ("profit", "serve-all", "priority")
"""The strategies whose requests are whole trips. The others count pick-ups and returns apart."""


@dataclass(frozen=True, eq=False)
class StationPlan:
    """What `plan_stations` finds."""

    strategy: Strategy
    day: StationDay
    found: SearchResult
    without_staff: Outcome | None
    """The best that the same day allows without staff, unless priority trips then cannot be served."""
    currency: str
    notes: tuple[str, ...]
    studies: dict[str, Study] = field(default_factory=dict)

    @property
    def best_case(self) -> bool:
        """Whether the plan knows the day's requests in advance."""
        return self.strategy not in ("nearest", "fullest")

    @property
    def itineraries(self) -> pd.DataFrame:
        """The legs of each worker's day, in order. Empty without a plan."""
        outcome = self.found.outcome
        return outcome.itineraries(self.day.clock, self.day.stations["name"]) if outcome else pd.DataFrame()

    @property
    def drives(self) -> pd.DataFrame:
        """origin, destination (rows of the stations) and the cars that staff drive that way, most first."""
        row_of = self.day.stations["station_id"].tolist().index
        moves = self.found.outcome.schedule.moves if self.found.outcome else ()
        pairs = [(row_of(move.origin), row_of(move.destination)) for move in moves for _ in range(move.cars)]
        table = pd.DataFrame(pairs, columns=["origin", "destination"], dtype=int)
        return table.value_counts().rename("cars").reset_index()

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        plan, when = self.found.outcome, f"{self.day.date:%A} {self.day.date.day} {self.day.date:%B %Y}"
        if plan is None and self.found.status is Status.INFEASIBLE:
            return f"The priority trips of {when} cannot all be served. {self.found.reason}"
        if plan is None:
            return f"No plan for {when} was found in the time allowed; let the search run longer."
        label = "Best case for" if self.best_case else "Replayed on"
        team = f"{counted(plan.cars, 'car')} and {counted(plan.staff, 'worker')}"
        requests = f"{plan.served + plan.refused:,}"
        if self.strategy == "serve-all":
            return (
                f"{label} {when}: serving all {requests} trips is cheapest with {team}{self._versus(plan)}."
            )
        kind = "trips" if self.strategy in RESERVED else "pick-ups and returns"
        return (
            f"{label} {when}: {team} serve {plan.served:,} of {requests} {kind} for a profit of "
            f"{plan.profit:,.0f} {self.currency}{self._versus(plan)}."
        )

    def _versus(self, plan: Outcome) -> str:
        if self.without_staff is None:
            return ""
        gain = round(plan.profit) - round(self.without_staff.profit)
        if plan.moves:
            return (
                f", {abs(gain):,.0f} {self.currency} {'better' if gain >= 0 else 'worse'} than without staff"
            )
        if plan.problem.staff.most == 0:
            return ""
        unfinished = self.strategy not in POLICIES and not self.found.settled
        return (
            "; time ran out before a paying move was found" if unfinished else "; no move was found that pays"
        )

    def summary(self) -> dict[str, Any]:
        """The JSON of `fleetshift stations`. Without a plan, profit, served and refused are None."""
        found, stations = self.found, self.day.stations
        measures = (
            found.outcome.summary() if found.outcome else dict.fromkeys(("profit", "served", "refused"))
        )
        stations = stations.assign(capacity=stations["capacity"].replace(float("inf"), None))
        columns = ["station_id", "name", "lat", "lon", "capacity", "staffed", "pickups", "returns"]
        return {
            "strategy": self.strategy,
            "day": self.day.date.isoformat(),
            "headline": self.headline,
            "best_case": self.best_case,
            "status": found.status.value,
            "reason": found.reason,
            "bound": None if found.bound is None else round(found.bound, 2),
            "trips": len(self.day.trips),
            **measures,
            "without_staff": self.without_staff and self.without_staff.summary(),
            "by_hour": found.outcome.by_hour(self.day.clock).to_dict("records") if found.outcome else [],
            "stations": stations[columns].to_dict("records"),
            "studies": {name: study.summary() for name, study in self.studies.items()},
            "notes": list(self.notes),
        }

"""What is decided for a day, and what the solver can say about it."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

OPTIMAL_GAP = 1e-4
"""A profit this close to the bound, as a share of the profit, is called optimal."""

ROUNDING = 1e-6
"""Amounts of money closer than this are equal."""


class Status(StrEnum):
    """How a search ended. `infeasible` is proven; `unknown` means that time ran out with no schedule."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Move:
    """Staff who leave together: driving `cars` cars, or on a transfer if there are none."""

    origin: str
    destination: str
    depart: int
    cars: int
    staff: int


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """A day's decisions, by whatever method.

    `vehicles` and `staff` count who starts at each location. `served` maps a request to its option's index.
    """

    vehicles: dict[str, int] = field(default_factory=dict)
    staff: dict[str, int] = field(default_factory=dict)
    served: dict[str, int] = field(default_factory=dict)
    moves: tuple[Move, ...] = ()


@dataclass(frozen=True)
class Leg:
    """One stretch of an itinerary. A lone pick-up has no destination, and a lone return no origin.

    A `trip` serves `request`. On a `drive` a worker moves a car, on a `ride` a worker is its passenger,
    and on a `transfer` a worker travels without one. `car` is the number of the car involved.
    """

    kind: Literal["trip", "drive", "ride", "transfer"]
    origin: str | None
    depart: int | None
    destination: str | None
    arrive: int | None
    request: str | None = None
    car: int | None = None


@dataclass(frozen=True)
class Itinerary:
    """The day of one car or worker, numbered from 1. A car that a lone return brings in has no `start`."""

    number: int
    start: str | None
    legs: tuple[Leg, ...]


@dataclass(frozen=True)
class Itineraries:
    """A schedule told car by car and worker by worker."""

    cars: tuple[Itinerary, ...] = ()
    workers: tuple[Itinerary, ...] = ()


def within_gap(profit: float, bound: float, gap: float) -> bool:
    """Whether `bound` proves that no schedule beats `profit` by more than the share `gap` of it."""
    return bound - profit <= gap * min(abs(profit), abs(bound)) + ROUNDING and math.isfinite(profit)


@dataclass(frozen=True, kw_only=True)
class DaySolution(Schedule):
    """The best schedule found, and a proven `bound` on any schedule's profit.

    Without a schedule `profit` is None and `reason` says why.
    """

    status: Status
    profit: float | None
    bound: float | None
    seconds: float
    reason: str | None = None
    itineraries: Itineraries = Itineraries()

    @property
    def headline(self) -> str:
        """The outcome in one sentence."""
        if self.profit is None:
            verdict = "exists" if self.status is Status.INFEASIBLE else "was found"
            return f"No schedule {verdict}. {self.reason}"
        if self.status is Status.OPTIMAL:
            quality = "no schedule does better by more than 0.01%"
        elif self.bound is None:
            quality = "a better schedule may exist"
        else:
            quality = f"no schedule earns more than {self.bound:,.2f}"
        return f"Serving {len(self.served):,} requests gives a profit of {self.profit:,.2f}; {quality}."

    def summary(self) -> dict[str, Any]:
        """The solution in format 1."""
        return {
            "status": self.status.value,
            "profit": self.profit,
            "bound": self.bound,
            "seconds": round(self.seconds, 3),
            **({"reason": self.reason} if self.reason else {}),
            "vehicles": self.vehicles,
            "staff": self.staff,
            "served": self.served,
            "moves": [_format_1(move) for move in self.moves],
            "itineraries": {
                "cars": [_told(itinerary) for itinerary in self.itineraries.cars],
                "workers": [_told(itinerary) for itinerary in self.itineraries.workers],
            },
        }


def _told(itinerary: Itinerary) -> dict[str, Any]:
    legs = [_format_1(leg) for leg in itinerary.legs]
    return {"number": itinerary.number, "start": itinerary.start, "legs": legs}


def _format_1(stretch: Move | Leg) -> dict[str, Any]:
    keys = {"origin": "from", "destination": "to"}
    return {keys.get(key, key): value for key, value in vars(stretch).items() if value is not None}

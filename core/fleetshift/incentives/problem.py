"""A scenario as a day problem. The papers differ only in the ways to serve a request, and in the staff."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetshift.domain.offers import NO_OFFER
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Floats, Integers


class Option(NamedTuple):
    """One way to serve a request. A car that would `arrive` after the last step is gone for good."""

    request: int
    """Its row in the scenario."""
    start_cell: int
    depart: int
    end_cell: int
    arrive: int
    revenue: float
    start_offer: int = NO_OFFER
    """The `Offer` that changes where or when the trip starts."""
    end_offer: int = NO_OFFER


Options = pd.DataFrame
"""A row for each `Option`, in the order of the requests."""


class Journeys(NamedTuple):
    """Minutes and cost from each cell (row) to each other (column)."""

    minutes: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class Staff:
    """Workers who `drive` cars, and `transfer` between them without one."""

    workers: Integers | int
    """The cell of each, or how many may start wherever they are needed."""
    drive: Journeys
    transfer: Journeys
    cost_per_worker: float = 0


def pose(scenario: Scenario, options: Options, staff: Staff | None = None) -> dict[str, Any]:
    """The problem in format 1. Request n is row n of the scenario."""
    names, cars = scenario.cells["cell"].tolist(), scenario.cars

    def counted(cells: Iterable[int]) -> dict[str, int]:
        return dict(Counter(names[cell] for cell in cells))

    def stated(option: Any) -> dict[str, Any]:
        start = {"from": names[option.start_cell], "depart": option.depart, "revenue": option.revenue}
        end = {"to": names[option.end_cell], "arrive": option.arrive}
        return start | end if option.arrive <= scenario.steps else start

    ways: list[list[dict[str, Any]]] = [[] for _ in range(len(scenario.requests))]
    for request, option in zip(options["request"], options.itertuples(), strict=True):
        ways[request].append(stated(option))
    requests = [
        {"id": str(number), "penalty": penalty, "options": own}
        for number, (own, penalty) in enumerate(zip(ways, scenario.penalties.tolist(), strict=True))
    ]
    returns = [
        {"id": f"return {number}", "required": True, "options": [{"to": names[cell], "arrive": free}]}
        for number, (cell, free) in enumerate(zip(cars["cell"], cars["free"], strict=True))
        if free
    ]
    problem = {
        "format": 1,
        "steps": scenario.steps,
        "step_minutes": scenario.step_minutes,
        "locations": [{"id": name} for name in names],
        "vehicles": {"at": counted(cars.loc[cars["free"] == 0, "cell"])},
        "requests": requests + returns,
    }
    if staff is None:
        return problem
    pool = {"max": staff.workers} if isinstance(staff.workers, int) else {"at": counted(staff.workers)}
    return problem | {
        "staff": {**pool, "cost": staff.cost_per_worker},
        "drive": _travel(staff.drive, scenario),
        "transfer": _travel(staff.transfer, scenario),
    }


def _travel(journeys: Journeys, scenario: Scenario) -> dict[str, Any]:
    elsewhere = 1 - np.eye(len(journeys.minutes), dtype=np.int64)
    return {
        "steps": (scenario.steps_of(journeys.minutes, least=1) * elsewhere).tolist(),
        "cost": (journeys.cost * elsewhere).tolist(),
    }

"""Kinds of task, and the table of candidate tasks that a method offers to the router."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fleetshift.runtime.columns import Columns

RELOCATE, RECHARGE, UNPLUG, REFUEL = "relocate", "recharge", "unplug", "refuel"
SERVICES = (UNPLUG, RECHARGE, REFUEL)
"""In order of priority."""


class Urgency(IntEnum):
    OPTIONAL = 0
    """Planned only if it pays."""
    WANTED = 1
    """Planned even at a loss while the shift has time, as `weikl` removes its share of the shortage."""
    REQUIRED = 2
    """Pinned or demanded by the city's bounds. Comes first, and is listed if it does not fit."""


class Candidate(NamedTuple):
    """One thing to do with one car. Of several candidates for a car, at most one is planned."""

    car: int
    """A row of `Shift.cars`."""
    task: str
    """See `task_name`."""
    to_lat: float
    to_lon: float
    to_cell: int
    reason: str
    charger: int = -1
    """The row of `Shift.chargers` whose point it takes, if any."""
    extra_revenue: float = 0.0
    urgency: int = Urgency.OPTIONAL
    worker: int = 0
    """The number of the worker who holds it already, in a shift that is running."""


def candidates(rows: Iterable[Candidate] = ()) -> Columns:
    """A table with the fields of `Candidate`."""
    columns = list(zip(*rows, strict=True)) or [()] * len(Candidate._fields)
    kinds = Candidate.__annotations__.items()
    return Columns(
        **{
            name: np.array(values, object if kind is str else kind)
            for (name, kind), values in zip(kinds, columns, strict=True)
        }
    )


def task_name(relocated: bool, need: str) -> str:
    """Such as "relocate+refuel"."""
    return "+".join(kind for kind in (RELOCATE if relocated else "", need) if kind)

"""The simulator's tables, as record arrays. Positions are metres on a plane, and times are minutes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetshift.domain.offers import NO_OFFER
from fleetshift.simulation.kernel.grid import ANYWHERE_METRES, NOBODY

Records = NDArray[np.void]

PENDING, DONE, GONE = 0, 1, 2
"""A task's `outcome`. GONE: customers took the car, and its backup, first."""


def _blank(**layout: tuple[str, float]) -> Records:
    """One record, from each field's type and its value where none is given."""
    kinds = np.dtype([(name, kind) for name, (kind, _) in layout.items()], align=True)
    return np.array([tuple(value for _, value in layout.values())], kinds)


_CAR = _blank(
    x=("f8", 0.0),  # Where it stands or, while it is away, where it is bound.
    y=("f8", 0.0),
    idle_since=("f8", 0.0),  # When it was parked or, while it is away, when it will be.
    level=("f8", np.nan),  # Battery or tank in percent, as at `idle_since`. NaN never runs out.
    appeal=("f8", 1.0),  # The hidden factors of its present stay, those of its spot and its own included.
    own_appeal=("f8", 1.0),
    checked_at=("f8", np.inf),  # From then on, it has been looked after and has only its own factor.
    stay=("i8", 0),  # Names its present stay, so that paired runs draw the same lots for it.
    cell=("i4", 0),
    station=("i4", NOBODY),
    emptied=("i4", 0),  # How often it has run empty.
    diverted=("i4", 0),  # How often it has found its station full.
    electric=("?", False),
    plugged_in=("?", False),
    parked=("?", False),
)
_TASK = _blank(
    minute=("f8", 0.0),  # When the worker gets to the car.
    car=("i8", NOBODY),  # NOBODY takes the parked car nearest to x, y within `reach_metres`.
    backup=("i8", NOBODY),  # The car that the worker goes on to if the first has gone.
    x=("f8", 0.0),
    y=("f8", 0.0),
    reach_metres=("f8", ANYWHERE_METRES),
    end_minute=("f8", np.inf),  # When the car can be booked again. Infinity takes it out of service.
    end_x=("f8", 0.0),
    end_y=("f8", 0.0),
    km=("f8", 0.0),
    paid_minutes=("f8", 0.0),  # Working time, reaching the car included.
    assigned_minute=("f8", 0.0),
    end_cell=("i4", 0),
    worker=("i4", 0),
    outcome=("i1", PENDING),
    refuel=("?", False),
    plug_in=("?", False),
)
_TRIP = _blank(
    minute=("f8", np.nan),
    x=("f8", np.nan),  # Where the car stood.
    y=("f8", np.nan),
    end_minute=("f8", np.nan),
    idle_minutes=("f8", np.nan),  # How long the car had stood.
    paid=("f8", 0.0),
    discount=("f8", 0.0),
    bar=("f8", -np.inf),  # How near a further car must have seemed, for the customer to take that.
    appeal=("f8", 1.0),
    cell=("i4", 0),  # Both of the car.
    car=("i4", NOBODY),  # NOBODY: the request was lost.
    runner_up=("i4", NOBODY),  # The car that the customer would have taken otherwise.
    offer=("i1", NO_OFFER),  # The `Offer` that the customer took.
)


def make_cars(x: ArrayLike, y: ArrayLike, **fields: ArrayLike) -> Records:
    """Cars, numbered by row. One whose `idle_since` lies ahead is under way, or enters service then."""
    return _records(_CAR, np.size(x), {"x": x, "y": y, "stay": -1 - np.arange(np.size(x)), **fields})


def make_tasks(minute: ArrayLike = (), **fields: ArrayLike) -> Records:
    """Tasks for the crew. Without arguments, none."""
    return _records(_TASK, np.size(minute), {"minute": minute, **fields})


def make_trips(requests: int) -> Records:
    """One row for each request, to be filled in when it is served."""
    return _records(_TRIP, requests, {})


def copied(records: Records) -> Records:
    """Far quicker as bytes than field by field."""
    return records.view(np.uint8).copy().view(records.dtype)


def _records(blank: Records, count: int, fields: dict[str, ArrayLike]) -> Records:
    records: Records = np.tile(blank.view(np.uint8), count).view(blank.dtype)  # Far quicker as bytes.
    for name, values in fields.items():
        records[name] = values
    return records

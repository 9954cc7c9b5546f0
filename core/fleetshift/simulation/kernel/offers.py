"""Discounts that change a trip in one way: start later, arrive earlier, other car, other drop-off."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.runtime.compiling import step
from fleetshift.simulation.kernel.grid import ANYWHERE_METRES, Grid, nearest

Table = NDArray[np.float64]


class OfferTables(NamedTuple):
    """Where and when offers are made. Every table is indexed [day type, hour of the request, cell].

    A table holds the largest discount, in money, that the operator grants there: 0 makes no offer,
    and infinity makes it whatever the fare. A customer who accepts offers at all, which has the
    probability `acceptance`, takes the first of these that applies:

    1. `pickup`, by the car's cell: with no car in reach, walk up to `extra_walk_metres` further.
    2. `later`, by the customer's cell: with no car in reach, wait `step_minutes` and look again.
    3. `dropoff`, by the destination's cell: end the trip at the cell `dropoff_cell` instead.
    4. `earlier`, by the destination's cell: end a trip of over one step `step_minutes` sooner.
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    later: Table
    earlier: Table
    pickup: Table
    dropoff: Table
    dropoff_cell: NDArray[np.int64]
    acceptance: float
    discount: float
    extra_walk_metres: float
    step_minutes: float


def blank_offers(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    *,
    acceptance: float,
    discount: float,
    extra_walk_metres: float = 350,
    step_minutes: float = 10,
) -> OfferTables:
    """Tables that offer nothing yet, for cells at the given positions. Fill them in place."""
    shape = (2, 24, len(x))
    return OfferTables(
        x=np.array(x, float),
        y=np.array(y, float),
        later=np.zeros(shape),
        earlier=np.zeros(shape),
        pickup=np.zeros(shape),
        dropoff=np.zeros(shape),
        dropoff_cell=np.zeros(shape, np.int64),
        acceptance=float(acceptance),
        discount=float(discount),
        extra_walk_metres=float(extra_walk_metres),
        step_minutes=float(step_minutes),
    )


@step
def cell_at(cells: Grid, x: float, y: float) -> int:
    """The cell of the offer tables that is nearest to a position."""
    return nearest(cells, x, y, ANYWHERE_METRES, 0, None)


@step
def covers(largest_discount: float, discount: float) -> bool:
    """Whether an entry of a table makes an offer that costs `discount`."""
    return largest_discount > 0 and discount <= largest_discount

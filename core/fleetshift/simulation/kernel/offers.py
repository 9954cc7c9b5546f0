"""Offers as the simulator reads them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.domain.offers import STEP_MINUTES, Offer, discount_on
from fleetshift.runtime.compiling import step
from fleetshift.simulation.kernel.grid import ANYWHERE_METRES, Grid, nearest

step(discount_on)  # The kernel calls the rule that all others do.


class OfferTables(NamedTuple):
    """Where and when offers are made. The tables are indexed [day type, hour of the request, cell].

    `largest_discount` holds a table for each `Offer`, of the most money that the operator grants: 0 makes
    no offer, and infinity makes it whatever the fare. A customer who accepts offers at all, which has
    the probability `acceptance`, takes the first of these that applies:

    1. ORIGIN, by the car's cell: with no car in reach, walk up to `extra_walk_metres` further.
    2. START, by the customer's cell: with no car in reach, wait `step_minutes` and look again.
    3. DESTINATION, by the destination's cell: end the trip at the cell `destination_cell` instead.
    4. ARRIVAL, by the destination's cell: end a trip of over one step `step_minutes` sooner.
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    largest_discount: NDArray[np.float64]
    destination_cell: NDArray[np.int64]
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
) -> OfferTables:
    """Tables that offer nothing yet, for cells at the given positions. Fill them in place."""
    shape = (2, 24, len(x))
    return OfferTables(
        x=np.array(x, float),
        y=np.array(y, float),
        largest_discount=np.zeros((len(Offer), *shape)),
        destination_cell=np.zeros(shape, np.int64),
        acceptance=float(acceptance),
        discount=float(discount),
        extra_walk_metres=float(extra_walk_metres),
        step_minutes=float(STEP_MINUTES),
    )


@step
def cell_at(cells: Grid, x: float, y: float) -> int:
    """The cell of the offer tables that is nearest to a position."""
    return nearest(cells, x, y, ANYWHERE_METRES, 0, None)


@step
def covers(largest_discount: float, discount: float) -> bool:
    """Whether an entry of a table makes an offer that costs `discount`."""
    return largest_discount > 0 and discount <= largest_discount

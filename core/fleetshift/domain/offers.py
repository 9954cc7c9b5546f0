"""The one account of offers: their kinds, what they cost, and where they may send a customer.

The best cases, the simulator and tomorrow's list all follow it.
"""

from enum import IntEnum

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.settings.offers import Offers

STEP_MINUTES = 10
"""How much later a customer starts, or how much earlier they arrive."""


class Offer(IntEnum):
    """The part of a trip that a customer changes for a discount: Schiffer's S, A, O and D."""

    START = 0
    ARRIVAL = 1
    ORIGIN = 2
    DESTINATION = 3

    @property
    def label(self) -> str:
        return ("Start later", "Arrive earlier", "Walk to another car", "Drop off nearby")[self]


NO_OFFER = -1
"""In place of an `Offer`, for a trip made as asked."""

DISCOUNT_CAR, DISCOUNT_AREA, DROPOFF_BONUS = "discount_car", "discount_area", "dropoff_bonus"
LISTED = {DISCOUNT_CAR: Offer.ORIGIN, DISCOUNT_AREA: Offer.ORIGIN, DROPOFF_BONUS: Offer.DESTINATION}
"""What a row of tomorrow's list can be, and the offer that it makes."""


def discount_on(fare: float, share: float, changes: int = 1) -> float:
    """Each change takes a `share` off the fare of the trip as asked, until the trip is free."""
    return fare * min(share * changes, 1.0)


def within_walk(cells: pd.DataFrame, offer: Offer, offers: Offers) -> list[list[int]]:
    """For each cell, the others to which an `offer` of another origin or destination may send a customer.

    They lie within the extra walk in a straight line from x, y, and cars are known to have `parked` there.
    Nobody is asked to leave a car in a cell that is `closed`.
    """
    closed = cells["closed"] & (offer == Offer.DESTINATION)
    centres, allowed = cells[["x", "y"]].to_numpy(), np.flatnonzero(cells["parked"] & ~closed)
    found = KDTree(centres[allowed]).query_ball_point(centres, offers.extra_walk_metres, return_sorted=True)
    return [[other for other in allowed[near].tolist() if other != cell] for cell, near in enumerate(found)]

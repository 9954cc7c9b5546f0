"""What a customer does: take the nearest car within walking distance, or an offer, or give up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.domain.offers import NO_OFFER, Offer, discount_on
from fleetshift.runtime.compiling import step
from fleetshift.simulation.kernel.cars import Streets, drive, rest_if_empty, take
from fleetshift.simulation.kernel.grid import NOBODY, Grid, lot, nearest
from fleetshift.simulation.kernel.offers import OfferTables, cell_at, covers
from fleetshift.simulation.kernel.records import Records

WAITS = -2
"""In place of a car: the customer has agreed to look again a step later."""


class Customers(NamedTuple):
    """The columns of `Requests` that the kernel reads, and the trips that it writes."""

    minute: NDArray[np.float64]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    walk_metres: NDArray[np.float64]
    end_x: NDArray[np.float64]
    end_y: NDArray[np.float64]
    minutes: NDArray[np.float64]
    km: NDArray[np.float64]
    fare: NDArray[np.float64]
    day_types: NDArray[np.int64]
    """One for each simulated day."""
    trips: Records


@step
def serve(streets: Streets, customers: Customers, row: int, minute: float) -> int:
    """Give a customer the nearest car within their walking limit, and return it, or NOBODY."""
    number = nearest(
        streets.parked, customers.x[row], customers.y[row], customers.walk_metres[row], row, None
    )
    if number != NOBODY:
        _rent(streets, customers, row, number, minute)
    return number


@step
def serve_with_offers(
    streets: Streets, customers: Customers, row: int, offers: OfferTables, cells: Grid
) -> int:
    """Like `serve`, for a customer who may take an offer. Can also return WAITS."""
    minute, x, y = customers.minute[row], customers.x[row], customers.y[row]
    if lot(int(minute * 1e6), row) >= offers.acceptance:
        return serve(streets, customers, row, minute)
    slot = customers.day_types[int(minute // 1440)], int(minute // 60) % 24
    discount, walk_metres = discount_on(customers.fare[row], offers.discount), customers.walk_metres[row]
    trip, parked = customers.trips[row], streets.parked
    largest = offers.largest_discount[:, slot[0], slot[1]]

    number = nearest(parked, x, y, walk_metres, row, None)
    if number == NOBODY:
        other = nearest(parked, x, y, walk_metres + offers.extra_walk_metres, row, largest[Offer.ORIGIN])
        if other != NOBODY and discount <= largest[Offer.ORIGIN][parked.members[other]["tag"]]:
            number, trip["offer"] = other, Offer.ORIGIN
    if number == NOBODY:
        if not covers(largest[Offer.START][cell_at(cells, x, y)], discount):
            return NOBODY
        trip["offer"] = Offer.START
        return WAITS

    _rent(streets, customers, row, number, minute)
    car = streets.cars[number]
    if trip["offer"] == NO_OFFER:
        end_cell = cell_at(cells, car["x"], car["y"])
        if covers(largest[Offer.DESTINATION][end_cell], discount):
            bonus_cell = offers.destination_cell[slot][end_cell]
            car["x"], car["y"], trip["offer"] = offers.x[bonus_cell], offers.y[bonus_cell], Offer.DESTINATION
        elif (
            covers(largest[Offer.ARRIVAL][end_cell], discount)
            and customers.minutes[row] > offers.step_minutes
        ):
            car["idle_since"] -= offers.step_minutes
            trip["end_minute"], trip["offer"] = trip["end_minute"] - offers.step_minutes, Offer.ARRIVAL
    if trip["offer"] != NO_OFFER:
        trip["paid"], trip["discount"] = trip["paid"] - discount, discount
    return number


@step
def serve_after_waiting(streets: Streets, customers: Customers, row: int, offers: OfferTables) -> int:
    """Like `serve`, at a discount, for a customer who has waited a step."""
    number = serve(streets, customers, row, customers.minute[row] + offers.step_minutes)
    trip = customers.trips[row]
    if number == NOBODY:
        trip["offer"] = NO_OFFER
    trip["discount"] = discount_on(trip["paid"], offers.discount)
    trip["paid"] -= trip["discount"]
    return number


@step
def _rent(streets: Streets, customers: Customers, row: int, number: int, minute: float) -> None:
    car, trip = streets.cars[number], customers.trips[row]
    trip["car"], trip["x"], trip["y"], trip["paid"] = number, car["x"], car["y"], customers.fare[row]
    trip["minute"], trip["end_minute"] = minute, minute + customers.minutes[row]
    trip["idle_minutes"] = minute - car["idle_since"]
    take(streets, number, minute)
    drive(streets, number, customers.end_x[row], customers.end_y[row], customers.km[row], trip["end_minute"])
    rest_if_empty(streets, number)

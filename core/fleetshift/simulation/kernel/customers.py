"""What a customer does: choose a car, or take an offer, or give up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.customers.requests import Requests
from fleetshift.domain.offers import NO_OFFER, Offer, discount_on
from fleetshift.runtime.compiling import step
from fleetshift.runtime.lots import lot
from fleetshift.simulation.kernel.cars import Streets, drive, rest_if_empty, take
from fleetshift.simulation.kernel.choosing import Choosing, choose
from fleetshift.simulation.kernel.grid import NOBODY, Grid
from fleetshift.simulation.kernel.offers import OfferTables, cell_at, covers
from fleetshift.simulation.kernel.records import Records

WAITS = -2
"""In place of a car: the customer has agreed to look again a step later."""


class Customers(NamedTuple):
    """The requests, how they choose, and the trips that the kernel writes."""

    requests: Requests
    choosing: Choosing
    day_types: NDArray[np.int64]
    """One for each simulated day."""
    trips: Records


@step
def serve(streets: Streets, customers: Customers, row: int, minute: float) -> int:
    """Give a customer the car that they choose, and return it, or NOBODY."""
    number = _look(streets, customers, row, minute, 0.0, None)
    if number != NOBODY:
        _rent(streets, customers, row, number, minute)
    return number


@step
def serve_with_offers(
    streets: Streets, customers: Customers, row: int, offers: OfferTables, cells: Grid
) -> int:
    """Like `serve`, for a customer who may take an offer. Can also return WAITS."""
    request = customers.requests[row]
    minute, x, y = request["minute"], request["x"], request["y"]
    if lot(int(minute * 1e6), row) >= offers.acceptance:
        return serve(streets, customers, row, minute)
    slot = customers.day_types[int(minute // 1440)], int(minute // 60) % 24
    discount = discount_on(request["fare"], offers.discount)
    trip, parked = customers.trips[row], streets.parked
    largest = offers.largest_discount[:, slot[0], slot[1]]

    number = _look(streets, customers, row, minute, 0.0, None)
    if number == NOBODY:
        other = _look(streets, customers, row, minute, offers.extra_walk_metres, largest[Offer.ORIGIN])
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
        elif covers(largest[Offer.ARRIVAL][end_cell], discount) and request["minutes"] > offers.step_minutes:
            car["idle_since"] -= offers.step_minutes
            trip["end_minute"], trip["offer"] = trip["end_minute"] - offers.step_minutes, Offer.ARRIVAL
    if trip["offer"] != NO_OFFER:
        trip["paid"], trip["discount"] = trip["paid"] - discount, discount
    return number


@step
def serve_after_waiting(streets: Streets, customers: Customers, row: int, offers: OfferTables) -> int:
    """Like `serve`, at a discount, for a customer who has waited a step."""
    request = customers.requests[row]
    number = serve(streets, customers, row, request["minute"] + offers.step_minutes)
    trip = customers.trips[row]
    if number == NOBODY:
        trip["offer"] = NO_OFFER
    trip["discount"] = discount_on(trip["paid"], offers.discount)
    trip["paid"] -= trip["discount"]
    return number


@step
def _look(
    streets: Streets,
    customers: Customers,
    row: int,
    minute: float,
    further: float,
    wanted: NDArray[np.float64] | None,
) -> int:
    request, trip = customers.requests[row], customers.trips[row]
    limit = request["walk_metres"] + further
    number, trip["runner_up"], trip["bar"] = choose(
        streets, customers.choosing, request["x"], request["y"], limit, minute, row, wanted
    )
    return number


@step
def _rent(streets: Streets, customers: Customers, row: int, number: int, minute: float) -> None:
    car, trip, request = streets.cars[number], customers.trips[row], customers.requests[row]
    trip["cell"], trip["appeal"] = car["cell"], car["appeal"]
    trip["car"], trip["x"], trip["y"], trip["paid"] = number, car["x"], car["y"], request["fare"]
    trip["minute"], trip["end_minute"] = minute, minute + request["minutes"]
    trip["idle_minutes"] = minute - car["idle_since"]
    take(streets, number, minute)
    drive(streets, number, request["end_x"], request["end_y"], request["km"], trip["end_minute"])
    car["cell"], car["stay"], car["appeal"] = request["end_cell"], row, request["appeal"] * car["own_appeal"]
    car["checked_at"] = trip["end_minute"] + customers.choosing.unchecked_minutes
    rest_if_empty(streets, number)

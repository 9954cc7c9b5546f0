"""The event loop, in continuous time."""

from heapq import heappop, heappush

import numpy as np

from fleetshift.domain.offers import Offer
from fleetshift.runtime.compiling import entry_point
from fleetshift.simulation.kernel.cars import Streets, carry_out, dock, park
from fleetshift.simulation.kernel.customers import (
    WAITS,
    Customers,
    serve,
    serve_after_waiting,
    serve_with_offers,
)
from fleetshift.simulation.kernel.grid import NOBODY, Grid
from fleetshift.simulation.kernel.offers import OfferTables, cell_at
from fleetshift.simulation.kernel.records import PENDING, Records

_ARRIVAL, _TASK, _SECOND_LOOK = 0, 1, 2
"""Kinds of event, in the order in which simultaneous ones happen. New requests come after them."""


@entry_point
def advance(
    streets: Streets,
    customers: Customers,
    tasks: Records,
    offers: OfferTables | None,
    cells: Grid,
    row: int,
    until: float,
) -> int:
    """Play everything up to and including the minute `until`, from the request in `row` on.

    Returns the row of the next request. All state lives in the tables, so a run can be cut into
    calls anywhere without changing it.
    """
    events, requests = [(np.inf, _ARRIVAL, NOBODY)], customers.requests
    for number in range(len(streets.cars)):
        if not streets.cars[number]["parked"]:
            heappush(events, (streets.cars[number]["idle_since"], _ARRIVAL, number))
    for task in range(len(tasks)):
        if tasks[task]["outcome"] == PENDING:
            heappush(events, (tasks[task]["minute"], _TASK, task))
    if offers is not None:
        for earlier in range(row - 1, -1, -1):
            if requests[earlier]["minute"] < requests[row - 1]["minute"] - offers.step_minutes:
                break
            if customers.trips[earlier]["offer"] == Offer.START and customers.trips[earlier]["car"] == NOBODY:
                heappush(events, (requests[earlier]["minute"] + offers.step_minutes, _SECOND_LOOK, earlier))

    while True:
        next_request = requests[row]["minute"] if row < len(requests) else np.inf
        if min(next_request, events[0][0]) > until:
            return row
        moving = NOBODY
        if next_request < events[0][0]:
            if offers is None:
                moving = serve(streets, customers, row, next_request)
            else:
                moving = serve_with_offers(streets, customers, row, offers, cells)
                if moving == WAITS:
                    heappush(events, (next_request + offers.step_minutes, _SECOND_LOOK, row))
            row += 1
        else:
            _, kind, subject = heappop(events)
            if kind == _ARRIVAL:
                if len(streets.spaces):
                    dock(streets, subject)
                car = streets.cars[subject]
                park(streets, subject, 0 if offers is None else cell_at(cells, car["x"], car["y"]))
            elif kind == _TASK:
                moving = carry_out(streets, tasks, subject)
                if tasks[subject]["outcome"] == PENDING:
                    heappush(events, (tasks[subject]["minute"], _TASK, subject))
            elif offers is not None:
                moving = serve_after_waiting(streets, customers, subject, offers)
        if moving >= 0:
            heappush(events, (streets.cars[moving]["idle_since"], _ARRIVAL, moving))

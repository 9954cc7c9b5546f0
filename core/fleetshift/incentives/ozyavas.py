"""Customers who wait for staff to bring a car (VR-O), and may walk for a discount too (VR-H): Özyavaş 2020.

A customer asks at step e for a trip from o to d of t steps, and waits at most s = min(30 minutes, t).
With walking times w, they may drive from i to j, leaving at step k, if

    w[o, i] + w[j, d] <= s    and    e + w[o, i] <= k <= e + t + s - t[i, j] - w[j, d].

VR-O allows only i = o and j = d. Whatever a rental lasts beyond the drive, it lasts from i to j too.
"""

from collections.abc import Collection, Iterator
from itertools import product
from typing import Any

import pandas as pd
from scipy.spatial.distance import cdist

from fleetshift.domain.offers import NO_OFFER, Offer, discount_on, within_walk
from fleetshift.incentives.problem import Option, Options
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Floats
from fleetshift.settings.offers import Offers

LONGEST_WAIT_MINUTES = 30
WALKING_SLOWER_BY = 4
WALKS = (Offer.ORIGIN, Offer.DESTINATION)


def ozyavas_options(
    scenario: Scenario,
    road_minutes: Floats,
    kinds: Collection[Offer],
    offers: Offers,
    *,
    by_distance: bool = False,
) -> Options:
    """VR-H if the `kinds` are the `WALKS`, and VR-O if there are none. The requests need their `minutes`.

    A customer's two walks together stay within the extra walk. Discounts `by_distance` are those of
    section 4.2.5: nothing for no walk, everything for the customer's longest, and so in between.
    """
    centres = scenario.cells[["x", "y"]].to_numpy()
    metres, walk_steps = cdist(centres, centres), scenario.steps_of(WALKING_SLOWER_BY * road_minutes)
    nearby = {offer: within_walk(scenario.cells, offer, offers) for offer in kinds}

    def choices(cell: int, offer: Offer) -> list[int]:
        return [cell, *nearby[offer][cell]] if offer in kinds else [cell]

    def trips(request: int, asked: Any) -> Iterator[tuple[Option, float]]:
        """Each at the full fare, with its walks as minutes that they would take to drive."""
        origin, destination = asked.start_cell, asked.end_cell
        patience = min(LONGEST_WAIT_MINUTES // scenario.step_minutes, asked.arrive - asked.depart)
        for start, end in product(choices(origin, Offer.ORIGIN), choices(destination, Offer.DESTINATION)):
            to_car, from_car = walk_steps[origin, start], walk_steps[end, destination]
            too_far = metres[origin, start] + metres[end, destination] > offers.extra_walk_metres
            if too_far or to_car + from_car > patience or (start == end and origin != destination):
                continue
            detour = road_minutes[start, end] - road_minutes[origin, destination]
            driven = int(scenario.steps_of(asked.minutes + detour, least=1))
            latest = min(asked.arrive + patience - driven - from_car, scenario.steps)
            at_start = NO_OFFER if start == origin else Offer.ORIGIN
            at_end = NO_OFFER if end == destination else Offer.DESTINATION
            walked = road_minutes[origin, start] + road_minutes[end, destination]
            for depart in range(asked.depart + to_car, latest + 1):
                if depart + driven <= scenario.steps or end == destination:  # Else where to is no matter.
                    trip = Option(request, start, depart, end, depart + driven, asked.fare, at_start, at_end)
                    yield trip, walked

    def discounted(found: list[tuple[Option, float]]) -> Iterator[Option]:
        longest = max(walked for _, walked in found) or 1.0
        for trip, walked in found:
            ends = (trip.start_offer != NO_OFFER) + (trip.end_offer != NO_OFFER)
            share, changes = (walked / longest, 1) if by_distance else (offers.discount, ends)
            yield trip._replace(revenue=float(trip.revenue - discount_on(trip.revenue, share, changes)))

    found = (list(trips(*numbered)) for numbered in enumerate(scenario.requests.itertuples()))
    return pd.DataFrame([trip for own in found for trip in discounted(own)], columns=Option._fields)

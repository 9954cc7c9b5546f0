"""Discounts that change a trip in one way, instead of staff (Schiffer, Rüdel and Walther 2020)."""

from collections.abc import Collection, Iterator

from fleetshift.domain.offers import Offer, discount_on, within_walk
from fleetshift.incentives.problem import Option, Options
from fleetshift.incentives.scenario import Scenario
from fleetshift.settings.offers import Offers


def schiffer_options(scenario: Scenario, kinds: Collection[Offer], offers: Offers) -> Options:
    """Each trip as asked, and changed once by each of the `kinds`.

    A trip of one step cannot be shortened, and where a car is left after the last step is no matter.
    """
    origins = within_walk(scenario.cells, Offer.ORIGIN, offers)
    destinations = within_walk(scenario.cells, Offer.DESTINATION, offers)

    def options(start: int, depart: int, end: int, arrive: int, fare: float) -> Iterator[Option]:
        yield Option(start, depart, end, arrive, fare)
        rest = fare - discount_on(fare, offers.discount)
        if Offer.START in kinds and depart + 1 < min(arrive, scenario.steps + 1):
            yield Option(start, depart + 1, end, arrive, rest, (Offer.START,))
        if Offer.ARRIVAL in kinds and depart < arrive - 1 <= scenario.steps:
            yield Option(start, depart, end, arrive - 1, rest, (Offer.ARRIVAL,))
        if Offer.ORIGIN in kinds:
            for other in origins[start]:
                yield Option(other, depart, end, arrive, rest, (Offer.ORIGIN,))
        if Offer.DESTINATION in kinds and arrive <= scenario.steps:
            for other in destinations[end]:
                yield Option(start, depart, other, arrive, rest, (Offer.DESTINATION,))

    asked = scenario.requests[["start_cell", "depart", "end_cell", "arrive", "fare"]]
    return [list(options(*request)) for request in asked.itertuples(index=False)]

"""Discounts that change a trip in one way, instead of staff (Schiffer, Rüdel and Walther 2020)."""

from collections.abc import Collection
from itertools import chain

import numpy as np
import pandas as pd

from fleetshift.domain.offers import NO_OFFER, Offer, discount_on, within_walk
from fleetshift.incentives.problem import Option, Options
from fleetshift.incentives.scenario import Scenario
from fleetshift.settings.offers import Offers


def schiffer_options(scenario: Scenario, kinds: Collection[Offer], offers: Offers) -> Options:
    """Each trip as asked, and changed once by each of the `kinds`.

    A trip of one step cannot be shortened, and where a car is left after the last step is no matter.
    """
    requests, last = scenario.requests.reset_index(drop=True), scenario.steps
    asked = requests.assign(
        request=requests.index,
        revenue=requests["fare"].astype(float),
        start_offer=NO_OFFER,
        end_offer=NO_OFFER,
    )[list(Option._fields)]
    discounted = asked.assign(revenue=asked["revenue"] * (1 - discount_on(1, offers.discount)))
    depart, arrive = asked["depart"], asked["arrive"]

    def nearby(trips: Options, end: str, offer: Offer) -> Options:
        walks = within_walk(scenario.cells, offer, offers)
        others = [walks[cell] for cell in trips[end]]
        repeated = trips.loc[trips.index.repeat([len(cells) for cells in others])]
        return repeated.assign(**{end: np.fromiter(chain.from_iterable(others), np.int64)})

    def changed(offer: Offer) -> Options:
        match offer:
            case Offer.START:
                later = discounted.assign(depart=depart + 1, start_offer=int(offer))
                return later[(depart + 1 < arrive) & (depart < last)]
            case Offer.ARRIVAL:
                earlier = discounted.assign(arrive=arrive - 1, end_offer=int(offer))
                return earlier[(depart + 1 < arrive) & (arrive - 1 <= last)]
            case Offer.ORIGIN:
                return nearby(discounted.assign(start_offer=int(offer)), "start_cell", offer)
            case Offer.DESTINATION:
                return nearby(discounted.assign(end_offer=int(offer))[arrive <= last], "end_cell", offer)

    options = pd.concat([asked, *map(changed, sorted(kinds))])
    return options.sort_values("request", kind="stable", ignore_index=True)

"""Where and when each kind of offer pays, decided from a forecast alone, before any request is known.

With v the revenue that one car adds in a place (see `forecasting.worth`), an offer is made where the change
in v that it causes outweighs its discount. The simulator and tomorrow's list both follow these rules.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from fleetshift.customers.trips import Trips
from fleetshift.domain.offers import STEP_MINUTES, Offer, within_walk
from fleetshift.forecasting.futures import affordable
from fleetshift.forecasting.substitution import Substitutes, substitution
from fleetshift.forecasting.worth import Worth, worth
from fleetshift.history.city import City
from fleetshift.history.periods import WEEKDAY, WEEKEND, clock_time
from fleetshift.incentives.scenario import offer_cells
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.settings.offers import Offers
from fleetshift.simulation.kernel.offers import OfferTables, blank_offers
from fleetshift.simulation.world import World

TIMES_OF_DAY = ((0, 6), (6, 10), (10, 15), (15, 19), (19, 24))
SETTLING_HOURS, VALUE_HOURS = 24, 24
"""The forecast runs this long before the day, to forget where the cars stand now, and this long after it."""
REQUESTS_WANTED = 1_500_000
COUNTED_ON = 0.5
"""The share of a forecast gain that may be spent on a discount. The best-looking places are partly luck."""
KEPT_SHARE = 0.9
"""Places are listed, best first, until they hold this share of the expected gain. The rest get no offer."""


@dataclass(frozen=True, eq=False)
class Rules:
    """The offers at one time of one type of day. Arrays run over the city's cells."""

    day_type: int
    first_hour: int
    last_hour: int
    discounted: Rows
    """The cells whose cars are offered to customers who have none in reach, best first."""
    bonus_cells: Rows
    """The cells that earn a drop-off bonus, best first."""
    largest_bonus: Floats
    """For leaving the car in each cell. A trip whose discount would be larger gets no offer."""
    redirect: Rows
    """The bonus cell that is offered to a customer bound for each cell, or -1."""
    worth_waiting: Flags
    """Whether a customer without a car in reach is asked to start later."""
    worth_of_haste: Floats
    """The largest discount for arriving earlier."""


def offer_rules(city: City, world: World, settings: Settings) -> list[Rules]:
    """The rules for every time of day, on weekdays and at weekends."""
    substitutes, hours = substitution(world), SETTLING_HOURS + 24 + VALUE_HOURS
    targets = _possible_targets(city, settings)
    fares = np.sort(world.demand.trips.fare)
    rules = []
    for day_type in (WEEKDAY, WEEKEND):
        before = world.starting(_day_before(world, day_type))
        ahead = worth(
            before,
            hours,
            affordable(before, hours, REQUESTS_WANTED, 16, 100),
            settings.seed,
            progress=Progress(),
        )
        for first, last in TIMES_OF_DAY:
            steps = slice(*(ahead.step_at(SETTLING_HOURS + hour) for hour in (first, last)))
            moment = _Moment.of(
                ahead, steps, world.demand.trips, (day_type, (first + last) // 2), substitutes
            )
            minutes_left = 60 * (hours - SETTLING_HOURS - (first + last) / 2)
            kept_fare = (1 - settings.offers.discount) * moment.fare
            rules.append(
                Rules(
                    day_type,
                    first,
                    last,
                    _discounted(moment, kept_fare),
                    *_bonuses(moment, targets, settings.offers.discount * fares),
                    worth_waiting=COUNTED_ON * kept_fare + moment.gain_from_a_trip > 0,
                    worth_of_haste=COUNTED_ON * moment.gain_from_a_car * STEP_MINUTES / minutes_left,
                )
            )
    return rules


def offer_tables(rules: list[Rules], kinds: Collection[Offer], world: World, offers: Offers) -> OfferTables:
    """The rules for some kinds of offer, as the simulator reads them."""
    tables = blank_offers(world.spots.members["x"], world.spots.members["y"], **offers.model_dump())
    largest = tables.largest_discount
    for rule in rules:
        when = rule.day_type, slice(rule.first_hour, rule.last_hour)
        if Offer.START in kinds:
            largest[Offer.START][when] = np.where(rule.worth_waiting, np.inf, 0)
        if Offer.ARRIVAL in kinds:
            largest[Offer.ARRIVAL][when] = rule.worth_of_haste
        if Offer.ORIGIN in kinds:
            largest[Offer.ORIGIN][when][:, rule.discounted] = np.inf
        if Offer.DESTINATION in kinds:
            largest[Offer.DESTINATION][when] = np.where(
                rule.redirect < 0, 0, rule.largest_bonus[rule.redirect]
            )
            tables.destination_cell[when] = np.maximum(rule.redirect, 0)
    return tables


@dataclass(frozen=True, eq=False)
class _Moment:
    """What the forecast says about each cell at one time."""

    gain_from_a_car: Floats
    gain_from_a_trip: Floats
    """What a car adds where the cell's trips end, less what it added in the cell."""
    fare: Floats
    chance_of_a_car: Floats
    arrivals: Floats
    missed_fares: Floats
    """Of the customers around the cell who find no car."""

    @classmethod
    def of(
        cls, ahead: Worth, steps: slice, trips: Trips, slot: tuple[int, int], substitutes: Substitutes
    ) -> "_Moment":
        gain, cars, missed, arrivals = (
            table[steps].mean(axis=0) for table in (ahead.gain, ahead.cars, ahead.missed, ahead.arrivals)
        )
        pool = trips.pool_of[slot]
        at_the_end = (np.bincount(trips.pool, gain[trips.end_cell]) / trips.sizes)[pool]
        return cls(
            gain_from_a_car=gain,
            gain_from_a_trip=at_the_end - np.maximum(ahead.loss(steps, gain), gain),
            fare=trips.mean_fares[pool],
            chance_of_a_car=-np.expm1(-cars),
            arrivals=arrivals,
            missed_fares=substitutes.around(missed * trips.mean_fares[pool]),
        )


def _day_before(world: World, day_type: int) -> pd.Timestamp:
    """The midnight that begins the day before the next one of that type."""
    today = world.start.date()
    ahead = int(np.argmax(world.demand.day_types(today + timedelta(1), 14) == day_type))
    return clock_time(today + timedelta(ahead), 0, str(world.start.tz))


def _discounted(moment: _Moment, kept_fare: Floats) -> Rows:
    """Cars that a trip takes to a better place, so that the offer pays however large the discount."""
    takers = moment.chance_of_a_car * moment.missed_fares
    return _best_first(takers * (kept_fare + moment.gain_from_a_trip) * (moment.gain_from_a_trip > 0))


def _bonuses(moment: _Moment, targets: Rows, sorted_discounts: Floats) -> tuple[Rows, Floats, Rows]:
    """Each cell sends its trips to the best cell within a walk. Returns the bonus fields of `Rules`."""
    value, cells = moment.gain_from_a_car, len(targets)
    target = targets[np.arange(cells), value[targets].argmax(axis=1)]
    gain = value[target] - value
    takers = moment.arrivals * np.searchsorted(sorted_discounts, COUNTED_ON * gain) / len(sorted_discounts)
    total_gain, total_takers = (
        np.bincount(target, each, cells).astype(float) for each in (takers * gain, takers)
    )
    chosen = _best_first(total_gain)
    largest = np.zeros(cells)
    largest[chosen] = np.round(COUNTED_ON * total_gain[chosen] / total_takers[chosen], 2)
    redirect = np.where((largest[target] > 0) & (gain >= largest[target]), target, -1)
    return chosen[largest[chosen] > 0], largest, redirect


def _possible_targets(city: City, settings: Settings) -> Rows:
    """For each cell (row), itself and the cells to which its trips may be sent. Itself also pads the row."""
    nearby = within_walk(offer_cells(city, settings), Offer.DESTINATION, settings.offers)
    width = 1 + max(map(len, nearby))
    return np.array([[cell] * (width - len(others)) + others for cell, others in enumerate(nearby)])


def _best_first(gains: Floats) -> Rows:
    order = np.argsort(-gains, kind="stable")
    before = np.cumsum(gains[order]) - gains[order]
    return order[: np.count_nonzero((before < KEPT_SHARE * gains.sum()) & (gains[order] > 0))]

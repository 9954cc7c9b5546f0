"""The fleet's expected revenue over the coming hours, and what each car adds to it.

Places are taken to be independent, each with its own distribution of cars (a mean-field model). With e_j the
chance that place j is empty, a customer asks there with chance (willing to walk there) * (product of e over
nearer places). The forward pass follows these chances, and the trips that they allow, step by step. The
backward pass is its exact derivative: what the fleet earns from then on with n cars at j, for every j and n.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fleetshift.forecasting.counts import Counts
from fleetshift.forecasting.outlook import Outlook
from fleetshift.runtime.arrays import Floats, Rows

SPARE_STATES = 3


@dataclass(frozen=True, eq=False)
class Forecast:
    """Leading axes run over the steps of the outlook."""

    outlook: Outlook
    counts: Counts
    chances: Floats
    """Of each state when each step begins, and when the last one ends."""
    homecomings: Floats
    arrivals: Floats
    """The last row takes the cars that come back after the outlook has ended."""
    customers: Floats
    """Those who ask at each place, and book if it has a car."""
    served: Floats
    """By the point at which customers stand."""

    @property
    def revenue(self) -> float:
        return float(
            sum(served @ trips.fare for served, trips in zip(self.served, self.outlook.journeys, strict=True))
        )

    def changed(self, step: int, chances: Floats) -> "Forecast":
        """The forecast if these were the chances when that step begins."""
        tables = (self.chances, self.homecomings, self.homecomings, self.customers, self.served)
        other = Forecast(self.outlook, self.counts, *(table.copy() for table in tables))
        for earlier in range(step):
            other._send_off(earlier)
        other.chances[step] = chances
        other._fill(step)
        return other

    def worths(self) -> Iterator[tuple[int, Floats]]:
        """From the last step to the first: the step, and what each state is worth when it begins.

        Only differences between the states of one place have a meaning.
        """
        outlook, counts, walks = self.outlook, self.counts, self.outlook.walks
        worth, per_arrival = np.zeros(len(counts.place)), np.zeros(self.arrivals.shape)
        for step in reversed(range(len(self.served))):
            trips, after = outlook.journeys[step], self.chances[step + 1]
            per_trip = trips.fare + trips.expected(per_arrival.ravel()[outlook.returns[step]])
            empty = walks.at_each(self.chances[step, counts.zero])
            looking = walks.still_looking(outlook.requests[step], empty)
            takings = walks.willing * per_trip
            worth[counts.zero] -= walks.per_place(looking * takings)
            worth = counts.earlier(worth, self.arrivals[step], self.customers[step])

            rise = counts.rise(worth)
            per_arrival[step] = counts.total(after * rise)
            takings *= walks.at_each(1 - after[counts.zero])
            takings -= walks.willing * walks.at_each(counts.total(np.roll(after, -1) * rise))
            # A customer who finds a place empty walks on, and may still book further down the list.
            further = np.zeros(walks.place.shape[1:])
            for rank in reversed(range(len(looking))):
                looking[rank] *= further
                further *= empty[rank]
                further += takings[rank]
            worth[counts.zero] += walks.per_place(looking)
            yield step, worth.copy()

    def worth_at(self, step: int) -> Floats:
        return next(worth for reached, worth in self.worths() if reached == step)

    def _fill(self, first: int) -> None:
        outlook, counts, walks = self.outlook, self.counts, self.outlook.walks
        for step in range(first, len(self.served)):
            before = self.chances[step]
            asking = walks.still_looking(outlook.requests[step], walks.at_each(before[counts.zero]))
            asking *= walks.willing
            self.customers[step] = walks.per_place(asking)
            self.chances[step + 1] = counts.later(before, self.arrivals[step], self.customers[step])
            has_car = 1 - self.chances[step + 1, counts.zero]
            self.served[step] = np.einsum("rsp,rsp->p", asking, walks.at_each(has_car))
            self._send_off(step)

    def _send_off(self, step: int) -> None:
        """Count the trips that start in a step among the later arrivals."""
        made = self.outlook.journeys[step].made(self.served[step])
        np.add.at(self.arrivals.ravel(), self.outlook.returns[step], made)


def forecast(outlook: Outlook, cars: Rows, away: float = 0) -> Forecast:
    """From the cars parked at each demand point now, and the number that are `away`."""
    traffic = outlook.traffic
    counts = Counts.up_to(cars + SPARE_STATES + (1.5 * np.sqrt(traffic) + 0.2 * traffic).astype(np.intp))
    chances = np.empty((len(outlook.edges), len(counts.place)))
    chances[0] = counts.exactly(cars)
    homecomings, (customers, served) = outlook.homecomings(away), np.zeros((2, *outlook.requests.shape))
    result = Forecast(outlook, counts, chances, homecomings, homecomings.copy(), customers, served)
    result._fill(0)
    return result

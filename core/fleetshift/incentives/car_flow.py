"""The best day for trips that change in one way at most, as a flow of cars.

A request is an arc for one car that earns the fare. Arcs lead to it from each stand at which the trip may
start, and from it to each at which it may end, and cost the discount unless that is as asked. If offers
change only starts, or only ends, the best flow is the best schedule.

If they change either, a flow could change both. So each request has one end open to offers: that which the
best fractional schedule changes more. Then those who take no offer open the end that promises more,
for as long as that earns more. The values of the fractional schedule bound what is left to gain.
"""

from copy import deepcopy
from typing import Self

import numpy as np

from fleetshift.domain.offers import NO_OFFER
from fleetshift.incentives.outcome import CrewWork, Outcome
from fleetshift.incentives.problem import Options
from fleetshift.incentives.scenario import Scenario
from fleetshift.incentives.stands import Stands
from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.runtime.progress import Progress
from fleetshift.solver.flow import FAR, FEWER, MORE, Flow
from fleetshift.solver.solution import within_gap

GAP = 0.001
ROUNDS_FOR_ONE_END, ROUNDS_FOR_EITHER = (5,), (14, 20, 30)
"""After how many rounds of the relaxation a flow is made of it. The first within the `GAP` stands."""
MOST_REOPENINGS, LEAST_GAIN = 8, 2e-5
UNITS_IN_DEAREST_FARE = 1e9
AS_ASKED, START, END = range(3)
"""The end of the trip that an option changes."""
TIE_BREAK = 1e-4
"""The weight of a request's promise, in dearest fares, beside its shares in the fractional schedule."""


class CarFlow:
    """The best flow for the ends that `shares` open, found from `values`: see `Stands.relaxations`."""

    def __init__(
        self, scenario: Scenario, options: Options, stands: Stands, shares: Floats, values: Floats
    ) -> None:
        self.scenario, self.stands, self._options = scenario, stands, options
        self._request, self._changes = options["request"].to_numpy(), _changed_end(options)
        fares = options["revenue"].to_numpy()[self._changes == AS_ASKED]
        dearest = float(np.abs(fares).max(initial=0)) or 1.0
        self._unit = dearest / UNITS_IN_DEAREST_FARE
        self._starts, self._ends = (np.flatnonzero(self._changes != other) for other in (END, START))
        self._choices = np.append(self._starts, self._ends)
        """The option behind each of the first arcs. Those of the requests follow, then those of waiting."""

        taken = np.zeros((len(fares), 3))
        np.add.at(taken, (self._request, self._changes), shares)
        self._open = _better_end(taken + TIE_BREAK / dearest * self._promise(values))
        self._flow = self._network(fares, values)
        self._flow.settle()
        self.bound = min(stands.bound(values), stands.bound(self._values))
        """On the revenue of any schedule without staff."""

    @property
    def revenue(self) -> float:
        return float(self._options["revenue"].to_numpy()[self._served()].sum())

    def outcome(self) -> Outcome:
        """Before any car is moved."""
        return Outcome(self.scenario, self.trips(), self.bound, CrewWork())

    def trips(self) -> Options:
        return self._options.iloc[self._served()]

    def copy(self) -> Self:
        """One in which cars can be moved while this one stays as it is."""
        return deepcopy(self, {id(same): same for same in (self.scenario, self.stands, self._options)})

    def worth(self, stand: int, way: int) -> float:
        """The revenue that one car `MORE` at a stand would add, or one `FEWER` would cost."""
        return self._flow.worth(stand, way) * self._unit

    def worths(self, way: int) -> Floats:
        """The `worth` at every stand."""
        return self._flow.worths(way)[: self.stands.count] * self._unit

    def move(self, taken_from: int, brought_to: int) -> None:
        """Move a car between two stands, and serve the requests anew."""
        self._flow.supply(taken_from, FEWER)
        self._flow.supply(brought_to, MORE)
        self._flow.settle()

    def reopen(self) -> None:
        """Let those who take no offer open the other end, where that promises more. It never loses."""
        for _ in range(MOST_REOPENINGS if _either_end(self._options) else 0):
            before, served = self.revenue, self._served()
            offered = served[self._changes[served] != AS_ASKED]
            self._open = _better_end(self._promise(self._values))
            self._open[self._request[offered]] = self._changes[offered]
            self._flow.limit(self._limits())
            self._flow.settle()
            if self.revenue - before <= LEAST_GAIN * before:
                return

    @property
    def _values(self) -> Floats:
        return self._flow.values[: self.stands.count].astype(np.float64) * self._unit

    def _promise(self, values: Floats) -> Floats:
        """By request and changed end, the best surplus. An end without offers promises least."""
        best = np.full((len(self.scenario.requests), 3), -float(FAR) * self._unit)
        np.maximum.at(best, (self._request, self._changes), self.stands.surplus(values))
        return best

    def _served(self) -> Integers:
        """The options. A trip takes two arcs, of which at least one is that of the trip as asked."""
        taken = np.bincount(self._choices, self._flow.units[: len(self._choices)], len(self._changes))
        return np.flatnonzero(taken == np.where(self._changes == AS_ASKED, 2, 1))

    def _limits(self) -> Integers:
        allowed = (self._changes == AS_ASKED) | (self._changes == self._open[self._request])
        waiting = np.full(self.stands.count - 1, len(self.scenario.cars) + 1)
        return np.concatenate([allowed[self._choices], np.ones_like(self._open), waiting])

    def _network(self, fares: Floats, values: Floats) -> Flow:
        stands, request, starts, ends = self.stands, self._request, self._starts, self._ends
        pickups, returns = stands.count + np.arange(2 * len(fares)).reshape(2, -1)
        waiting = np.arange(1, stands.count)
        tail = np.concatenate([stands.start[starts], returns[request[ends]], pickups, waiting])
        head = np.concatenate(
            [pickups[request[starts]], stands.end[ends], returns, stands.following[waiting]]
        )
        discounts = fares[request] - self._options["revenue"].to_numpy()
        gain = self._whole(np.concatenate([-discounts[self._choices], fares, np.zeros(len(waiting))]))
        limits, guess = self._limits(), np.append(self._whole(values), np.repeat([FAR, -FAR], len(fares)))

        usable = np.flatnonzero(limits[: len(self._choices)])
        to_pickup, from_return = usable[usable < len(starts)], usable[usable >= len(starts)]
        np.minimum.at(guess, head[to_pickup], guess[tail[to_pickup]] - gain[to_pickup])
        np.maximum.at(guess, tail[from_return], guess[head[from_return]] + gain[from_return])
        return Flow(tail, head, gain, limits, np.pad(stands.cars, (0, 2 * len(fares))), guess)

    def _whole(self, money: Floats) -> Integers:
        return np.rint(money / self._unit).astype(np.int64)


def best_flow(scenario: Scenario, options: Options, progress: Progress | None = None) -> CarFlow:
    """Each request needs its trip as asked among the `options`. Penalties are not reckoned with."""
    progress, stands = progress or Progress(), Stands(scenario, options)
    checks = ROUNDS_FOR_EITHER if _either_end(options) else ROUNDS_FOR_ONE_END
    flows = []
    for done, (shares, values) in zip(range(1, checks[-1] + 1), stands.relaxations(), strict=False):
        progress.check()
        if done in checks:
            flows.append(CarFlow(scenario, options, stands, shares, values))
            flows[-1].reopen()
            best = max(flows, key=lambda flow: flow.revenue)
            best.bound = min(flow.bound for flow in flows)
            if within_gap(best.revenue, best.bound, GAP):
                break
    return best


def _changed_end(options: Options) -> Integers:
    changed = [options[column].to_numpy() != NO_OFFER for column in ("start_offer", "end_offer")]
    return np.select(changed, [START, END], AS_ASKED)


def _either_end(options: Options) -> bool:
    changes = _changed_end(options)
    return START in changes and END in changes


def _better_end(scores: Floats) -> Integers:
    return np.where(scores[:, START] >= scores[:, END], START, END)

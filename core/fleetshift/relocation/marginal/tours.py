"""Chooses cars and destinations together with the way between them.

Tours are built one after another. A worker's time has a price: the wage, and what else they could earn in it.
The next move is the one that gains most after that price, counting also how good a start its destination
makes for the move after it. Revising then puts the best move into each place of each tour.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from fleetshift.domain.costs import day_tickets
from fleetshift.relocation.crew.workload import shift_ticks, wage_per_tick
from fleetshift.relocation.marginal.margins import Margins
from fleetshift.relocation.marginal.options import Options
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.progress import Progress

CARS_TRIED = 12
TOURS_PER_SURVEY = 3
"""How often all cars are compared with all stops. In between, only the likeliest are."""
NEARLY_FULL = 0.03
"""With less than this share of a shift left, no further move is tried."""
FORESIGHT = 0.3
"""The weight of the move after next."""


class Move(NamedTuple):
    """A row and a column of `Options`."""

    car: int
    stop: int


Tour = list[Move]


class Tours:
    """The tours chosen so far. `margins` always allow for all their moves."""

    def __init__(self, shift: Shift, options: Options, margins: Margins, weights: Floats) -> None:
        self.margins = self._unmoved = margins
        self.tours: dict[int, Tour] = {}
        """By worker. Spare tours follow, and start as the last worker does."""
        self.revenue: dict[Move, float] = {}
        """What each move added when it was last weighed."""
        self._options, self._weights = options, weights[options.car]
        self._shifts, self._wage = shift_ticks(shift), wage_per_tick(shift)
        self._ticket = day_tickets(shift.settings.costs, 1)
        self._waiting = np.ones(len(options.car), dtype=bool)
        self._capacity, self._required = shift.capacity.copy(), len(shift.required)
        self._bounded = self._capacity.may_bind(options.claims)
        self._stops, self._busy = len(options.destination), int((shift.workers["number"] > 0).sum())

    def under(self, margins: Margins) -> "Tours":
        """A copy that goes on with other margins."""
        other = copy(self)
        other.margins, other.revenue = margins, dict(self.revenue)
        other.tours = {worker: list(tour) for worker, tour in self.tours.items()}
        other._waiting, other._capacity = self._waiting.copy(), self._capacity.copy()
        return other

    def moves(self) -> tuple[Rows, Rows]:
        """The car and the destination cell of every move."""
        cars, stops = np.array(list(self.revenue), dtype=np.intp).reshape(-1, 2).T
        return self._options.car[cars], self._options.destination[stops]

    def profit(self) -> float:
        """With each move's revenue midway between what it adds to the others and what it would earn alone."""
        cars, stops = np.array(list(self.revenue), dtype=np.intp).reshape(-1, 2).T
        alone = (
            self._unmoved.change(self._options.origin[cars], self._options.destination[stops])
            @ self._weights[cars]
        )
        return (float(alone) + sum(self.revenue.values())) / 2 - self.outlay(self.tours)

    def outlay(self, tours: dict[int, Tour]) -> float:
        """Wages, kilometres and day tickets, less the value of service."""
        bonus = sum(self._options.bonus[move] for tour in tours.values() for move in tour)
        return float(sum(self._ticket + self._wage * self._ticks(*each) for each in tours.items()) - bonus)

    def best_rate(self) -> float:
        """What a good move earns per tick beyond its wages, were there no way between cars."""
        rates = (self._net_of_time(0) / np.maximum(self._options.work, 1))[:, self._required :].max(
            axis=1, initial=0
        )
        return max(float(np.quantile(rates, 0.8)) - self._wage, 0.0)

    def keep(self, routes: list[list[int]]) -> None:
        """Give the workers these errands, as far as they have time for them."""
        for worker, stops in enumerate(routes):
            tour = Tour()
            for stop in stops:
                move = Move(int(self._options.work[:, stop].argmin()), stop)
                if self._ticks(worker, [*tour, move]) <= self._shifts[worker]:
                    tour.append(move)
                    self._book(move)
            self.tours |= {worker: tour} if tour else {}

    def fill(self, workers: int, premium: float, progress: Progress) -> None:
        """Add tours until there are that many or nothing pays. A tick costs `premium` above the wage."""
        for added, worker in enumerate(sorted(set(range(workers)) - set(self.tours))):
            if added % TOURS_PER_SURVEY == 0:
                progress.check()
                prospect, onward = self._survey(self._wage + premium)
            if tour := self._new_tour(worker, premium, prospect, onward):
                self.tours[worker] = tour
            elif worker >= self._busy:
                return

    def revise(self) -> None:
        """Drop the moves and tours that do not pay, and bring in other moves that earn more."""
        for done, (worker, tour) in enumerate(self.tours.items()):
            if done % TOURS_PER_SURVEY == 0:
                prospect = self._net_of_time(self._wage).max(axis=1) + self._losses()
            for place in reversed(range(len(tour))):
                self._insert(worker, place + 1, prospect)
                self._cancel(old := tour.pop(place))
                self._insert(worker, place, prospect, old)
            self._insert(worker, 0, prospect)
            if sum(self.revenue[move] for move in tour) <= self.outlay({worker: tour}):
                while tour:
                    self._cancel(tour.pop())
        self.tours = {worker: tour for worker, tour in self.tours.items() if tour}

    def _survey(self, price: float) -> tuple[Floats, Floats]:
        """What each car's best move promises before the car's own loss, and what each stop leads on to."""
        worth = self._net_of_time(price)
        best = np.where(self._waiting, worth[:, self._required :].max(axis=1, initial=-np.inf), -np.inf)
        onward = (
            (best - price * self._options.reach[: self._stops])
            .max(axis=1)
            .clip(min=-price * self._shifts.max())
        )
        return (worth + FORESIGHT * onward).max(axis=1) + self._losses(), FORESIGHT * onward

    def _new_tour(self, worker: int, premium: float, prospect: Floats, onward: Floats) -> Tour:
        start, shift = self._start(worker)
        options, price, tour, left = self._options, self._wage + premium, Tour(), shift
        while True:
            reach = options.reach[tour[-1].stop if tour else start]
            cars = self._likeliest(prospect - self._losses() - price * reach)
            ticks = options.work[cars] + reach[cars, None]
            profit = self._worth(cars) - self._wage * ticks
            appeal = profit if left < shift / 8 else profit - premium * ticks + onward
            if not (sound := (profit > 0) & (ticks <= left)).any():
                return tour
            row, stop = divmod(int(np.where(sound, appeal, -np.inf).argmax()), len(onward))
            tour.append(Move(int(cars[row]), stop))
            self._book(tour[-1])
            left -= ticks[row, stop]

    def _insert(self, worker: int, place: int, prospect: Floats, old: Move | None = None) -> None:
        """Put the best move there, if one pays for all the time that it adds. `old` is tried too."""
        (start, shift), tour = self._start(worker), self.tours[worker]
        options, left = self._options, shift - self._ticks(worker, tour)
        if not old and left < shift * NEARLY_FULL:
            return
        reach = options.reach[tour[place - 1].stop if place else start]
        cars = self._likeliest(prospect - self._losses() - self._wage * reach)
        cars = np.append(cars, old.car) if old else cars
        ticks = options.work[cars] + reach[cars, None]
        own = self._worth(cars) - self._wage * ticks
        onward = (
            options.reach[: self._stops, tour[place].car] - reach[tour[place].car] if place < len(tour) else 0
        )
        profit = own - self._wage * onward
        profit[(own <= 0) | (ticks + onward > left)] = 0
        if profit.max(initial=0) > 0:
            row, stop = divmod(int(profit.argmax()), profit.shape[1])
            tour.insert(place, Move(int(cars[row]), stop))
            self._book(tour[place])

    def _likeliest(self, promise: Floats) -> Rows:
        cars = np.flatnonzero(self._waiting)
        return cars[np.argsort(-promise[cars], kind="stable")[:CARS_TRIED]]

    def _start(self, worker: int) -> tuple[int, float]:
        """The row of `Options.reach` from which a tour sets out, and the ticks that it may take."""
        worker = min(worker, len(self._shifts) - 1)
        return self._stops + worker, float(self._shifts[worker])

    def _ticks(self, worker: int, tour: Tour) -> float:
        reach, work, after = (
            self._options.reach,
            self._options.work,
            [self._start(worker)[0], *(move.stop for move in tour)],
        )
        return sum(
            reach.item(stop, move.car) + work.item(move) for stop, move in zip(after, tour, strict=False)
        )

    def _losses(self) -> Floats:
        return self.margins.level * self.margins.loss[self._options.origin] * self._weights

    def _net_of_time(self, price: float) -> Floats:
        return self._worth(np.arange(len(self._waiting))) - price * self._options.work

    def _worth(self, cars: Rows) -> Floats:
        """[car, stop]: revenue and `Options.bonus`, or minus infinity where there is no room."""
        options = self._options
        worth = self.margins.change(options.origin[cars, None], options.destination)
        worth *= self._weights[cars, None]
        worth += options.bonus[cars]
        if self._bounded:
            worth[~self._capacity.allows(options.claims[cars])] = -np.inf
        return worth

    def _book(self, move: Move) -> None:
        change = self.margins.change(self._options.origin[move.car], self._options.destination[move.stop])
        self.revenue[move] = float(change * self._weights[move.car])
        self._count(move, 1)

    def _cancel(self, move: Move) -> None:
        del self.revenue[move]
        self._count(move, -1)

    def _count(self, move: Move, times: int) -> None:
        origin, destination = self._options.origin[move.car], self._options.destination[move.stop]
        self._waiting[move.car] = times < 0
        if origin != destination:
            self.margins.move(origin, destination, times * self._weights[move.car])
        self._capacity.take(self._options.claims[move], times)

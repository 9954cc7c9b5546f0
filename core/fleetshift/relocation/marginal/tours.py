"""Chooses cars and destinations together with the way between them.

Tours are built one after another. A worker's time has a price: the wage, and what else they could earn in it.
The next move is the one that gains most after that price, counting also how good a start its destination
makes for the move after it. Revising then puts the best move into each place of each tour.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from fleetshift.forecasting.margins import Margins
from fleetshift.relocation.crew.workload import START, shift_ticks, wage_per_tick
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

    def __init__(self, shift: Shift, options: Options, margins: Margins, stays: Floats) -> None:
        self.margins = margins
        self.tours: list[Tour] = []
        self.revenue: dict[Move, float] = {}
        """What each move added when it was last weighed."""
        self._options, self._stays = options, stays[options.origin]
        self._shift, self._wage = shift_ticks(shift.settings.crew), wage_per_tick(shift)
        self._ticket = shift.settings.costs.day_ticket
        self._waiting = np.ones(len(options.car), dtype=bool)
        self._from_zone, self._to_zone = map(shift.city.zone_of, (options.origin, options.destination))
        self._room, self._spare, self._required = shift.room, shift.spare, len(shift.required)
        self._bounded = bool(shift.min_cars.any() or np.isfinite(shift.max_cars).any())

    def under(self, margins: Margins) -> "Tours":
        """A copy that goes on with other margins."""
        other = copy(self)
        other.margins, other.tours, other.revenue = margins, [*map(list, self.tours)], dict(self.revenue)
        other._waiting, other._room, other._spare = (
            self._waiting.copy(),
            self._room.copy(),
            self._spare.copy(),
        )
        return other

    def cells(self) -> tuple[Rows, Rows]:
        """The origin and the destination of every move."""
        cars, stops = np.array(list(self.revenue), dtype=np.intp).reshape(-1, 2).T
        return self._options.origin[cars], self._options.destination[stops]

    def outlay(self, tours: list[Tour]) -> float:
        """Wages, kilometres and day tickets, less the value of service."""
        bonus = sum(self._options.bonus[move] for tour in tours for move in tour)
        return float(sum(self._ticket + self._wage * self._ticks(tour) for tour in tours) - bonus)

    def best_rate(self) -> float:
        """What a good move earns per tick beyond its wages, were there no way between cars."""
        rates = (self._net_of_time(0) / np.maximum(self._options.work, 1))[:, self._required :].max(
            axis=1, initial=0
        )
        return max(float(np.quantile(rates, 0.8)) - self._wage, 0.0)

    def fill(self, workers: int, premium: float, progress: Progress) -> None:
        """Add tours until there are that many or nothing pays. A tick costs `premium` above the wage."""
        for added in range(workers - len(self.tours)):
            if added % TOURS_PER_SURVEY == 0:
                progress.check()
                prospect, onward = self._survey(self._wage + premium)
            if not (tour := self._new_tour(premium, prospect, onward)):
                return
            self.tours.append(tour)

    def revise(self, margin: float = 0) -> None:
        """Drop the moves and tours that do not pay, and bring in other moves that earn `margin` more."""
        for done, tour in enumerate(self.tours):
            if done % TOURS_PER_SURVEY == 0:
                prospect = self._net_of_time(self._wage).max(axis=1) + self._losses()
            for place in reversed(range(len(tour))):
                self._insert(tour, place + 1, prospect, margin)
                self._cancel(old := tour.pop(place))
                self._insert(tour, place, prospect, margin, old)
            self._insert(tour, 0, prospect, margin)
            if sum(self.revenue[move] for move in tour) <= self.outlay([tour]):
                while tour:
                    self._cancel(tour.pop())
        self.tours = [tour for tour in self.tours if tour]

    def _survey(self, price: float) -> tuple[Floats, Floats]:
        """What each car's best move promises before the car's own loss, and what each stop leads on to."""
        worth = self._net_of_time(price)
        best = np.where(self._waiting, worth[:, self._required :].max(axis=1, initial=-np.inf), -np.inf)
        onward = (best - price * self._options.reach[:START]).max(axis=1).clip(min=-price * self._shift)
        return (worth + FORESIGHT * onward).max(axis=1) + self._losses(), FORESIGHT * onward

    def _new_tour(self, premium: float, prospect: Floats, onward: Floats) -> Tour:
        options, price, tour, left = self._options, self._wage + premium, Tour(), float(self._shift)
        while True:
            reach = options.reach[tour[-1].stop if tour else START]
            cars = self._likeliest(prospect - self._losses() - price * reach)
            ticks = options.work[cars] + reach[cars, None]
            profit = self._worth(cars) - self._wage * ticks
            appeal = profit if left < self._shift / 8 else profit - premium * ticks + onward
            if not (sound := (profit > 0) & (ticks <= left)).any():
                return tour
            row, stop = divmod(int(np.where(sound, appeal, -np.inf).argmax()), len(onward))
            tour.append(Move(int(cars[row]), stop))
            self._book(tour[-1])
            left -= ticks[row, stop]

    def _insert(
        self, tour: Tour, place: int, prospect: Floats, margin: float, old: Move | None = None
    ) -> None:
        """Put the best move there, if one pays for all the time that it adds. `old` needs no margin."""
        options, left = self._options, self._shift - self._ticks(tour)
        if not old and left < self._shift * NEARLY_FULL:
            return
        reach = options.reach[tour[place - 1].stop if place else START]
        cars = self._likeliest(prospect - self._losses() - self._wage * reach)
        cars = np.append(cars, old.car) if old else cars
        ticks = options.work[cars] + reach[cars, None]
        own = self._worth(cars) - self._wage * ticks
        onward = options.reach[:START, tour[place].car] - reach[tour[place].car] if place < len(tour) else 0
        profit = own - self._wage * onward - margin
        if old:
            profit[-1, old.stop] += margin
        profit[(own <= 0) | (ticks + onward > left)] = 0
        if profit.max(initial=0) > 0:
            row, stop = divmod(int(profit.argmax()), profit.shape[1])
            tour.insert(place, Move(int(cars[row]), stop))
            self._book(tour[place])

    def _likeliest(self, promise: Floats) -> Rows:
        cars = np.flatnonzero(self._waiting)
        return cars[np.argsort(-promise[cars], kind="stable")[:CARS_TRIED]]

    def _ticks(self, tour: Tour) -> float:
        reach, work, after = self._options.reach, self._options.work, [START, *(move.stop for move in tour)]
        return sum(
            reach.item(stop, move.car) + work.item(move) for stop, move in zip(after, tour, strict=False)
        )

    def _losses(self) -> Floats:
        return self.margins.level * self.margins.loss[self._options.origin] * self._stays

    def _net_of_time(self, price: float) -> Floats:
        return self._worth(np.arange(len(self._waiting))) - price * self._options.work

    def _worth(self, cars: Rows) -> Floats:
        """[car, stop]: revenue and `Options.bonus`, or minus infinity where the city's bounds forbid it."""
        options = self._options
        worth = self.margins.change(options.origin[cars, None], options.destination)
        worth *= self._stays[cars, None]
        worth += options.bonus[cars]
        if self._bounded:
            giver, taker = self._from_zone[cars, None], self._to_zone[self._required :]
            barred = ((self._spare[giver] < 1) | (self._room[taker] < 1)) & (giver != taker)
            worth[:, self._required :][barred] = -np.inf
        return worth

    def _book(self, move: Move) -> None:
        change = self.margins.change(self._options.origin[move.car], self._options.destination[move.stop])
        self.revenue[move] = float(change * self._stays[move.car])
        self._count(move, 1)

    def _cancel(self, move: Move) -> None:
        del self.revenue[move]
        self._count(move, -1)

    def _count(self, move: Move, times: int) -> None:
        origin, destination = self._options.origin[move.car], self._options.destination[move.stop]
        giver, taker = self._from_zone[move.car], self._to_zone[move.stop]
        self._waiting[move.car] = times < 0
        if origin != destination:
            self.margins.move(origin, destination, times * self._stays[move.car])
        if giver != taker and move.stop >= self._required:
            self._spare[giver] -= times
            self._room[taker] -= times

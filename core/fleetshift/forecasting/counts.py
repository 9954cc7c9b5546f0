"""The number of cars at each place as a birth-and-death chain: trips bring cars, and customers take them."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgtsv

from fleetshift.runtime.arrays import Floats, Rows


@dataclass(frozen=True, eq=False)
class Counts:
    """The states of all places, end to end. `chances` are arrays over them that sum to 1 for each place."""

    zero: Rows
    """Each place's state without a car."""
    place: Rows
    cars: Floats
    can_fall: Floats
    can_rise: Floats
    """1 or 0 for each state. A car that arrives at a place's highest count is lost from view."""

    @classmethod
    def up_to(cls, highest: Rows) -> "Counts":
        place = np.repeat(np.arange(len(highest)), highest + 1)
        zero = np.cumsum(highest + 1) - highest - 1
        cars = np.arange(len(place)) - zero[place]
        return cls(zero, place, *np.array([cars, cars > 0, cars < highest[place]], dtype=float))

    def exactly(self, cars: Rows) -> Floats:
        """The chances when each place's cars are known."""
        return np.asarray(self.cars == cars[self.place], dtype=float)

    def total(self, per_state: Floats) -> Floats:
        """Sums over each place's states."""
        return np.add.reduceat(per_state, self.zero)

    def rise(self, worth: Floats) -> Floats:
        """What one more car adds in each state."""
        return np.asarray(np.diff(worth, append=0) * self.can_rise)

    def later(self, chances: Floats, arrivals: Floats, customers: Floats) -> Floats:
        """The chances one step on, by the implicit Euler rule, which is stable however busy a place is."""
        up, down = arrivals[self.place] * self.can_rise, customers[self.place] * self.can_fall
        return np.asarray(dgtsv(-up[:-1], 1 + up + down, -down[1:], chances, True, True, True)[3])

    def earlier(self, worth: Floats, arrivals: Floats, customers: Floats) -> Floats:
        """What each state is worth one step before: the transpose of `later`."""
        up, down = arrivals[self.place] * self.can_rise, customers[self.place] * self.can_fall
        return np.asarray(dgtsv(-down[1:], 1 + up + down, -up[:-1], worth, True, True, True)[3])

    def with_one_more(self, chances: Floats, chance: Floats) -> Floats:
        """After a car is brought to each place with that chance."""
        rising = chances * chance[self.place] * self.can_rise
        return chances - rising + np.roll(rising, 1)

    def seen_by_a_car(self, chances: Floats) -> Floats:
        """The chances, given that one particular car stands there: fuller states are likelier."""
        weights = chances * self.cars
        return weights / np.maximum(self.total(weights), 1e-12)[self.place]

    def with_one_fewer(self, chances: Floats, chance: Floats) -> Floats:
        """After a particular car, which is still there with that chance, is taken from each place."""
        falling = np.minimum(self.seen_by_a_car(chances) * chance[self.place], chances)
        return chances - falling + np.roll(falling, -1)

"""The one account of room: in zones and hexagons, at docks and at chargers."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.runtime.arrays import Flags, Floats, Rows

NONE = -1


class Limits(NamedTuple):
    """One array for each kind of limit."""

    into_zone: Floats
    out_of_zone: Floats
    cell: Floats
    dock: Floats
    charger: Floats


class Place(NamedTuple):
    """Rows of the city's cells, docks and chargers, for one place or for many."""

    cell: ArrayLike
    dock: ArrayLike = NONE
    charger: ArrayLike = NONE


@dataclass(frozen=True, eq=False)
class Capacity:
    """How many more cars each limit lets through. A task claims one from each limit that it touches.

    A car that leaves makes no room for another, since its task may come later or find the car gone.
    """

    zone_of_cell: Rows
    _firsts: Rows
    left: Floats
    """All limits end to end, and last an endless one, which `NONE` picks."""

    @classmethod
    def of(cls, zone_of_cell: Rows, free: Limits) -> "Capacity":
        firsts = np.cumsum([0, *map(len, free)])
        return cls(zone_of_cell, firsts, np.concatenate([*free, [np.inf]]))

    @cached_property
    def free(self) -> Limits:
        """Views of `left`."""
        return Limits(*(self.left[first:end] for first, end in pairwise(self._firsts)))

    @cached_property
    def limits_moves(self) -> bool:
        """Whether a task that needs no charger could be refused, or else checking can be spared."""
        return bool(np.isfinite(self.left[: self._firsts[-2]]).any())

    def copy(self) -> "Capacity":
        return replace(self, left=self.left.copy())

    def claims(self, origin: Place, destination: Place) -> Rows:
        """What taking a car from one place to another claims, along a last axis. The places broadcast."""
        giver, taker = (
            self.zone_of_cell[np.asarray(origin.cell)],
            self.zone_of_cell[np.asarray(destination.cell)],
        )
        rows = np.stack(
            np.broadcast_arrays(
                np.where(giver != taker, taker, NONE),
                np.where(giver != taker, giver, NONE),
                np.where(np.not_equal(origin.cell, destination.cell), destination.cell, NONE),
                np.where(np.not_equal(origin.dock, destination.dock), destination.dock, NONE),
                np.asarray(destination.charger),
            ),
            axis=-1,
        )
        return np.where(rows == NONE, NONE, rows + self._firsts[:-1])

    def allows(self, claims: Rows) -> Flags:
        return np.asarray((self.left[claims] >= 1).all(axis=-1))

    def has_room(self, place: Place) -> Flags:
        """Whether one more car may stand there, whatever the zones' bounds say."""
        free = self.free
        room = np.minimum(
            free.cell[np.asarray(place.cell)], np.append(free.dock, np.inf)[np.asarray(place.dock)]
        )
        return np.asarray(room >= 1)

    def take(self, claims: Rows, times: int = 1) -> None:
        """With `times` -1, give the room back."""
        np.subtract.at(self.left, claims.ravel(), times)

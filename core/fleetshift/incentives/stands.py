"""Where and when cars can stand in a scenario: the nodes of its network, and what a car is worth at each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from fleetshift.incentives.problem import Options
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.solver.flow import OUTSIDE
from fleetshift.solver.stages.first_order import first_order_rounds
from fleetshift.solver.stages.model import node_openings
from fleetshift.solver.stages.programme import Programme


class Stands:
    """A stand is a cell at the first or last step, or at one at which a car may come or go.

    They are numbered from 1, cell by cell and in order of time. After the last step a car is `OUTSIDE`.
    """

    def __init__(self, scenario: Scenario, options: Options) -> None:
        self._options, self._cells, self._width = options, len(scenario.cells), scenario.steps + 1
        within = (options["arrive"] <= scenario.steps).to_numpy()
        self._departures = self._key(options["start_cell"], options["depart"])
        arrivals = self._key(options["end_cell"], options["arrive"])
        cars = self._key(scenario.cars["cell"], scenario.cars["free"])
        self._arrivals = np.append(arrivals[within], cars)
        used = np.zeros((self._cells, self._width), dtype=bool)
        used[:, [0, -1]] = used.flat[self._departures] = used.flat[self._arrivals] = True
        self._keys = np.flatnonzero(used)

        self.count = len(self._keys) + 1
        """With the outside."""
        self.latest: Integers = used.cumsum().reshape(used.shape)
        """By cell and step, the stand from which a car would be taken."""
        self.soonest: Integers = self.latest + ~used
        """By cell and step, the stand at which a car that is brought would count."""
        self.start: Integers = self.latest.flat[self._departures]
        """By option."""
        self.end = np.full(len(options), OUTSIDE)
        self.end[within] = self.latest.flat[arrivals[within]]
        self.cars = np.bincount(self.latest.flat[cars], minlength=self.count)
        """By stand, those that join there."""
        self.following = np.append(OUTSIDE, np.arange(2, self.count + 1))
        """By stand, where a car is next if nobody takes it."""
        self.following[self.latest[:, -1]] = OUTSIDE

    def surplus(self, values: Floats) -> Floats:
        """What each option earns beyond the fall in its car's value."""
        return np.asarray(self._options["revenue"].to_numpy() + values[self.end] - values[self.start])

    def bound(self, values: Floats) -> float:
        """No schedule earns more, whatever the `values`, if none is negative or rises while a car waits."""
        best = np.zeros(self._options["request"].nunique())
        np.maximum.at(best, self._options["request"].to_numpy(), self.surplus(values))
        return float(best.sum() + (self.cars * values).sum())

    def relaxations(self) -> Iterator[tuple[Floats, Floats]]:
        """Ever better guesses at the best fractional schedule: each option's share, and each stand's value.

        The fewer the rows the sooner it settles, so stands share one wherever cars cannot run out in between.
        """
        opens = node_openings(self._departures, self._arrivals, np.zeros(self._cells, bool), self._width)
        row = np.append(OUTSIDE, opens.cumsum()[self._keys])
        for shares, prices in first_order_rounds(self._programme(row)):
            by_step = np.maximum(prices[row[self.latest] - 1], 0)
            never_rising = np.maximum.accumulate(by_step[:, ::-1], axis=1)[:, ::-1]
            yield shares[: len(self._options)], np.append(0, never_rising.flat[self._keys])

    def _programme(self, row: Integers) -> Programme:
        """Columns for the options, for waiting and for refusals. Rows for the stands, then the requests."""
        request = row[-1] + 1 + self._options["request"].to_numpy()
        waits, refusals = np.flatnonzero(row != row[self.following]), np.unique(request)
        no_row = np.full(len(refusals), OUTSIDE)
        left = np.concatenate([row[self.start], row[waits], no_row])
        reached = np.concatenate([row[self.end], row[self.following[waits]], no_row])
        decided = np.concatenate([request, np.full(len(waits), OUTSIDE), refusals])
        entries = np.concatenate([left, reached, decided]), np.tile(np.arange(len(left)), 3)
        return Programme(
            profit=np.pad(self._options["revenue"].to_numpy(), (0, len(waits) + len(refusals))),
            most=np.where(decided == OUTSIDE, self.cars.sum(), 1.0),
            matrix=csc_array((np.repeat([1.0, -1.0, 1.0], len(left)), entries))[1:],
            supply=np.append(np.bincount(row, self.cars)[1:], np.ones(len(refusals))),
            offset=0.0,
        )

    def _key(self, cell: ArrayLike, step: ArrayLike) -> Integers:
        return np.asarray(cell, dtype=np.int64) * self._width + np.asarray(step, dtype=np.int64)

"""Chooses cars and destinations together with the way between them.

Tours are built one after another. A worker's time has a price: the wage, and what else they could earn in it.
The next move is the one that gains most after that price, counting also how good a start its destination
makes for the move after it. Revising then puts the best move into each place of each tour.
"""

import numpy as np

from fleetshift.domain.costs import day_tickets
from fleetshift.relocation.crew.workload import shift_ticks, wage_per_tick
from fleetshift.relocation.marginal import search
from fleetshift.relocation.marginal.margins import Margins
from fleetshift.relocation.marginal.options import Options
from fleetshift.relocation.marginal.search import WAITING, Crew, Draft
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats, Rows


class Tours:
    """The tours chosen so far, for the crew and up to as many spare workers again."""

    def __init__(self, shift: Shift, options: Options, margins: Margins) -> None:
        self._options, workers, cars = options, len(shift.workers), len(options.car)
        self._crew = Crew(
            shift_ticks(shift).astype(float),
            float(wage_per_tick(shift)),
            float(day_tickets(shift.settings.costs, 1)),
            int((shift.workers["number"] > 0).sum()),
        )
        self._draft = Draft(
            tours=np.empty((2 * workers, cars), np.intp),
            lengths=np.zeros(2 * workers, np.intp),
            stop=np.full(cars, WAITING, np.intp),
            revenue=np.zeros(cars),
            margins=margins._replace(gain=margins.gain.copy(), loss=margins.loss.copy()),
            gains=margins.gain[options.destination],
            level=np.ones(1),
            room=shift.capacity.left.copy(),
        )

    def routes(self) -> list[list[int]]:
        """Each worker's rows of `Shift.cars`."""
        return [self._options.car[tour].tolist() for tour in self._tours()[: len(self._crew.shifts)]]

    def moves(self) -> tuple[Rows, Rows, Floats]:
        """Tour by tour, each move's row and column of `Options`, and what it adds to the others."""
        cars = np.concatenate([np.zeros(0, np.intp), *self._tours()])
        return cars, self._draft.stop[cars], self._draft.revenue[cars]

    def profit(self, unmoved: Margins) -> float:
        """With each move's revenue midway between what it adds to the others and what it would earn alone."""
        options, (cars, stops, revenue) = self._options, self.moves()
        alone = unmoved.change(options.origin[cars], options.destination[stops]) @ options.weights[cars]
        return search.earnings(options, self._crew, self._draft) + float(alone - revenue.sum()) / 2

    def best_rate(self) -> float:
        """What a good move earns per tick beyond its wages, were there no way between cars."""
        return max(
            float(np.quantile(search.best_rates(self._options, self._draft), 0.8)) - self._crew.wage, 0.0
        )

    def keep(self, routes: list[list[int]]) -> None:
        """Give the workers these errands, as far as they have time for them."""
        for worker, stops in enumerate(routes):
            for stop in stops:
                car = int(self._options.work[:, stop].argmin())
                search.keep(self._options, self._crew, self._draft, worker, car, stop)

    def fill(self, workers: int, premium: float) -> None:
        search.fill(self._options, self._crew, self._draft, workers, float(premium))

    def revise(self) -> None:
        search.revise(self._options, self._crew, self._draft)

    def _tours(self) -> list[Rows]:
        return [tour[:length] for tour, length in zip(self._draft.tours, self._draft.lengths, strict=True)]

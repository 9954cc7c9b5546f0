"""The futures that follow a shift, and what they say about any set of moves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.customers.model import Demand
from fleetshift.domain.fleet import PARKED
from fleetshift.forecasting.futures import affordable
from fleetshift.forecasting.substitution import Substitutes, substitution
from fleetshift.forecasting.worth import STEP_MINUTES, Worth, worth
from fleetshift.relocation.marginal.margins import Margins
from fleetshift.relocation.shift import Shift
from fleetshift.relocation.staying import Staying
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.progress import Progress
from fleetshift.simulation.kernel.records import Records, make_tasks
from fleetshift.simulation.world import World, build_world

REQUESTS_WANTED, FEWEST_RUNS, MOST_RUNS = 1_000_000, 24, 120
QUICK_REQUESTS, FEWEST_QUICK_RUNS, MOST_QUICK_RUNS = 120_000, 8, 24


@dataclass(frozen=True, eq=False)
class Valuation:
    """While moves are chosen, all count as made halfway through the shift."""

    shift: Shift
    world: World
    """Its first cars are the rows of `shift.cars`."""
    progress: Progress

    @classmethod
    def of(cls, shift: Shift, demand: Demand, progress: Progress) -> "Valuation":
        """Service is valued apart from revenue, so no tank runs empty in these futures."""
        cars = shift.fleet.cars
        rows = np.append(shift.cars["row"], np.flatnonzero(cars["state"] != PARKED))
        fleet = replace(shift.fleet, cars=cars.iloc[rows].reset_index(drop=True).assign(level=np.nan))
        return cls(shift, build_world(shift.city, fleet, demand, shift.settings, unseen=True), progress)

    @property
    def hours(self) -> int:
        return self.shift.settings.planning.value_hours

    @property
    def effort(self) -> float:
        """The share of the usual futures to simulate. The crew waits for a replan."""
        return 0.5 if self.shift.replanned else 1

    @cached_property
    def baseline(self) -> Worth:
        """Without any move."""
        return self._worth(None)

    @cached_property
    def step(self) -> int:
        workers = self.shift.workers
        if not len(workers):
            return 0
        middles = workers["busy"] / 60 + workers["minutes"] / 120
        return self.baseline.step_at(min(float(middles.mean()), self.hours / 2))

    @cached_property
    def substitution(self) -> Substitutes:
        return substitution(self.world)

    @cached_property
    def staying(self) -> Staying:
        return Staying(self.baseline.untouched[:, : len(self.shift.cars)])

    @cached_property
    def appeal(self) -> Floats:
        """Each car's, up to 1. A car that customers pass over is not taken to do better for being moved."""
        count, world = len(self.shift.cars), self.world
        appeal = world.cars["appeal"][:count] * world.demand.frailty.factor(world.due[:count])
        return np.asarray(np.minimum(appeal, 1))

    @cached_property
    def weights(self) -> Floats:
        """For each car, the chance that it is still there at `step`, times its appeal."""
        return np.asarray(self.staying.untouched[self.step] * self.appeal)

    @cached_property
    def margins(self) -> Margins:
        """Before any move. Treat them as read-only."""
        return Margins.of(self.baseline, self.step, self.substitution)

    def margins_towards(self, cars: Rows, cells: Rows) -> Margins:
        """The margins before any move, with slopes learnt from simulating these moves."""
        spots, minute = self.world.spots.members[cells], np.full(len(cars), self.step * STEP_MINUTES - 1.0)
        moved = self._worth(self.moves(cars, spots["x"], spots["y"], minute, minute))
        after, origins = (
            Margins.of(moved, self.step, self.substitution),
            self.shift.cars["cell"][cars],
        )
        return self.margins.towards(after, origins, cells, self.weights[cars])

    def moves(self, cars: Rows, x: Floats, y: Floats, reached: ArrayLike, finished: ArrayLike) -> Records:
        """Tasks for the simulator. Times are minutes after the start of the shift."""
        start, cell = self.world.start_minute, self.world.cell_at(x, y)
        return make_tasks(
            np.add(start, reached),
            car=cars,
            end_minute=np.add(start, finished),
            end_x=x,
            end_y=y,
            end_cell=cell,
        )

    def missed(self, until_hours: float) -> Floats:
        """Without moves, the customers around each cell who find no car, from `step` on."""
        missed = self.baseline.missed[self.step : self.baseline.step_at(until_hours)].sum(axis=0)
        return self.substitution._replace(shares=self.substitution.shares**2).around(missed)

    def _worth(self, tasks: Records | None) -> Worth:
        if not self.shift.routed:
            runs = affordable(self.world, self.hours, QUICK_REQUESTS, FEWEST_QUICK_RUNS, MOST_QUICK_RUNS)
            return worth(self.world, self.hours, runs, self.shift.settings.seed, tasks)
        runs = affordable(self.world, self.hours, REQUESTS_WANTED, FEWEST_RUNS, MOST_RUNS)
        runs = max(int(self.effort * runs), FEWEST_RUNS)
        return worth(self.world, self.hours, runs, self.shift.settings.seed, tasks, self.progress)

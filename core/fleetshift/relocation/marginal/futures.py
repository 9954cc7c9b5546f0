"""The futures that follow a shift, and what they say about any set of moves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.customers.model import Demand
from fleetshift.domain.fleet import PARKED
from fleetshift.forecasting.futures import affordable
from fleetshift.forecasting.gain import gain_from
from fleetshift.forecasting.substitution import Substitutes, substitution
from fleetshift.forecasting.worth import STEP_MINUTES, Worth, worth
from fleetshift.relocation.marginal.margins import Margins
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.intervals import Interval
from fleetshift.simulation.kernel.records import Records, make_tasks
from fleetshift.simulation.world import World, build_world

REQUESTS_WANTED, FEWEST_RUNS, MOST_RUNS = 1_000_000, 24, 120
QUICK_REQUESTS, FEWEST_QUICK_RUNS, MOST_QUICK_RUNS = 120_000, 8, 24


def middle_step(workers: Columns, settings: Settings) -> int:
    """The step of `Worth` that lies halfway through the work of a roster."""
    minutes = (workers["busy"] + workers["minutes"] / 2).mean() if len(workers) else 0
    return round(min(float(minutes), 60 * settings.planning.value_hours / 2) / STEP_MINUTES)


@dataclass(frozen=True, eq=False)
class Futures:
    shift: Shift
    world: World
    """Its first cars are the rows of `shift.cars`."""
    progress: Progress

    @classmethod
    def of(cls, shift: Shift, demand: Demand, progress: Progress) -> "Futures":
        """Service is valued apart from revenue, so no tank runs empty in these futures."""
        cars = shift.fleet.cars
        rows = np.append(shift.cars["row"], np.flatnonzero(cars["state"] != PARKED))
        fleet = replace(shift.fleet, cars=cars.iloc[rows].reset_index(drop=True).assign(level=np.nan))
        return cls(shift, build_world(shift.city, fleet, demand, shift.settings, unseen=True), progress)

    @cached_property
    def baseline(self) -> Worth:
        """Without any move."""
        return self._worth(None)

    @cached_property
    def margins(self) -> Margins:
        return self._margins(self.baseline)

    def margins_after(self, cars: Rows, cells: Rows) -> Margins:
        spots, minute = self.world.spots.members[cells], np.full(len(cars), self._step * STEP_MINUTES - 1.0)
        moved = self._worth(self._moves(cars, spots["x"], spots["y"], minute, minute))
        return self._margins(moved)

    def gain(self, tasks: Columns) -> Interval:
        """In fresh futures, from tasks as `Proposal.appraise` takes them."""
        x, y = self.world.plane.xy(tasks["to_lat"], tasks["to_lon"])
        moves = self._moves(tasks["car"], x, y, tasks["reached"], tasks["finished"])
        moves["backup"] = tasks["backup"]
        return gain_from(
            self.world, moves, self._hours, self.shift.settings.seed, self.progress, self._effort
        )

    def missed(self, until_hours: float) -> Floats:
        """Without moves, the customers around each cell who find no car, from halfway through the shift."""
        missed = self.baseline.missed[self._step : self.baseline.step_at(until_hours)].sum(axis=0)
        return self._substitutes.squared().around(missed)

    @property
    def _hours(self) -> int:
        return self.shift.settings.planning.value_hours

    @property
    def _effort(self) -> float:
        """The share of the usual futures to simulate. The crew waits for a replan."""
        return 0.5 if self.shift.replanned else 1

    @property
    def _step(self) -> int:
        return middle_step(self.shift.workers, self.shift.settings)

    @cached_property
    def _substitutes(self) -> Substitutes:
        return substitution(self.world)

    def _margins(self, found: Worth) -> Margins:
        step = self._step
        guess = Margins.guessed(found.gain[step], found.cars[step], self._substitutes)
        return guess._replace(loss=np.maximum(found.loss(slice(step, step + 1), guess.loss), guess.gain))

    def _moves(self, cars: Rows, x: Floats, y: Floats, reached: ArrayLike, finished: ArrayLike) -> Records:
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

    def _worth(self, tasks: Records | None) -> Worth:
        if not self.shift.routed:
            runs = affordable(self.world, self._hours, QUICK_REQUESTS, FEWEST_QUICK_RUNS, MOST_QUICK_RUNS)
            return worth(self.world, self._hours, runs, self.shift.settings.seed, tasks)
        runs = affordable(self.world, self._hours, REQUESTS_WANTED, FEWEST_RUNS, MOST_RUNS)
        runs = max(int(self._effort * runs), FEWEST_RUNS)
        return worth(self.world, self._hours, runs, self.shift.settings.seed, tasks, self.progress)

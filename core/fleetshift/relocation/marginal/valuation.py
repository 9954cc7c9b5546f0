"""What the search for tours is told about tonight's cars and places, and the two ways of finding it out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetshift.customers.model import Demand
from fleetshift.forecasting.substitution import substitution
from fleetshift.forecasting.value_function import Outlook, ValueFunction, Values
from fleetshift.relocation.marginal.futures import Futures, middle_step
from fleetshift.relocation.marginal.margins import Margins
from fleetshift.relocation.shift import Shift
from fleetshift.relocation.staying import Staying
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress
from fleetshift.simulation.world import World


@dataclass(frozen=True, eq=False)
class Valuation:
    """While moves are chosen, all count as made halfway through the shift."""

    shift: Shift
    margins: Margins
    """Before any move."""
    staying: Staying
    appeal: Floats
    """Each car's, up to 1. A car that customers pass over is not taken to do better for being moved."""
    after: Callable[[Rows, Rows], Margins]
    """The margins once these cars are taken to these cells."""
    futures: Futures | None
    """Those that the values come from, unless they are learnt."""

    @classmethod
    def simulated(cls, shift: Shift, demand: Demand, progress: Progress) -> "Valuation":
        futures = Futures.of(shift, demand, progress)
        staying = Staying(futures.baseline.untouched[:, : len(shift.cars)])
        return cls(
            shift,
            futures.margins,
            staying,
            np.minimum(_appeal(shift, demand), 1),
            futures.margins_after,
            futures,
        )

    @classmethod
    def learnt(cls, shift: Shift, outlook: Outlook, function: ValueFunction) -> "Valuation":
        appeal, cell, night = _appeal(shift, outlook.demand), shift.cars["cell"], outlook.night(shift.at)
        stock = np.bincount(cell, appeal, len(shift.open_cells)).astype(float)
        values = function.values(outlook, night, stock)
        staying = Staying(np.exp(-night.elapsed[: 2 * outlook.step + 2, None] * (appeal * values.due[cell])))
        in_all = len(shift.fleet) / max(
            len(cell), 1
        )  # Rented cars come back, to stand much as the others do.

        def margins(values: Values, stock: Floats) -> Margins:
            return Margins.guessed(values.gain, in_all * stock, outlook.substitutes)._replace(
                loss=values.loss
            )

        def after(cars: Rows, cells: Rows) -> Margins:
            counted = appeal[cars] * staying.untouched[outlook.step, cars]
            moved = (
                stock + np.bincount(cells, counted, len(stock)) - np.bincount(cell[cars], counted, len(stock))
            )
            return margins(function.values(outlook, night, moved), moved)

        return cls(shift, margins(values, stock), staying, np.minimum(appeal, 1), after, None)

    def margins_towards(self, cars: Rows, cells: Rows) -> Margins:
        """The margins before any move, with the slopes that these moves show."""
        return self.margins.towards(
            self.after(cars, cells), self.shift.cars["cell"][cars], cells, self.weights[cars]
        )

    @cached_property
    def chances(self) -> Floats:
        """That each car is still there when the moves count as made."""
        return np.asarray(self.staying.untouched[middle_step(self.shift.workers, self.shift.settings)])

    @cached_property
    def weights(self) -> Floats:
        return self.chances * self.appeal


def outlook_for(world: World) -> Outlook:
    """For shifts that the whole crew works from start to end."""
    settings = world.settings
    whole = Columns(busy=np.zeros(1), minutes=np.array([60 * settings.crew.shift_hours]))
    return Outlook(
        world.demand, substitution(world), settings.planning.value_hours, middle_step(whole, settings)
    )


def _appeal(shift: Shift, demand: Demand) -> Floats:
    cars = shift.cars
    x, y = demand.plane.xy(cars["lat"], cars["lon"])
    return demand.expected_appeal(demand.known_of(cars["vehicle_id"], x, y, cars["idle_hours"], shift.at))

"""Tonight's candidates: tours of moves that pay, and spare tasks for the router to fit in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetshift.customers.model import Demand
from fleetshift.domain.tasks import candidates
from fleetshift.forecasting.value_function import Outlook, ValueFunction
from fleetshift.relocation.marginal.appraisal import Appraiser
from fleetshift.relocation.marginal.choice import choose_tours
from fleetshift.relocation.marginal.futures import Futures
from fleetshift.relocation.marginal.options import Options
from fleetshift.relocation.marginal.tours import Tours
from fleetshift.relocation.marginal.valuation import Valuation
from fleetshift.relocation.proposal import Proposal
from fleetshift.relocation.service import TaskMaker, by_priority
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress


@dataclass(frozen=True, eq=False)
class Marginal:
    """A `Method`."""

    demand: Demand

    def __call__(self, shift: Shift, progress: Progress) -> Proposal:
        progress.report(0, "Valuing moves")
        return _propose(shift, Valuation.simulated(shift, self.demand, progress), progress)


@dataclass(frozen=True, eq=False)
class LearntMarginal:
    """The same `Method` for simulated nights: it looks its values up instead of simulating futures."""

    outlook: Outlook
    function: ValueFunction

    def __call__(self, shift: Shift, progress: Progress) -> Proposal:
        return _propose(shift, Valuation.learnt(shift, self.outlook, self.function), progress)


def _propose(shift: Shift, valuation: Valuation, progress: Progress) -> Proposal:
    appraiser = Appraiser(valuation)
    maker = TaskMaker(shift)
    needy = np.flatnonzero(shift.cars["need"] != "")
    needy = needy[by_priority(shift.cars.rows(needy))] if len(needy) else needy
    service = candidates(task for car in needy.tolist() if (task := maker.service(car)))
    service = service.assign(extra_revenue=appraiser.alone(service))
    settled = shift.required.then(service)
    options = Options.of(shift, settled, valuation)
    tours = choose_tours(shift, options, valuation, progress)

    relocations, routes = _relocations(shift, valuation, options, tours, len(settled), maker), tours.routes()
    notes = [_why_no_move(shift, valuation)] if not len(relocations) and shift.worker_hours else []
    hours = shift.settings.planning.value_hours
    basis = (
        f"Extra revenue is an estimate of what the whole fleet gains in the {hours} hours from the start of "
        "the shift, from customers who would otherwise find no car. The range is for the average of such "
        "shifts; a single one varies more."
    )
    return Proposal(
        relocations.then(service),
        appraiser,
        basis,
        tuple(notes),
        routes if any(routes) or shift.replanned else (),
        valuation.staying,
    )


def _relocations(
    shift: Shift, valuation: Valuation, options: Options, tours: Tours, first_cell_stop: int, maker: TaskMaker
) -> Columns:
    missed = _missed(shift, valuation.futures) if valuation.futures else {}
    tasks = []
    for row, stop, revenue in zip(*(each.tolist() for each in tours.moves()), strict=True):
        if stop >= first_cell_stop:
            cell = int(options.destination[stop])
            why = _why_here(maker.where(cell), {when: customers[cell] for when, customers in missed.items()})
            tasks.append(maker.to_spot(int(options.car[row]), cell, why)._replace(extra_revenue=revenue))
    return candidates(tasks)


def _missed(shift: Shift, futures: Futures) -> dict[str, Floats]:
    """The customers who would find no car around each cell, by the end of the target period and in all."""
    target_end = shift.target_start + pd.Timedelta(hours=shift.target.hours)
    hours = shift.settings.planning.value_hours
    return {
        f"by {target_end:%H:%M}": futures.missed((target_end - shift.at) / pd.Timedelta(hours=1)),
        f"within {hours} h": futures.missed(hours),
    }


def _why_here(here: str, missed_by_time: dict[str, float]) -> str:
    """Names the first span of time in which a customer would be missed."""
    for when, missed in missed_by_time.items():
        if customers := round(missed):
            who = "1 customer finds" if customers == 1 else f"{customers} customers find"
            return f"about {who} no car {here} {when}"
    return f"a car {here} is booked sooner, for trips to where cars are short"


def _why_no_move(shift: Shift, valuation: Valuation) -> str:
    margins, currency = valuation.margins, shift.settings.prices.currency
    origins = shift.cars["cell"][shift.cars["movable"]]
    if not len(origins) or not shift.open_cells.any():
        return "No car may be moved, or every zone is closed to drop-offs."
    best = max(margins.gain[shift.open_cells].max() - margins.loss[origins].min(), 0)
    if best < 1:
        return "No move pays: the cars already stand where customers will want them."
    return (
        f"No move pays: the best would bring about {best:,.0f} {currency}, and none that the shift and the "
        "zones' rules allow covers its wages, kilometres and day ticket."
    )

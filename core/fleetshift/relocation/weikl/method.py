"""The steps in order: targets, moves between zones, moves within them, service trips, merging."""

from datetime import time
from functools import partial

import numpy as np
import pandas as pd

from fleetshift.domain.costs import task_cost
from fleetshift.domain.tasks import RELOCATE, Candidate, Urgency, candidates
from fleetshift.history.categories import categories
from fleetshift.history.city import City
from fleetshift.history.period_statistics import PeriodStatistics
from fleetshift.history.periods import Period, next_target
from fleetshift.relocation.proposal import Appraisal, Proposal
from fleetshift.relocation.shift import Shift
from fleetshift.relocation.staying import NO_CAR, Staying, idle_class, untouched_by_idle_class
from fleetshift.relocation.weikl.dispatch import Dispatch
from fleetshift.relocation.weikl.merging import merge
from fleetshift.relocation.weikl.targets import target_stock
from fleetshift.relocation.weikl.transport import Moves, TransportProblem, solve_transport
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

BASIS = (
    "Extra revenue is the difference in a car's average daily sales between the two places. It is "
    "optimistic, since it counts trips that another car would have served anyway."
)


class Weikl:
    """A `Method` for one city and tariff. It keeps the statistics of each target period that it has met."""

    def __init__(self) -> None:
        self._statistics: dict[Period, PeriodStatistics] = {}
        self._untouched: dict[time, Floats] = {}

    def __call__(self, shift: Shift, progress: Progress) -> Proposal:
        self.learn(shift.city, shift.at, shift.settings)
        staying = Staying(self._untouched[shift.at.time()][:, idle_class(shift.cars["idle_hours"])])
        return _propose(shift, self._statistics[shift.target], staying, progress)

    def learn(self, city: City, at: pd.Timestamp, settings: Settings) -> None:
        """All that a shift at this time needs from the history."""
        if (target := next_target(at, settings.planning)[0]) not in self._statistics:
            self._statistics[target] = categories(city, target, settings)
        if at.time() not in self._untouched:
            self._untouched[at.time()] = untouched_by_idle_class(city, at)


def _propose(shift: Shift, statistics: PeriodStatistics, staying: Staying, progress: Progress) -> Proposal:
    problem = transport_problem(shift, statistics.zones)
    moves = solve_transport(problem, progress)
    dispatch, planning = (
        Dispatch(shift, Columns.of(statistics.cells, "rank", "category")),
        shift.settings.planning,
    )

    tasks: list[Candidate] = []
    for origin, destination in sorted(np.argwhere(moves).tolist(), key=lambda arc: -problem.profit[*arc]):
        tasks += dispatch.between(origin, destination, moves[origin, destination])
    wanted, lacking_a_car = problem.fewest_moves, int(moves.sum()) - len(tasks)
    tasks[:wanted] = [task._replace(urgency=Urgency.WANTED) for task in tasks[:wanted]]
    visits = moves.sum(axis=0) + moves.sum(axis=1)
    for step, per_visit in (
        (dispatch.within, planning.extra_moves),
        (dispatch.service, planning.extra_service),
    ):
        for zone in np.flatnonzero(visits).tolist():
            tasks += step(zone, per_visit * visits[zone])

    table, appraise = candidates(merge(tasks, shift)), partial(_appraise, shift, statistics, staying)
    table = table.assign(extra_revenue=appraise(table.assign(reached=0, backup=NO_CAR)).extra_revenue)
    notes = [*_transport_notes(problem, moves, lacking_a_car), *_history_notes(shift, statistics)]
    return Proposal(table, appraise, BASIS, tuple(notes), staying=staying)


def transport_problem(shift: Shift, zones: pd.DataFrame) -> TransportProblem:
    """Step 2, from the categorised statistics of the zones."""
    crew, costs, centres = shift.settings.crew, shift.settings.costs, shift.city.zones
    target = target_stock(zones, len(shift.cars)) if zones["bookings"].any() else shift.stock
    deviation = (np.clip(target, shift.min_cars, shift.max_cars) - shift.stock).astype(np.int64)
    km, minutes = shift.city.travel.matrix(*[centres["lat"], centres["lon"]] * 2)
    hours = crew.approach_hours + (minutes + crew.handling_minutes) / 60
    sales = zones["sales"].to_numpy()
    return TransportProblem(
        profit=sales - sales[:, None] - task_cost(costs, km, 60 * hours),
        deviation=deviation,
        can_give=np.bincount(shift.cars["zone"][shift.cars["movable"]], minlength=len(zones)),
        may_take=np.bincount(shift.sites.cells["zone"][shift.open_cells], minlength=len(zones)) > 0,
        most_moves=int(shift.worker_hours / _usual_hours(hours, deviation)),
        min_share=shift.settings.planning.min_shortage_share,
    )


def _usual_hours(hours: Floats, deviation: Moves) -> float:
    """The mean length of a move from a surplus car to the nearest zone that is short, approach included."""
    if not (deviation > 0).any() or not (deviation < 0).any():
        return np.inf
    nearest = hours[:, deviation > 0].min(axis=1)
    return max(float(np.average(nearest, weights=np.maximum(-deviation, 0))), 1 / 60)


def _appraise(shift: Shift, statistics: PeriodStatistics, staying: Staying, tasks: Columns) -> Appraisal:
    """Eq. 9 and 10 per hexagon, times the chance of finding a car.

    The range covers only the sampling error of the averages.
    """
    relocated = np.array([RELOCATE in task for task in tasks["task"]]) * staying.either(tasks)
    origin, destination = shift.cars["cell"][tasks["car"]], tasks["to_cell"]
    sales = statistics.cells["sales"].to_numpy()
    gains = (sales[destination] - sales[origin]) * relocated
    change = np.bincount(destination, relocated, len(sales)) - np.bincount(origin, relocated, len(sales))
    margin = 1.96 * float(np.linalg.norm(change * statistics.sales_error))
    return Appraisal(gains, gains.sum() - margin, gains.sum() + margin)


def _transport_notes(problem: TransportProblem, moves: Moves, lacking_a_car: int) -> list[str]:
    notes = []
    if len(problem.deviation) == 1:
        notes.append("There is a single zone, and this method only acts where cars move between zones.")
    elif not (problem.deviation > 0).any() or not (problem.deviation < 0).any():
        notes.append("No zone has cars to spare for another that is short.")
    elif not problem.most_moves:
        notes.append("The crew has no time for a move between zones.")
    elif lacking_a_car:
        notes.append(
            f"Moves between zones that lack a free place, or whose cars are too empty: {lacking_a_car}."
        )
    elif problem.fewest_moves < problem.wanted_moves:
        notes.append(
            f"Removing {problem.min_share:.0%} of the shortage takes {problem.wanted_moves} moves, but spare "
            f"cars and open zones allow only {problem.fewest_moves}."
        )
    elif not moves.any():
        notes.append("No move between open zones pays.")
    if (problem.profit[moves > 0] < 0).any():
        notes.append(
            f"This method removes {problem.min_share:.0%} of the shortage even at a loss. Lower the minimum "
            "share of shortage to plan only what pays."
        )
    return notes


def _history_notes(shift: Shift, statistics: PeriodStatistics) -> list[str]:
    notes = []
    if not shift.city.bookings.has_vehicle_ids:
        notes.append("Without vehicle ids a car's sales are unknown, so this method counts no extra revenue.")
    if statistics.pooled:
        notes.append("The history has few days like the target day, so weekdays and weekends are pooled.")
    return notes

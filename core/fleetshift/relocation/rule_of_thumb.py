"""The baseline that a dispatcher would think of: the longest-idle cars go to the busiest spots.

The busy spots are the hexagons with the most bookings, which together have 40% of them. The busiest that
hold fewer than `max_cars_per_cell` cars are open, one for each task that the crew can hope to do. Cars that
have stood elsewhere for over six hours go, longest idle first, to the nearest open spot. Its tasks are
routed and costed like those of any other method.
"""

import numpy as np

from fleetshift.domain.tasks import Urgency, candidates
from fleetshift.relocation.proposal import Appraisal, Proposal
from fleetshift.relocation.service import TaskMaker
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Rows
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress

SHORTEST_IDLE_HOURS = 6
BUSY_SHARE_OF_BOOKINGS = 0.4
TYPICAL_DRIVE_MINUTES = 15
SPARE_FACTOR = 1.25
"""Cars and spots considered for each task that fits at the typical drive, in case drives are shorter."""


def rule_of_thumb(shift: Shift, progress: Progress) -> Proposal:
    """A `Method`. It promises no revenue, and fills the shift with its moves all the same."""
    crew, cars, cells = shift.settings.crew, shift.cars, shift.sites.cells
    usual_minutes = 60 * crew.approach_hours + crew.handling_minutes + TYPICAL_DRIVE_MINUTES
    hoped_for = int(np.ceil(SPARE_FACTOR * 60 * shift.worker_hours / usual_minutes))
    maker, busy = TaskMaker(shift), _busy_cells(cells["bookings"])
    spots = _open_spots(shift, busy[maker.open_cells()[busy]])[:hoped_for]
    may_go = cars["movable"] & (cars["idle_hours"] >= SHORTEST_IDLE_HOURS) & (cars["need"] == "")
    idle = np.flatnonzero(may_go & ~np.isin(cars["cell"], busy))
    idle = idle[np.argsort(-cars["idle_hours"][idle], kind="stable")][: len(spots)]
    places = cells["spot_lat"][spots], cells["spot_lon"][spots]
    _, minutes = shift.city.travel.matrix(cars["lat"][idle], cars["lon"][idle], *places)
    minutes[~shift.may_leave_in(idle, spots)] = np.inf
    moves = []
    for row, car in enumerate(idle.tolist()):
        minutes[row, ~maker.open_cells()[spots]] = np.inf
        nearest = minutes[row].argmin()
        if np.isinf(minutes[row, nearest]):
            continue
        if move := maker.relocation(car, int(spots[nearest]), "to a busy spot"):
            moves.append(move._replace(urgency=Urgency.WANTED))
            minutes[:, nearest] = np.inf
    return Proposal(candidates(moves), _unvalued, "The rule of thumb does not estimate revenue.")


def _busy_cells(bookings: Rows) -> Rows:
    ranked = np.argsort(-bookings, kind="stable")
    return ranked[: np.searchsorted(bookings[ranked].cumsum(), BUSY_SHARE_OF_BOOKINGS * bookings.sum()) + 1]


def _open_spots(shift: Shift, busy: Rows) -> Rows:
    """Busy cells, busiest first, each as often as it has room for a car; the emptier come first."""
    stock = np.bincount(shift.cars["cell"], minlength=len(shift.sites.cells))[busy]
    return np.concatenate([busy[stock <= cars] for cars in range(shift.settings.planning.max_cars_per_cell)])


def _unvalued(tasks: Columns) -> Appraisal:
    return Appraisal(np.zeros(len(tasks)), 0, 0)

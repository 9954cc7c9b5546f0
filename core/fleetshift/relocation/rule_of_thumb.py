"""The baseline that a dispatcher would think of: the longest-idle cars go to the busiest spots.

The busy spots are the hexagons with the most bookings, which together have 40% of them. The busiest that
hold fewer than `max_cars_per_cell` cars are open, one for each task that the crew can hope to do. Cars that
have stood elsewhere for over six hours go, longest idle first, to the nearest open spot. Its tasks are
routed and costed like those of any other method.
"""

import numpy as np
import pandas as pd

from fleetshift.domain.tasks import Urgency, candidates
from fleetshift.relocation.proposal import Appraisal, Proposal
from fleetshift.relocation.service import TaskMaker
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Rows
from fleetshift.runtime.progress import Progress

SHORTEST_IDLE_HOURS = 6
BUSY_SHARE_OF_BOOKINGS = 0.4
TYPICAL_DRIVE_MINUTES = 15
SPARE_FACTOR = 1.25
"""Cars and spots considered for each task that fits at the typical drive, in case drives are shorter."""


def rule_of_thumb(shift: Shift, progress: Progress) -> Proposal:
    """A `Method`. It promises no revenue, and fills the shift with its moves all the same."""
    crew, cars, cells = shift.settings.crew, shift.cars, shift.city.cells
    usual_minutes = 60 * crew.approach_hours + crew.handling_minutes + TYPICAL_DRIVE_MINUTES
    hoped_for = int(np.ceil(SPARE_FACTOR * 60 * shift.worker_hours / usual_minutes))
    maker, busy = TaskMaker(shift), _busy_cells(cells["bookings"].to_numpy())
    spots = _open_spots(shift, busy[maker.open_cells()[busy]])[:hoped_for]
    idle = cars[cars["movable"] & (cars["idle_hours"] >= SHORTEST_IDLE_HOURS) & (cars["need"] == "")]
    idle = idle[~idle["cell"].isin(busy)].nlargest(len(spots), "idle_hours")
    places = cells[["spot_lat", "spot_lon"]].to_numpy()[spots]
    _, minutes = shift.city.travel.matrix(idle["lat"], idle["lon"], *places.T)
    minutes[~shift.may_leave(idle.index, *places.T)] = np.inf
    moves = []
    for row, car in enumerate(idle.index):
        minutes[:, ~maker.open_cells()[spots]] = np.inf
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
    stock = np.bincount(shift.cars["cell"], minlength=len(shift.city.cells))[busy]
    return np.concatenate([busy[stock <= cars] for cars in range(shift.settings.planning.max_cars_per_cell)])


def _unvalued(tasks: pd.DataFrame) -> Appraisal:
    return Appraisal(np.zeros(len(tasks)), 0, 0)

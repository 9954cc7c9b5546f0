"""Every car that is worth a look, against every place where it could be left."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.domain.capacity import NONE, Place
from fleetshift.domain.costs import driving_cost
from fleetshift.domain.tasks import RECHARGE, Urgency
from fleetshift.relocation.crew.workload import priced, reach_ticks, servicing, ticks
from fleetshift.relocation.marginal.margins import Margins
from fleetshift.relocation.marginal.valuation import Valuation
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.columns import Columns

NEVER = 1e9
"""The ticks of a task that is not allowed."""
REQUIRED_BONUS = 1e6
LEAST_CHANCE = 0.7
"""A car less likely to be there halfway through the shift is not chosen: its backup tends to go too."""
CARS_PER_WORKER_HOUR = 9
FEWEST_CARS, MOST_CARS = 200, 2000
CELLS_PER_ROOT_CAR = 15
"""More workers need more cars to choose from, but can share the destinations."""
SPREADING = 4
"""A cell's rank suffers this many times its shortfall from the best cell beside it."""


class Options(NamedTuple):
    """Rows are cars and columns are stops. The first stops are the ends of errands, each open to one car."""

    car: Rows
    """Rows of `Shift.cars`."""
    weights: Floats
    """See `Valuation.weights`."""
    origin: Rows
    destination: Rows
    """The cell of each car, and of each stop."""
    work: Floats
    """[car, stop]: ticks for handling, driving and service."""
    bonus: Floats
    """[car, stop]: the value of any service, less the cost of the kilometres."""
    reach: Floats
    """[stop, car]: ticks on the way to the next car. The workers' starts follow."""
    claims: Rows
    """[car, stop, limit]: the capacity that the task takes, unless it is required and has done so.
    It is empty where nothing limits a move: chargers were handed out to the errands already."""
    required: int
    """So many of the first stops are those of `Shift.required`."""

    @classmethod
    def of(cls, shift: Shift, errands: Columns, valuation: Valuation) -> "Options":
        """`errands` are the candidates whose destination is settled: required moves and service."""
        settings, cars, errands = shift.settings, shift.cars, priced(errands, shift)
        looks = int(np.clip(CARS_PER_WORKER_HOUR * shift.worker_hours, FEWEST_CARS, MOST_CARS))
        margins, weights = valuation.margins, valuation.weights
        free = cars["movable"] & (cars["need"] != RECHARGE)
        free &= valuation.chances >= LEAST_CHANCE
        origin = cars["cell"]
        cheapest = _least_missed(np.flatnonzero(free), origin, weights, margins)[:looks]
        car = np.concatenate([cheapest, np.setdiff1d(errands["car"], cheapest)])
        cells = _best_cells(shift, margins, int(CELLS_PER_ROOT_CAR * looks**0.5))

        lat, lon = (cars[axis][car] for axis in ("lat", "lon"))
        to_lat, to_lon = (shift.sites.cells[f"spot_{axis}"][cells] for axis in ("lat", "lon"))
        km, driving = shift.city.travel.matrix(lat, lon, to_lat, to_lon)
        minutes, value = servicing(cars["need"][car].tolist(), settings.service)
        allowed = (km <= cars["range_km"][car, None]) & (origin[car, None] != cells) & free[car, None]
        allowed &= shift.may_leave_in(car, cells)
        work = np.where(allowed, ticks(driving + settings.crew.handling_minutes + minutes[:, None]), NEVER)

        errand_work, errand_bonus = _errand_columns(shift, errands, car)
        stops = np.append(errands["to_lat"], to_lat), np.append(errands["to_lon"], to_lon)
        return cls(
            car=car,
            weights=weights[car],
            origin=origin[car],
            destination=np.append(errands["to_cell"], cells),
            work=np.hstack([errand_work, work]),
            bonus=np.hstack([errand_bonus, value[:, None] - driving_cost(settings.costs, km)]),
            reach=reach_ticks(*stops, car, shift).astype(float),
            claims=_claims(shift, car, errands, cells),
            required=len(shift.required),
        )


def _errand_columns(shift: Shift, errands: Columns, car: Rows) -> tuple[Floats, Floats]:
    km = errands["distance_km"]
    own = car[:, None] == errands["car"]
    bonus = errands["service_value"] - driving_cost(shift.settings.costs, km)
    bonus += errands["change_cost"]
    bonus += REQUIRED_BONUS * (errands["urgency"] == Urgency.REQUIRED)
    return np.where(own, errands["work_ticks"], NEVER), own * bonus


def _claims(shift: Shift, car: Rows, errands: Columns, cells: Rows) -> Rows:
    if not shift.capacity.limits_moves:
        return np.zeros((0, 0, 0), np.intp)
    spots = Place(cells, np.asarray(shift.sites.spots.dock)[cells], np.full(len(cells), NONE))
    stops = Place(*map(np.append, shift.destinations(errands), spots))
    claims = shift.capacity.claims(shift.place_of(car[:, None]), stops)
    claims[:, : len(shift.required)] = NONE
    return claims


def _least_missed(rows: Rows, cell: Rows, weights: Floats, margins: Margins) -> Rows:
    """These cars by what moving them promises. Within a cell, the one that counts for most goes first."""
    rows = rows[np.lexsort((-weights[rows], cell[rows]))]
    ahead = np.arange(len(rows)) - np.searchsorted(cell[rows], cell[rows])
    loss = margins.loss[cell[rows]] + ahead * margins.loss_rise[cell[rows]]
    return rows[np.argsort((loss - margins.gain.max()) * weights[rows], kind="stable")]


def _best_cells(shift: Shift, margins: Margins, count: int) -> Rows:
    """Open cells where cars have parked before. The best of each neighbourhood come first, so they spread."""
    usable: NDArray[np.bool_] = (
        shift.open_cells & shift.capacity.has_room(shift.sites.spots) & shift.sites.cells["parked"]
    )
    gain, around = margins.gain * usable, shift.city.neighbourhoods.tocsr()
    best_around = np.maximum.reduceat(gain[around.indices], around.indptr[:-1])
    ranked = np.argsort(-(gain + SPREADING * (gain - best_around)), kind="stable")
    return ranked[usable[ranked]][:count]

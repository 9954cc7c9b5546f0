"""The baseline that a dispatcher would think of: the longest-idle cars go to the busiest spots."""

import numpy as np

from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.compiling import entry_point
from fleetshift.simulation.kernel.grid import ANYWHERE_METRES, grid_of, nearest_each
from fleetshift.simulation.kernel.records import Records, make_tasks
from fleetshift.simulation.simulator import Evening

SHORTEST_IDLE_MINUTES = 6 * 60
BUSY_SHARE_OF_BOOKINGS = 0.4
TYPICAL_DRIVE_MINUTES = 15
SPARE_FACTOR = 1.25
"""Cars and spots considered for each task that fits at the typical drive, in case drives are shorter."""


class RuleOfThumb:
    """A policy. The busy spots are the hexagons with the most bookings, which together have 40% of them.

    The busiest of them that hold fewer than `max_cars_per_cell` cars are open, one for each task that
    the crew can hope to do. Cars that have stood elsewhere for over six hours go, longest idle first,
    to the nearest open spot until the shift is full. Cars that are low or charging stay, and closed
    zones are respected.
    """

    def __init__(self, city: City, settings: Settings) -> None:
        cells, rules = city.cells, settings.zones
        self._settings, self._plane, self._travel = settings, city.plane, city.travel(settings)
        self._cells = grid_of(cells["x"].to_numpy(), cells["y"].to_numpy())
        self._spots = cells[["spot_lat", "spot_lon"]].to_numpy()
        bookings = cells["bookings"].to_numpy()
        ranked = np.argsort(-bookings, kind="stable")
        last_busy = np.searchsorted(bookings[ranked].cumsum(), BUSY_SHARE_OF_BOOKINGS * bookings.sum())
        busy = ranked[: last_busy + 1]
        self._gives = ~np.isin(cells["zone"], city.zone_rows(rules.closed_to_pickups, "closed_to_pickups"))
        self._gives[busy] = False
        takes = ~np.isin(cells["zone"], city.zone_rows(rules.closed_to_dropoffs, "closed_to_dropoffs"))
        self._busy = busy[takes[busy]]

    def __call__(self, evening: Evening) -> Records:
        crew, plane = self._settings.crew, evening.plane
        reach_minutes = 60 * crew.approach_hours
        usual_minutes = reach_minutes + crew.handling_minutes + TYPICAL_DRIVE_MINUTES
        parked = np.flatnonzero(evening.cars["parked"])
        lat, lon = plane.lat_lon(evening.cars["x"][parked], evening.cars["y"][parked])
        cell = nearest_each(self._cells, *self._plane.xy(lat, lon), ANYWHERE_METRES)
        hoped_for = int(np.ceil(SPARE_FACTOR * crew.workers * 60 * crew.shift_hours / usual_minutes))
        spots = self._open_spots(cell)[:hoped_for]
        idle = self._longest_idle(evening, parked, cell)[: len(spots)]
        if not len(idle):
            return make_tasks()
        km, drive_minutes = self._travel.matrix(lat[idle], lon[idle], *self._spots[spots].T)
        paid_minutes = reach_minutes + crew.handling_minutes + drive_minutes
        spot, worker, begin = _share_out(paid_minutes, crew.workers, 60.0 * crew.shift_hours)
        car = np.flatnonzero(spot >= 0)
        spot, worker, begin = spot[car], worker[car], begin[car]
        end_x, end_y = plane.xy(*self._spots[spots[spot]].T)
        return make_tasks(
            evening.minute + begin + reach_minutes,
            car=parked[idle[car]],
            end_minute=evening.minute + begin + paid_minutes[car, spot],
            end_x=end_x,
            end_y=end_y,
            km=km[car, spot],
            paid_minutes=paid_minutes[car, spot],
            worker=worker,
        )

    def _open_spots(self, cell_of_car: Rows) -> Rows:
        """Busy cells, busiest first, each as often as it has room for a car; the emptier come first."""
        stock = np.bincount(cell_of_car, minlength=len(self._spots))[self._busy]
        rounds = range(self._settings.planning.max_cars_per_cell)
        return np.concatenate([self._busy[stock <= cars] for cars in rounds])

    def _longest_idle(self, evening: Evening, parked: Rows, cell: Rows) -> Rows:
        """The rows of `parked` that may be moved, in order."""
        since, level = evening.cars["idle_since"][parked], evening.cars["level"][parked]
        service = self._settings.service
        too_low = level < np.where(evening.cars["plugged_in"][parked], service.full_level, service.low_level)
        rows = np.flatnonzero(
            self._gives[cell] & ~too_low & (since <= evening.minute - SHORTEST_IDLE_MINUTES)
        )
        return rows[np.argsort(since[rows], kind="stable")]


@entry_point
def _share_out(paid_minutes: Floats, workers: int, shift_minutes: float) -> tuple[Rows, Rows, Floats]:
    """Each car's spot (-1 if it stays), worker and start. The worker who is free first takes the next car."""
    cars, spots = paid_minutes.shape
    spot, worker, begin = np.full(cars, -1), np.full(cars, -1), np.zeros(cars)
    busy_until, taken = np.zeros(workers), np.zeros(spots)
    for car in range(cars):
        nearest, first_free = np.argmin(paid_minutes[car] + taken), np.argmin(busy_until)
        if busy_until[first_free] + paid_minutes[car, nearest] <= shift_minutes:
            spot[car], worker[car], begin[car] = nearest, first_free, busy_until[first_free]
            busy_until[first_free] += paid_minutes[car, nearest]
            taken[nearest] = np.inf
    return spot, worker, begin

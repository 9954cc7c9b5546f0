"""From numbers of cars per zone to single cars and hexagons (steps 3 to 5)."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fleetshift.domain.tasks import RECHARGE, Candidate
from fleetshift.history.categories import COLD, HOT
from fleetshift.relocation.service import TaskMaker, by_priority
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Rows
from fleetshift.runtime.columns import Columns


class Dispatch:
    """Chooses each car once. `cells` has the rank and category of each of the city's cells."""

    def __init__(self, shift: Shift, cells: Columns) -> None:
        self._shift = shift
        self._maker = TaskMaker(shift)
        self._need = shift.cars["need"]
        self._category = cells["category"][shift.cars["cell"]]
        self._movable = shift.cars["movable"]
        self._by_priority = by_priority(shift.cars)
        self._zone = shift.cars["zone"]
        self._chosen = np.zeros(len(shift.cars), dtype=bool)

        self._best_first = np.argsort(cells["rank"], kind="stable")
        self._parked, self._zone_of_cell = (shift.sites.cells[name] for name in ("parked", "zone"))
        self._in_zone: dict[int, Rows] = {}
        self._hot = cells["category"] == HOT
        self._cars_in_cell = np.bincount(shift.cars["cell"], minlength=len(cells))
        np.add.at(self._cars_in_cell, shift.required["to_cell"], 1)
        self._extra_cars = np.zeros(len(cells), dtype=int)

    def between(self, origin: int, destination: int, count: int) -> list[Candidate]:
        """Step 3. When the cold hexagons run out of cars, middling and then hot ones give theirs."""
        cars = self._waiting(origin)
        warmth = (self._category[cars] != COLD).astype(int) + (self._category[cars] == HOT)
        why = f"{self._maker.zone(origin)} has cars to spare and {self._maker.zone(destination)} is short"
        return _first(count, self._relocate(cars[np.argsort(warmth, kind="stable")], destination, why))

    def within(self, zone: int, count: int) -> list[Candidate]:
        """Step 4."""
        cars = self._waiting(zone)
        why = f"from a cold to a hot hexagon of {self._maker.zone(zone)}"
        return _first(count, self._relocate(cars[self._category[cars] == COLD], zone, why))

    def service(self, zone: int, count: int) -> list[Candidate]:
        """Step 5."""
        cars = self._waiting(zone)
        trips = (self._maker.service(int(car), zone) for car in cars[self._need[cars] != ""])
        return _first(count, (self._choose(trip) for trip in trips if trip))

    def _waiting(self, zone: int) -> Rows:
        cars = self._by_priority
        return np.asarray(cars[(self._zone[cars] == zone) & ~self._chosen[cars]])

    def _relocate(self, cars: Rows, zone: int, why: str) -> Iterator[Candidate]:
        for car in cars[self._movable[cars]].tolist():
            if self._need[car] == RECHARGE:
                move = self._maker.recharge(car, zone, why if zone != self._zone[car] else "")
            else:
                cell = self._next_hot_cell(zone)
                move = None if cell is None else self._maker.relocation(car, cell, why)
            if move:
                yield self._choose(move)

    def _next_hot_cell(self, zone: int) -> int | None:
        """Fill the hot hexagons to the limit, best first; then give each one more, again from the best."""
        if zone not in self._in_zone:
            cells = self._best_first[self._zone_of_cell[self._best_first] == zone]
            self._in_zone[zone] = cells[self._parked[cells]] if self._parked[cells].any() else cells
        cells = self._in_zone[zone][self._maker.open_cells()[self._in_zone[zone]]]
        cells = cells[self._hot[cells]] if self._hot[cells].any() else cells[:1]
        if not len(cells):
            return None
        has_room = self._cars_in_cell[cells] < self._shift.settings.planning.max_cars_per_cell
        return int(cells[has_room.argmax() if has_room.any() else self._extra_cars[cells].argmin()])

    def _choose(self, task: Candidate) -> Candidate:
        self._chosen[task.car] = True
        self._cars_in_cell[self._shift.cars["cell"][task.car]] -= 1
        limit = self._shift.settings.planning.max_cars_per_cell
        self._extra_cars[task.to_cell] += self._cars_in_cell[task.to_cell] >= limit
        self._cars_in_cell[task.to_cell] += 1
        return task


def _first(count: int, tasks: Iterator[Candidate]) -> list[Candidate]:
    return list(islice(tasks, count))

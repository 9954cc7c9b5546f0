"""Candidates for single cars: relocating with whatever service is due, and service on its own."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.domain.capacity import NONE, Place
from fleetshift.domain.tasks import RECHARGE, REFUEL, SERVICES, UNPLUG, Candidate, task_name
from fleetshift.geography.distance import straight_km
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.columns import Columns

CLEAR_OF_CHARGER_KM = 0.04
FARTHEST_AFTER_UNPLUGGING_KM = 1
STATES = {
    UNPLUG: "battery at {:.0f}%, blocking a charger",
    RECHARGE: "battery at {:.0f}%",
    REFUEL: "tank at {:.0f}%",
}


class TaskMaker:
    """Makes candidates, and hands out each free place only once."""

    def __init__(self, shift: Shift) -> None:
        self._shift = shift
        self._travel = shift.city.travel
        self._cars, self._chargers, self._cells = shift.cars, shift.chargers, shift.sites.cells
        self._capacity = shift.capacity.copy()
        self._at_chargers = Place(shift.chargers["cell"], shift.chargers["dock"])

    def open_cells(self) -> Flags:
        """The cells to whose spot one more car may still be brought."""
        if not self._shift.capacity.limits_moves:
            return self._shift.open_cells
        return self._shift.open_cells & self._capacity.has_room(self._shift.sites.spots)

    def relocation(self, car: int, cell: int, why: str) -> Candidate | None:
        """Bring a car to a cell's spot, unplugging or refuelling it if due. None if it cannot get there."""
        task, cars = self.to_spot(car, cell, why), self._cars
        if cars["need"][car] == RECHARGE or not self._shift.spots_on[cars["ground"][car], cell]:
            return None
        if self._km(car, task.to_lat, task.to_lon) > cars["range_km"][car]:
            return None
        return self._if_room(task, self._cells["dock"][cell])

    def to_spot(self, car: int, cell: int, why: str) -> Candidate:
        """Like `relocation`, for a move that is known to keep the rules. It takes no room."""
        lat, lon = self._cells["spot_lat"][cell], self._cells["spot_lon"][cell]
        return Candidate(car, task_name(True, self._cars["need"][car]), lat, lon, cell, self.reason(car, why))

    def recharge(self, car: int, zone: int | None = None, why: str = "") -> Candidate | None:
        """Bring a car to the nearest free point within its range, in `zone` if given. With a `why` it counts
        as a relocation too."""
        chargers = self._chargers
        if not len(chargers) or not self._cars["movable"][car]:
            return None
        usable = np.flatnonzero(
            (self._capacity.free.charger >= 1)
            & self._capacity.has_room(self._at_chargers)
            & (zone is None or chargers["zone"] == zone)
            & self._shift.may_leave(car, chargers["lat"], chargers["lon"])
        )
        km = self._km(car, chargers["lat"][usable], chargers["lon"][usable])
        if not (km <= self._cars["range_km"][car]).any():
            return None
        site = int(usable[km.argmin()])
        lat, lon, cell = (chargers[name][site] for name in ("lat", "lon", "cell"))
        task = Candidate(car, task_name(bool(why), RECHARGE), lat, lon, cell, self.reason(car, why), site)
        return self._if_room(task, chargers["dock"][site])

    def service(self, car: int, zone: int | None = None) -> Candidate | None:
        """The service that a car needs, without a relocation. `zone` limits the choice of chargers."""
        need, lat, lon, cell, dock = (
            self._cars[name][car] for name in ("need", "lat", "lon", "cell", "dock")
        )
        if need == RECHARGE:
            return self.recharge(car, zone)
        if not need or not self._cars["serviceable"][car]:
            return None
        if need == UNPLUG:
            cells = self._cells
            km = straight_km(lat, lon, cells["spot_lat"], cells["spot_lon"])
            allowed = self.open_cells() & (cells["zone"] == cells["zone"][cell]) & self._cars["movable"][car]
            allowed[cell] = True
            allowed &= self._shift.spots_on[self._cars["ground"][car]]
            km[~(allowed & cells["parked"]) | (km < CLEAR_OF_CHARGER_KM)] = np.inf
            if km.min() <= FARTHEST_AFTER_UNPLUGGING_KM:
                cell = int(km.argmin())
                lat, lon, dock = (cells[name][cell] for name in ("spot_lat", "spot_lon", "dock"))
        return self._if_room(Candidate(car, need, lat, lon, cell, self.reason(car, "")), dock)

    def reason(self, car: int, why: str) -> str:
        """Such as "tank at 12%; idle 31 h in Laim; " followed by `why`."""
        need, level, hours = (self._cars[name][car] for name in ("need", "level", "idle_hours"))
        idle = f"idle {hours:.0f} h{_in(self._car_districts[car])}" if why and hours >= 1 else ""
        return "; ".join(part for part in (need and STATES[need].format(level), idle, why) if part)

    def where(self, cell: int) -> str:
        """A destination in a reason: "at this spot in Haidhausen", or without a district "here"."""
        district = self._spot_districts[cell]
        return f"at this spot{_in(district)}" if district else "here"

    def zone(self, row: int) -> str:
        """A zone in a reason, such as "Z3 (Laim)"."""
        return self._zone_labels[row]

    @cached_property
    def _zone_labels(self) -> list[str]:
        city = self._shift.city
        return city.zone_labels if self._shift.routed else city.zones["zone"].tolist()

    @cached_property
    def _car_districts(self) -> list[str]:
        return self._districts(self._cars["lat"], self._cars["lon"])

    @cached_property
    def _spot_districts(self) -> list[str]:
        return self._districts(self._cells["spot_lat"], self._cells["spot_lon"])

    def _districts(self, lat: Floats, lon: Floats) -> list[str]:
        """Nobody reads the reasons in the quick plans of a sweep."""
        return self._shift.city.places.districts(lat, lon) if self._shift.routed else [""] * len(lat)

    def _if_room(self, task: Candidate, dock: int) -> Candidate | None:
        if not self._shift.capacity.limits_moves and task.charger == NONE:
            return task
        claims = self._capacity.claims(
            self._shift.place_of(task.car), Place(task.to_cell, dock, task.charger)
        )
        if not self._capacity.allows(claims):
            return None
        self._capacity.take(claims)
        return task

    def _km(self, car: int, lat: ArrayLike, lon: ArrayLike) -> np.typing.NDArray[np.float64]:
        return self._travel.legs(self._cars["lat"][car], self._cars["lon"][car], lat, lon)[0]


def _in(district: str) -> str:
    return f" in {district}" if district else ""


def by_priority(cars: Columns) -> Rows:
    """Cars to unplug, then to recharge, then to refuel, then the others; the longest idle first in each."""
    group = np.select([cars["need"] == need for need in SERVICES], range(len(SERVICES)), len(SERVICES))
    return np.lexsort((-np.nan_to_num(cars["idle_hours"]), group))

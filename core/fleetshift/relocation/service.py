"""Candidates for single cars: relocating with whatever service is due, and service on its own."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.domain.capacity import Place
from fleetshift.domain.tasks import RECHARGE, REFUEL, SERVICES, UNPLUG, Candidate, task_name
from fleetshift.geography.distance import straight_km
from fleetshift.relocation.shift import Shift
from fleetshift.relocation.sites import dock_at
from fleetshift.runtime.arrays import Flags

CLEAR_OF_CHARGER_KM = 0.04
FARTHEST_AFTER_UNPLUGGING_KM = 1


class TaskMaker:
    """Makes candidates, and hands out each free place only once."""

    def __init__(self, shift: Shift) -> None:
        self._shift = shift
        self._travel = shift.city.travel
        self._cars = {name: shift.cars[name].to_numpy() for name in shift.cars.columns.drop("idle_since")}
        self._chargers = {name: shift.chargers[name].to_numpy() for name in ("lat", "lon", "cell", "zone")}
        self._capacity = shift.capacity.copy()
        sites = shift.chargers
        self._at_chargers = Place(sites["cell"].to_numpy(), dock_at(shift.city, sites["lat"], sites["lon"]))
        self._spots = shift.city.cells[["spot_lat", "spot_lon"]].to_numpy()

    def open_cells(self) -> Flags:
        """The cells to whose spot one more car may still be brought."""
        return self._shift.open_cells & self._capacity.has_room(self._shift.spots)

    def relocation(self, car: int, cell: int, why: str) -> Candidate | None:
        """Bring a car to a cell's spot, unplugging or refuelling it if due. None if it cannot get there."""
        lat, lon = self._spots[cell]
        need = self._cars["need"][car]
        if need == RECHARGE or self._km(car, lat, lon) > self._cars["range_km"][car]:
            return None
        return self._if_room(Candidate(car, task_name(True, need), lat, lon, cell, self.reason(car, why)))

    def recharge(self, car: int, zone: int | None = None, why: str = "") -> Candidate | None:
        """Bring a car to the nearest free point within its range, in `zone` if given. With a `why` it counts
        as a relocation too."""
        chargers = self._chargers
        usable = np.flatnonzero(
            (self._capacity.free.charger >= 1)
            & self._capacity.has_room(self._at_chargers)
            & (zone is None or chargers["zone"] == zone)
            & self._shift.may_leave(car, chargers["lat"], chargers["lon"])
        )
        km = self._km(car, chargers["lat"][usable], chargers["lon"][usable])
        if not self._cars["movable"][car] or not (km <= self._cars["range_km"][car]).any():
            return None
        site = int(usable[km.argmin()])
        lat, lon, cell = (chargers[name][site] for name in ("lat", "lon", "cell"))
        return self._if_room(
            Candidate(car, task_name(bool(why), RECHARGE), lat, lon, cell, self.reason(car, why), site)
        )

    def service(self, car: int, zone: int | None = None) -> Candidate | None:
        """The service that a car needs, without a relocation. `zone` limits the choice of chargers."""
        need, lat, lon, cell = (self._cars[name][car] for name in ("need", "lat", "lon", "cell"))
        if need == RECHARGE:
            return self.recharge(car, zone)
        if not need or not self._cars["serviceable"][car]:
            return None
        if need == UNPLUG:
            km = straight_km(lat, lon, *self._spots.T)
            zones, parked = (self._shift.city.cells[name].to_numpy() for name in ("zone", "parked"))
            allowed = self.open_cells() & (zones == zones[cell]) & self._cars["movable"][car]
            allowed[cell] = True
            allowed &= self._shift.may_leave(car, *self._spots.T)
            km[~(allowed & parked) | (km < CLEAR_OF_CHARGER_KM)] = np.inf
            if km.min() <= FARTHEST_AFTER_UNPLUGGING_KM:
                cell = int(km.argmin())
                lat, lon = self._spots[cell]
        return self._if_room(Candidate(car, need, lat, lon, cell, self.reason(car, "")))

    def reason(self, car: int, why: str) -> str:
        """Such as "tank at 12%; idle 31 h; " followed by `why`."""
        level, hours = self._cars["level"][car], self._cars["idle_hours"][car]
        state = {
            UNPLUG: f"battery at {level:.0f}%, blocking a charger",
            RECHARGE: f"battery at {level:.0f}%",
            REFUEL: f"tank at {level:.0f}%",
        }
        idle = f"idle {hours:.0f} h" if why and hours >= 1 else ""
        return "; ".join(part for part in (state.get(self._cars["need"][car]), idle, why) if part)

    def _if_room(self, task: Candidate) -> Candidate | None:
        origin = Place(self._cars["cell"][task.car], self._cars["dock"][task.car])
        dock = dock_at(self._shift.city, [task.to_lat], [task.to_lon])[0]
        claims = self._capacity.claims(origin, Place(task.to_cell, dock, task.charger))
        if (
            not self._capacity.allows(claims)
            or not self._shift.may_leave(task.car, task.to_lat, task.to_lon)[0]
        ):
            return None
        self._capacity.take(claims)
        return task

    def _km(self, car: int, lat: ArrayLike, lon: ArrayLike) -> np.typing.NDArray[np.float64]:
        return self._travel.legs(self._cars["lat"][car], self._cars["lon"][car], lat, lon)[0]


def by_priority(cars: pd.DataFrame) -> pd.DataFrame:
    """Cars to unplug, then to recharge, then to refuel, then the others; the longest idle first in each."""
    group = pd.Index([*SERVICES, ""]).get_indexer(pd.Index(cars["need"]))
    return cars.iloc[np.lexsort((-cars["idle_hours"].fillna(0), group))]

"""The situation at the start of a shift: the cars, and what the rules allow to be done with them."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from fleetshift.domain.capacity import Capacity, Limits, Place
from fleetshift.domain.fleet import CAR_COLUMNS, OUT_OF_SERVICE, PARKED, FleetState
from fleetshift.domain.tasks import RECHARGE, REFUEL, UNPLUG, candidates
from fleetshift.geography.distance import straight_km
from fleetshift.history.city import City
from fleetshift.history.periods import Period, next_target
from fleetshift.relocation.crew.roster import roster
from fleetshift.relocation.earlier_plan import EarlierPlan, compare_with_fleet
from fleetshift.relocation.sites import Grounds, Sites, on_ground
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.columns import Columns
from fleetshift.settings import Settings
from fleetshift.settings.operations import Service

FARTHEST_OUTSIDE_KM = 3
"""A car further than this from the area is not the crew's to fetch."""
RESERVE_LEVEL = 3
"""Percent of battery or tank that must be left after a drive."""
CAR_FACTS = [
    *(name for name in CAR_COLUMNS if name not in ("idle_since", "address")),
    *("vehicle_type", "range_left_km"),
]


@dataclass(frozen=True, eq=False)
class Shift:
    """All that a method may know. Row numbers refer to `cars`, `chargers`, `city.cells` and `city.zones`."""

    sites: Sites
    settings: Settings
    at: pd.Timestamp
    ends: pd.Timestamp
    target: Period
    target_start: pd.Timestamp
    cars: Columns
    """The parked cars: `CAR_FACTS`, row (of `fleet.cars`), cell, zone, dock, idle_hours (NaN if unknown), and
    need: "unplug", "recharge", "refuel" or "";
    ground: its entry in `grounds`;
    range_km: how far it may be driven;
    movable: it may be taken elsewhere (one that needs recharging, only to a charger);
    serviceable: it may be serviced where it stands.
    A car that the crew of an earlier plan is still to move is listed at its destination, and is neither."""
    fleet: FleetState
    """With the earlier plan carried out."""
    open_cells: NDArray[np.bool_]
    """The cells to whose spot some car may be brought. See `may_leave` for a particular one."""
    grounds: Grounds
    """For each type of car, the shape in which it may stand from `at` until the target period ends."""
    spots_on: Flags
    """[ground, cell]: whether the cell's spot lies in it."""
    chargers: Columns
    """The sites to which a car may be brought: lat, lon, cell, zone, dock."""
    capacity: Capacity
    """What is free once the required moves are made. Take from a copy."""
    workers: Columns
    """See `roster`."""
    min_cars: Floats
    max_cars: Floats
    """The city's bounds per zone; 0 and infinity where it sets none."""
    earlier: EarlierPlan
    routed: bool
    """False asks for the quick form that sweeps use."""
    replanned: bool
    """Whether the crew holds a plan already, of which no more is changed than pays."""
    required: Columns = field(default_factory=candidates)
    """The candidates that pins and the city's bounds demand, and those that the crew holds already. The
    planner adds them to every proposal."""
    notes: tuple[str, ...] = ()

    @property
    def city(self) -> City:
        return self.sites.city

    @property
    def stock(self) -> Floats:
        """Cars per zone once the required moves are made."""
        zone = self.cars["zone"].copy()
        zone[self.required["car"]] = self.sites.cells["zone"][self.required["to_cell"]]
        return np.bincount(zone, minlength=len(self.min_cars)).astype(float)

    @property
    def worker_hours(self) -> float:
        return float(self.workers["minutes"].sum() / 60)

    @property
    def issued_routes(self) -> list[list[int]]:
        """For each of `workers`, the rows of `required` that they hold already."""
        holders = self.required["worker"]
        return [np.flatnonzero(holders == each).tolist() if each else [] for each in self.workers["number"]]

    def may_leave(self, cars: ArrayLike, lat: ArrayLike, lon: ArrayLike) -> Flags:
        """[car, place], or [place] for a single car: whether it may be left there tonight."""
        return np.asarray(on_ground(self.grounds, lat, lon)[self.cars["ground"][np.asarray(cars)]])

    def may_leave_in(self, cars: ArrayLike, cells: ArrayLike) -> Flags:
        """Likewise, for the spots of these cells."""
        return np.asarray(self.spots_on[:, np.asarray(cells)][self.cars["ground"][np.asarray(cars)]])

    def place_of(self, cars: ArrayLike) -> Place:
        return Place(*(self.cars[name][np.asarray(cars)] for name in ("cell", "dock")))

    def destinations(self, tasks: Columns) -> Place:
        return Place(tasks["to_cell"], self.sites.dock_at(tasks["to_lat"], tasks["to_lon"]), tasks["charger"])

    def claims(self, tasks: Columns) -> Rows:
        """The capacity that each of these candidates takes."""
        return self.capacity.claims(self.place_of(tasks["car"]), self.destinations(tasks))

    def requiring(self, moves: Columns, *notes: str) -> "Shift":
        """This shift with more moves required. Their cars and the room that they take are no longer free."""
        if not len(moves):
            return replace(self, notes=self.notes + notes)
        free = ~np.isin(np.arange(len(self.cars)), moves["car"])
        cars = self.cars.assign(
            movable=self.cars["movable"] & free, serviceable=self.cars["serviceable"] & free
        )
        capacity = self.capacity.copy()
        capacity.take(self.claims(moves))
        required = self.required.then(moves)
        return replace(self, cars=cars, capacity=capacity, required=required, notes=self.notes + notes)


def survey(
    sites: Sites,
    fleet: FleetState,
    settings: Settings,
    *,
    previous: pd.DataFrame | None = None,
    ends: pd.Timestamp | None = None,
    kept: Collection[str] | None = None,
    at_work: pd.DataFrame | None = None,
    dropped: Collection[str] = (),
    routed: bool = True,
) -> Shift:
    """Apply closed zones, an earlier plan and the service rules to the fleet. `dropped` cars get no task.

    In a replan, `kept` are the cars of the issued tasks, and `at_work` is as for `roster`.
    """
    city, cells, rules = sites.city, sites.cells, settings.zones
    at = fleet.at or city.until
    earlier = compare_with_fleet(previous, fleet, city, at, settings.crew.shift_hours)
    ends = ends or min(earlier.began or at, at) + pd.Timedelta(hours=settings.crew.shift_hours)
    fleet = earlier.carried_out(fleet)
    everyone = Columns.of(fleet.cars, *CAR_FACTS)
    everyone = everyone.assign(
        row=np.arange(len(everyone)),
        idle_hours=fleet.idle_hours(at).clip(0),
        **{name: everyone[name].astype(bool) for name in ("electric", "plugged_in")},
        **{name: everyone[name].astype(float) for name in ("lat", "lon", "level")},
    )
    cars, strays = _placed(everyone.rows(everyone["state"] == PARKED), sites)
    need = _needs(cars, settings.service)
    no_pickup = _in_zones(cars["zone"], city, rules.closed_to_pickups, "closed_to_pickups")
    no_dropoff = _in_zones(cells["zone"], city, rules.closed_to_dropoffs, "closed_to_dropoffs")
    charging = cars["plugged_in"] & (need != UNPLUG)
    free = ~_among(cars, [*dropped, *earlier.busy_cars]) & ~no_pickup & ~charging
    target, target_start = next_target(at, settings.planning)
    target_end = target_start + pd.Timedelta(hours=settings.planning.target_hours)
    grounds, ground = sites.grounds(cars, at, max(ends, target_end))
    cars = cars.assign(
        ground=ground,
        need=need,
        range_km=_range_km(cars, settings.service),
        movable=free & (~earlier.near_destinations[cars["cell"]] | _among(cars, kept or ())),
        serviceable=free
        & ~no_dropoff[cars["cell"]]
        & shapely.contains_xy(grounds[ground], cars["lon"], cars["lat"]),
    )
    allowed_cells, spots_on = ~no_dropoff & ~earlier.near_origins, sites.spots_on(grounds)
    standing = everyone.rows(np.append(cars["row"], np.flatnonzero(everyone["state"] == OUT_OF_SERVICE)))
    chargers = sites.usable_chargers(standing.rows(standing["plugged_in"]), allowed_cells, grounds)
    min_cars = _per_zone(city, rules.min_cars, "min_cars", 0)
    max_cars = _per_zone(city, rules.max_cars, "max_cars", np.inf)
    in_zone = np.bincount(cars["zone"], minlength=len(city.zones))
    limits = Limits(
        into_zone=max_cars - in_zone,
        out_of_zone=np.where(min_cars > 0, in_zone - min_cars, np.inf),
        cell=np.full(len(cells), float(settings.planning.cell_capacity or np.inf))
        - np.bincount(cars["cell"], minlength=len(cells)),
        dock=sites.free_docks(standing, settings.stations.capacity),
        charger=chargers["points"],
    )
    far_out = (
        [f"Cars over {FARTHEST_OUTSIDE_KM} km outside the area are left out: {strays}."] if strays else []
    )
    return Shift(
        sites,
        settings,
        at,
        ends,
        target,
        target_start,
        cars=cars,
        fleet=fleet,
        open_cells=allowed_cells & spots_on.any(axis=0),
        grounds=grounds,
        spots_on=spots_on,
        chargers=chargers,
        capacity=Capacity.of(cells["zone"], limits),
        workers=roster(settings.crew, at, ends, earlier.so_far, at_work),
        min_cars=min_cars,
        max_cars=max_cars,
        earlier=earlier,
        routed=routed,
        replanned=kept is not None,
        notes=(*fleet.notes, *far_out, *earlier.notes),
    )


def _placed(cars: Columns, sites: Sites) -> tuple[Columns, int]:
    """The cars in or near the area with their cell, zone and dock, and the number of the others."""
    lat, lon, cells = cars["lat"], cars["lon"], sites.cells
    cell = sites.city.nearest_cell(lat, lon)
    near = straight_km(lat, lon, cells["lat"][cell], cells["lon"][cell]) <= FARTHEST_OUTSIDE_KM
    cars = cars.assign(cell=cell, zone=cells["zone"][cell], dock=sites.dock_at(lat, lon))
    return cars.rows(near), int((~near).sum())


def _among(cars: Columns, vehicle_ids: Collection[str]) -> Flags:
    return pd.Index(cars["vehicle_id"]).isin(vehicle_ids) if vehicle_ids else np.zeros(len(cars), bool)


def _in_zones(zones: Rows, city: City, names: tuple[str, ...], setting: str) -> Flags:
    return np.isin(zones, city.zone_rows(names, setting)) if names else np.zeros(len(zones), bool)


def _needs(cars: Columns, service: Service) -> NDArray[np.str_]:
    electric, plugged_in, level = cars["electric"], cars["plugged_in"], cars["level"]
    low = ~plugged_in & (level < service.low_level)
    cases = [
        service.unplug & plugged_in & (level > service.full_level),
        service.recharge & electric & low,
        service.refuel & ~electric & low,
    ]
    return np.select(cases, [UNPLUG, RECHARGE, REFUEL], "")


def _range_km(cars: Columns, service: Service) -> Floats:
    full_km = np.where(cars["electric"], service.battery_range_km, service.tank_range_km)
    level = np.nan_to_num(cars["level"], nan=100)
    if "range_left_km" in cars:
        stated_km = cars["range_left_km"].astype(float) * 100 / np.maximum(level, 1)
        full_km = np.where(np.isnan(stated_km), full_km, stated_km)
    return np.asarray(full_km * np.maximum(level - RESERVE_LEVEL, 0) / 100)


def _per_zone(city: City, bounds: dict[str, int], setting: str, default: float) -> Floats:
    values = np.full(len(city.zones), float(default))
    if bounds:
        values[city.zone_rows(list(bounds), setting)] = list(bounds.values())
    return values

"""The situation at the start of a shift: the cars, and what the rules allow to be done with them."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from fleetshift.domain.capacity import Capacity, Limits, Place
from fleetshift.domain.fleet import OUT_OF_SERVICE, FleetState
from fleetshift.domain.tasks import RECHARGE, REFUEL, UNPLUG, candidates
from fleetshift.geography.distance import straight_km
from fleetshift.history.city import City
from fleetshift.history.periods import Period, next_target
from fleetshift.relocation.crew.roster import roster
from fleetshift.relocation.earlier_plan import EarlierPlan, compare_with_fleet
from fleetshift.relocation.sites import dock_at, free_docks, on_ground, parking_grounds, usable_chargers
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.settings import Settings
from fleetshift.settings.operations import Service

FARTHEST_OUTSIDE_KM = 3
"""A car further than this from the area is not the crew's to fetch."""
RESERVE_LEVEL = 3
"""Percent of battery or tank that must be left after a drive."""


@dataclass(frozen=True, eq=False)
class Shift:
    """All that a method may know. Row numbers refer to `cars`, `chargers`, `city.cells` and `city.zones`."""

    city: City
    settings: Settings
    at: pd.Timestamp
    ends: pd.Timestamp
    target: Period
    target_start: pd.Timestamp
    cars: pd.DataFrame
    """The parked cars: `CAR_COLUMNS`, cell, zone, dock, idle_hours (NaN if unknown), and
    need: "unplug", "recharge", "refuel" or "";
    ground: its entry in `grounds`;
    range_km: how far it may be driven;
    movable: it may be taken elsewhere (one that needs recharging, only to a charger);
    serviceable: it may be serviced where it stands.
    A car that the crew of an earlier plan is still to move is listed at its destination, and is neither."""
    fleet: FleetState
    open_cells: NDArray[np.bool_]
    """The cells to whose spot some car may be brought. See `may_leave` for a particular one."""
    grounds: NDArray[np.object_]
    """For each type of car, the shape in which it may stand from `at` until the target period ends."""
    chargers: pd.DataFrame
    """The sites to which a car may be brought: lat, lon, cell, zone."""
    spots: Place
    """Where a car is left in each cell."""
    capacity: Capacity
    """What is free once the required moves are made. Take from a copy."""
    workers: pd.DataFrame
    """See `roster`."""
    min_cars: Floats
    max_cars: Floats
    """The city's bounds per zone; 0 and infinity where it sets none."""
    earlier: EarlierPlan
    routed: bool
    """False asks for the quick form that sweeps use."""
    replanned: bool
    """Whether the crew holds a plan already, of which no more is changed than pays."""
    required: pd.DataFrame = field(default_factory=candidates)
    """The candidates that pins and the city's bounds demand, and those that the crew holds already. The
    planner adds them to every proposal."""
    notes: tuple[str, ...] = ()

    @property
    def stock(self) -> Floats:
        """Cars per zone once the required moves are made."""
        zone, zones = self.cars["zone"].to_numpy(copy=True), len(self.city.zones)
        zone[self.required["car"]] = self.city.zone_of(self.required["to_cell"])
        return np.bincount(zone, minlength=zones).astype(float)

    @property
    def worker_hours(self) -> float:
        return float(self.workers["minutes"].sum() / 60)

    @property
    def issued_routes(self) -> list[list[int]]:
        """For each of `workers`, the rows of `required` that they hold already."""
        holders = self.required["worker"].to_numpy()
        return [np.flatnonzero((holders == each) & (holders > 0)).tolist() for each in self.workers["number"]]

    def may_leave(self, cars: ArrayLike, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.bool_]:
        """[car, place], or [place] for a single car: whether it may be left there tonight."""
        return np.asarray(on_ground(self.grounds, lat, lon)[self.cars["ground"].to_numpy()[np.asarray(cars)]])

    def place_of(self, cars: ArrayLike) -> Place:
        return Place(*(self.cars[name].to_numpy()[np.asarray(cars)] for name in ("cell", "dock")))

    def destinations(self, tasks: pd.DataFrame) -> Place:
        docks = dock_at(self.city, tasks["to_lat"], tasks["to_lon"])
        return Place(tasks["to_cell"].to_numpy(), docks, tasks["charger"].to_numpy())

    def claims(self, tasks: pd.DataFrame) -> Rows:
        """The capacity that each of these candidates takes."""
        return self.capacity.claims(self.place_of(tasks["car"]), self.destinations(tasks))

    def requiring(self, moves: pd.DataFrame, *notes: str) -> "Shift":
        """This shift with more moves required. Their cars and the room that they take are no longer free."""
        if moves.empty:
            return replace(self, notes=self.notes + notes)
        free = ~self.cars.index.isin(moves["car"])
        cars = self.cars.assign(
            movable=self.cars["movable"] & free, serviceable=self.cars["serviceable"] & free
        )
        capacity = self.capacity.copy()
        capacity.take(self.claims(moves))
        required = pd.concat([self.required, moves], ignore_index=True)
        return replace(self, cars=cars, capacity=capacity, required=required, notes=self.notes + notes)


def survey(
    city: City,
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
    rules, at = settings.zones, fleet.at or city.until
    off_hire = fleet.having(OUT_OF_SERVICE)
    earlier = compare_with_fleet(previous, fleet.parked, city, at, settings.crew.shift_hours)
    ends = ends or min(earlier.began or at, at) + pd.Timedelta(hours=settings.crew.shift_hours)
    cars, strays = _placed(earlier.carried_out(fleet.parked), city)
    need = _needs(cars, settings.service)
    no_pickup = np.isin(cars["zone"], city.zone_rows(rules.closed_to_pickups, "closed_to_pickups"))
    no_dropoff = np.isin(city.cells["zone"], city.zone_rows(rules.closed_to_dropoffs, "closed_to_dropoffs"))
    charging = cars["plugged_in"].to_numpy() & (need != UNPLUG)
    free = ~cars["vehicle_id"].isin([*dropped, *earlier.under_way["vehicle_id"]]) & ~no_pickup & ~charging
    target, target_start = next_target(at, settings.planning)
    target_end = target_start + pd.Timedelta(hours=settings.planning.target_hours)
    grounds, ground = parking_grounds(city, cars, at, max(ends, target_end))
    cars = cars.assign(
        ground=ground,
        idle_hours=((at - cars["idle_since"]).dt.total_seconds() / 3600).clip(lower=0),
        need=need,
        range_km=_range_km(cars, settings.service),
        movable=free & (~earlier.near_destinations[cars["cell"]] | cars["vehicle_id"].isin(kept or ())),
        serviceable=free
        & ~no_dropoff[cars["cell"]]
        & shapely.contains_xy(grounds[ground], cars["lon"], cars["lat"]),
    )
    allowed_cells = ~no_dropoff & ~earlier.near_origins
    spots_open = on_ground(grounds, city.cells["spot_lat"], city.cells["spot_lon"]).any(axis=0)
    standing = pd.concat([table[["lat", "lon", "plugged_in"]] for table in (cars, off_hire)])
    chargers, free_points = usable_chargers(city, standing[standing["plugged_in"]], allowed_cells, grounds)
    min_cars = _per_zone(city, rules.min_cars, "min_cars", 0)
    max_cars = _per_zone(city, rules.max_cars, "max_cars", np.inf)
    in_zone = np.bincount(cars["zone"], minlength=len(city.zones))
    limits = Limits(
        into_zone=max_cars - in_zone,
        out_of_zone=np.where(min_cars > 0, in_zone - min_cars, np.inf),
        cell=np.full(len(city.cells), float(settings.planning.cell_capacity or np.inf))
        - np.bincount(cars["cell"], minlength=len(city.cells)),
        dock=free_docks(city, standing, settings.stations.capacity),
        charger=free_points,
    )
    far_out = (
        [f"Cars over {FARTHEST_OUTSIDE_KM} km outside the area are left out: {strays}."] if strays else []
    )
    return Shift(
        city,
        settings,
        at,
        ends,
        target,
        target_start,
        cars=cars,
        fleet=fleet,
        open_cells=allowed_cells & spots_open,
        grounds=grounds,
        chargers=chargers,
        spots=Place(
            np.arange(len(city.cells)), dock_at(city, city.cells["spot_lat"], city.cells["spot_lon"])
        ),
        capacity=Capacity.of(city.cells["zone"].to_numpy(), limits),
        workers=roster(settings.crew, at, ends, earlier.so_far, at_work),
        min_cars=min_cars,
        max_cars=max_cars,
        earlier=earlier,
        routed=routed,
        replanned=kept is not None,
        notes=(*fleet.notes, *far_out, *earlier.notes),
    )


def _placed(cars: pd.DataFrame, city: City) -> tuple[pd.DataFrame, int]:
    """The cars in or near the area with their cell and zone, and the number of the others."""
    cell = city.nearest_cell(cars["lat"], cars["lon"])
    centres = (city.cells[axis].to_numpy()[cell] for axis in ("lat", "lon"))
    near = straight_km(cars["lat"], cars["lon"], *centres) <= FARTHEST_OUTSIDE_KM
    cars = cars.assign(cell=cell, zone=city.zone_of(cell), dock=dock_at(city, cars["lat"], cars["lon"]))
    return cars[near].reset_index(drop=True), int((~near).sum())


def _needs(cars: pd.DataFrame, service: Service) -> NDArray[np.str_]:
    electric, plugged_in = cars["electric"].to_numpy(bool), cars["plugged_in"].to_numpy(bool)
    level = cars["level"].to_numpy(float)
    low = ~plugged_in & (level < service.low_level)
    cases = [
        service.unplug & plugged_in & (level > service.full_level),
        service.recharge & electric & low,
        service.refuel & ~electric & low,
    ]
    return np.select(cases, [UNPLUG, RECHARGE, REFUEL], "")


def _range_km(cars: pd.DataFrame, service: Service) -> Floats:
    full_km = np.where(cars["electric"], service.battery_range_km, service.tank_range_km)
    level = np.nan_to_num(cars["level"].to_numpy(float), nan=100)
    if "range_left_km" in cars:
        stated_km = cars["range_left_km"].to_numpy(float) * 100 / np.maximum(level, 1)
        full_km = np.where(np.isnan(stated_km), full_km, stated_km)
    return np.asarray(full_km * np.maximum(level - RESERVE_LEVEL, 0) / 100)


def _per_zone(city: City, bounds: dict[str, int], setting: str, default: float) -> Floats:
    values = np.full(len(city.zones), float(default))
    values[city.zone_rows(list(bounds), setting)] = list(bounds.values())
    return values

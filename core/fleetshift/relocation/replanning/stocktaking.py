"""How far the crew has come with an issued plan, as the ticks, the clock and a fresh fleet tell it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.domain.fleet import PARKED, FleetState
from fleetshift.geography.distance import straight_km
from fleetshift.relocation.earlier_plan import UNMOVED_KM
from fleetshift.settings.operations import Crew

DONE, BEING_DRIVEN, UNDER_WAY, OPEN, GONE = "done", "being driven", "under way", "open", "gone"
"""A task's `state`. One is under way while its worker is on the way to the car."""
SAME_SPOT_KM = 0.015
AT_DESTINATION_KM = 0.3

Position = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Stock:
    tasks: pd.DataFrame
    """The issued tasks with their `state`, and the `car` that is left to each: its own, `by_backup` or ""."""
    workers: pd.DataFrame
    """See `roster`: number, lat, lon, free_at, and the car that each is `bound_for`, if any."""

    def having(self, *states: str) -> pd.DataFrame:
        return self.tasks[self.tasks["state"].isin(states)]

    def after_the_drives(self, fleet: FleetState) -> FleetState:
        """The fleet with the cars that are being driven at their destinations."""
        driven, cars = self.having(BEING_DRIVEN), fleet.cars
        flags = dict.fromkeys(cars.select_dtypes(bool), False)
        arrived = driven[["vehicle_id", "to_lat", "to_lon"]].merge(cars, how="left").fillna(flags)
        arrived = arrived.assign(lat=arrived["to_lat"], lon=arrived["to_lon"], idle_since=fleet.at)
        arrived = arrived.assign(state=PARKED, address="")[cars.columns].astype(cars.dtypes)
        others = cars[~cars["vehicle_id"].isin(driven["vehicle_id"])]
        return replace(fleet, cars=pd.concat([others, arrived], ignore_index=True))


def take_stock(issued: pd.DataFrame, fleet: FleetState, crew: Crew, positions: dict[int, Position]) -> Stock:
    """`issued` has the columns of a plan, and `done`. Their tasks place workers without `positions`."""
    assert fleet.at is not None
    tasks = issued.reset_index(drop=True)
    if "backup_lat" not in tasks:  # Release 1.0 issued it.
        tasks = tasks.assign(backup_vehicle_id="", backup_lat=np.nan, backup_lon=np.nan)
    named = {*tasks["vehicle_id"], *tasks["backup_vehicle_id"]}
    own = still_standing(fleet, tasks[["vehicle_id", "from_lat", "from_lon"]], named)
    backup = still_standing(fleet, tasks[["backup_vehicle_id", "backup_lat", "backup_lon"]], named | {*own})
    car_km, backup_km = (
        _km_from(fleet, tasks[[name, "to_lat", "to_lon"]]) for name in ("vehicle_id", "backup_vehicle_id")
    )
    ends = tasks["start_time"] + pd.to_timedelta(tasks["minutes"], "min")
    arrived = (own == "") & (
        (car_km <= AT_DESTINATION_KM) | ((backup == "") & (backup_km <= AT_DESTINATION_KM))
    )
    car = np.where((own == "") & (ends > fleet.at), backup, own)
    tasks = tasks.assign(
        state=np.select([tasks["done"] | arrived, car != ""], [DONE, OPEN], GONE),
        car=car,
        by_backup=car != own,
        ends=ends,
        away=(own == "") & np.isnan(car_km),
    )
    workers = []
    for number in tasks["worker"].unique().tolist():
        worker, begun = _follow(tasks[tasks["worker"] == number], fleet.at, crew)
        tasks.loc[list(begun), "state"] = list(begun.values())
        if number in positions and worker["free_at"] == fleet.at:
            worker["lat"], worker["lon"] = positions[number]
        workers.append({"number": number, **worker})
    return Stock(tasks, pd.DataFrame(workers, columns=["number", "lat", "lon", "free_at", "bound_for"]))


def still_standing(fleet: FleetState, cars: pd.DataFrame, named: set[str]) -> np.typing.NDArray[np.object_]:
    """For rows of id, lat and lon: today's id of the car if it is parked there yet, or else "".

    A feed may give its cars new ids. So one that it no longer lists is the car in its very spot, if that
    is none of the `named`.
    """
    found = np.where(_km_from(fleet, cars) <= UNMOVED_KM, cars.iloc[:, 0].to_numpy(object), "")
    others = fleet.parked[~fleet.parked["vehicle_id"].isin(named)]
    for row in np.flatnonzero(~cars.iloc[:, 0].isin(fleet.cars["vehicle_id"])):
        lat, lon = cars.iloc[:, 1:].to_numpy(float)[row]
        km = straight_km(lat, lon, others["lat"], others["lon"])
        if (km <= SAME_SPOT_KM).any():
            found[row] = others["vehicle_id"].iloc[km.argmin()]
            others = others[others["vehicle_id"] != found[row]]
    return found


def _km_from(fleet: FleetState, cars: pd.DataFrame) -> np.typing.NDArray[np.float64]:
    """For rows of id, lat and lon: how far from there the car is parked, or NaN."""
    now = fleet.parked.set_index("vehicle_id").reindex(cars.iloc[:, 0])
    return straight_km(now["lat"], now["lon"], cars.iloc[:, 1], cars.iloc[:, 2])


def _follow(route: pd.DataFrame, at: pd.Timestamp, crew: Crew) -> tuple[dict[str, Any], dict[int, str]]:
    """Where the worker is, and the state of the task that they have begun: the next after the last done."""
    done = route.index[route["state"] == DONE]
    here = np.array(
        route.loc[done[-1], ["to_lat", "to_lon"]] if len(done) else crew.depot or [np.nan] * 2, float
    )
    free_at, bound_for, begun = at, "", {}
    task: Any
    for task in (route.loc[done[-1] + 1 :] if len(done) else route).itertuples():
        if task.start_time > at:
            break
        car, destination = np.array([[task.from_lat, task.from_lon], [task.to_lat, task.to_lon]])
        way = float(np.nan_to_num(straight_km(*here, *car))) / crew.between_cars_kmh
        share = min((at - task.start_time) / pd.Timedelta(hours=way), 1) if way > 1e-6 else 1
        if task.ends <= at and task.state == GONE:
            here = destination
            continue
        here = car if share == 1 else here + share * (car - here)
        if task.away and share == 1:
            here, free_at, begun = destination, task.ends.round("s"), {task.Index: BEING_DRIVEN}
        elif task.state == OPEN:
            bound_for, begun = task.car, {task.Index: UNDER_WAY}
        break
    return {"lat": here[0], "lon": here[1], "free_at": max(free_at, at), "bound_for": bound_for}, begun

"""The moves that no method may skip: those pinned, those that the city's bounds demand, and those issued."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetshift.domain.capacity import Place
from fleetshift.domain.costs import task_cost
from fleetshift.domain.tasks import RECHARGE, RELOCATE, Candidate, Urgency, candidates, task_name
from fleetshift.geography.distance import straight_km
from fleetshift.history.period_statistics import period_statistics
from fleetshift.relocation.service import TaskMaker
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.arrays import Flags
from fleetshift.runtime.wording import counted

AT_CHARGER_KM = 0.01
SPOTS_PER_ZONE = 8


class Pin(NamedTuple):
    """A move that the manager insists on."""

    vehicle_id: str
    lat: float
    lon: float


def with_pins(shift: Shift, pins: Sequence[Pin]) -> Shift:
    """Require the pinned moves. One that the rules forbid is explained in a note."""
    for vehicle_id, lat, lon in pins:
        if vehicle_id in shift.cars["vehicle_id"][shift.required["car"]]:
            continue
        move = _pinned_move(shift, vehicle_id, lat, lon, shift.open_cells)
        if isinstance(move, str):
            shift = shift.requiring(candidates(), f"The pinned move of {vehicle_id} is left out: {move}.")
        else:
            shift = shift.requiring(candidates([move]))
    return shift


def with_kept_tasks(shift: Shift, kept: pd.DataFrame, pins: Sequence[Pin]) -> Shift:
    """Add the issued tasks that the rules still allow, each for its worker. See `Stock.tasks`.

    Those under way, pinned or needed for a bound are required. One issued at a loss is wanted, as then.
    """
    city, closed = shift.city, shift.settings.zones.closed_to_dropoffs
    open_cells = ~np.isin(city.cells["zone"], city.zone_rows(closed, "closed_to_dropoffs"))
    firm = {*shift.workers["bound_for"], *(pin.vehicle_id for pin in pins)}
    for task in kept.to_dict("records"):
        move = _pinned_move(shift, task["car"], task["to_lat"], task["to_lon"], open_cells)
        if isinstance(move, str):
            continue
        service = move.task.removeprefix(RELOCATE).lstrip("+")
        giver, taker = shift.cars["zone"][move.car], city.cells["zone"].iat[move.to_cell]
        stock, leaves = shift.stock, int(giver != taker)
        mends = leaves and (stock[giver] > shift.max_cars[giver] or stock[taker] < shift.min_cars[taker])
        required = mends or task["car"] in firm or task["reason"].endswith(move.reason)
        at_a_loss = task["profit"] < 0 and not service
        move = move._replace(
            task=task_name(RELOCATE in task["task"], service),
            reason=f"backup for {task['vehicle_id']}, which has gone"
            if task["by_backup"]
            else task["reason"],
            extra_revenue=task["extra_revenue"],
            urgency=Urgency.REQUIRED if required else Urgency.WANTED if at_a_loss else Urgency.OPTIONAL,
            worker=task["worker"],
        )
        moves = candidates([move])
        if move.task and (required or shift.capacity.allows(shift.claims(moves))[0]):
            shift = shift.requiring(moves)
    return shift


def _pinned_move(shift: Shift, vehicle_id: str, lat: float, lon: float, open_cells: Flags) -> Candidate | str:
    rows = np.flatnonzero(shift.cars["vehicle_id"] == vehicle_id)
    if not len(rows):
        return "the car is not parked"
    row, cell = int(rows[0]), int(shift.city.nearest_cell([lat], [lon])[0])
    car = shift.cars.rows(rows).frame().iloc[0]
    stays = cell == car["cell"]
    if not (car["serviceable"] if stays else car["movable"]):
        return "the car is charging, dropped, in a closed zone or just placed by the earlier plan"
    if not shift.may_leave(row, lat, lon)[0] or not (stays or open_cells[cell]):
        return "its destination is outside the area, in a closed zone or just cleared by the earlier plan"
    if shift.city.travel.legs(car["lat"], car["lon"], lat, lon)[0] > car["range_km"]:
        return "the car is too empty for the drive"
    dock = shift.sites.dock_at([lat], [lon])[0]
    if not (stays and dock == car["dock"]) and not shift.capacity.has_room(Place(cell, dock)):
        return "its destination is full"
    chargers = shift.chargers
    free_here = (straight_km(lat, lon, chargers["lat"], chargers["lon"]) <= AT_CHARGER_KM) & (
        shift.capacity.free.charger >= 1
    )
    charger = int(free_here.argmax()) if car["need"] == RECHARGE and free_here.any() else -1
    need = "" if car["need"] == RECHARGE and charger < 0 else car["need"]
    task = task_name(not (need and stays), need)
    return Candidate(row, task, lat, lon, cell, "pinned", charger, urgency=Urgency.REQUIRED)


def with_bound_moves(shift: Shift) -> Shift:
    """Require moves until every zone keeps the city's bounds, or no allowed move would help.

    A move that mends two zones at once comes first, then the one with the best average sales after its costs.
    """
    stock = shift.stock
    if ((shift.min_cars <= stock) & (stock <= shift.max_cars)).all():
        return shift
    names, cars = shift.city.zones["zone"].to_numpy(), shift.cars.frame()
    cars = cars[cars["movable"] & (cars["need"] != RECHARGE)]
    spots, worth = _spots_and_worth(shift, cars)
    origin, destination = cars["zone"].to_numpy(), spots["zone"].to_numpy()
    crowding = np.ptp(worth[np.isfinite(worth)]) / SPOTS_PER_ZONE if np.isfinite(worth).any() else 0
    maker, moves = TaskMaker(shift), []
    while True:
        over, under = stock > shift.max_cars, stock < shift.min_cars
        mends = over[origin][:, None].astype(np.int8) + under[destination]
        mends *= (stock > shift.min_cars)[origin][:, None] & (stock < shift.max_cars)[destination]
        mends *= np.isfinite(worth) & maker.open_cells()[spots.index]
        if not mends.any():
            break
        car, spot = np.unravel_index(np.where(mends == mends.max(), worth, -np.inf).argmax(), worth.shape)
        giver, taker = origin[car], destination[spot]
        if under[taker]:
            why = f"{maker.zone(taker)} must hold at least {counted(int(shift.min_cars[taker]), 'car')}"
        else:
            why = f"{maker.zone(giver)} may hold at most {counted(int(shift.max_cars[giver]), 'car')}"
        worth[car] = -np.inf
        if move := maker.relocation(cars.index[int(car)], spots.index[int(spot)], why):
            moves.append(move._replace(urgency=Urgency.REQUIRED))
            worth[:, spot] -= crowding
            stock[[giver, taker]] += -1, 1
    broken = names[(stock < shift.min_cars) | (stock > shift.max_cars)]
    unmet = f"No allowed move brings {', '.join(broken)} within the city's bounds."
    return shift.requiring(candidates(moves), *([unmet] if len(broken) else []))


def _spots_and_worth(shift: Shift, cars: pd.DataFrame) -> tuple[pd.DataFrame, np.typing.NDArray[np.float64]]:
    """Each zone's busiest open cells, and a rough profit of taking each car (rows) to each (columns).

    A cell where no car ever parked is used only if its zone has no other.
    """
    city, costs = shift.city, shift.settings.costs
    spots = city.cells[shift.open_cells].sort_values("bookings", ascending=False, kind="stable")
    spots = spots[spots["parked"] == spots.groupby("zone")["parked"].transform("any")]
    spots = spots.groupby("zone").head(SPOTS_PER_ZONE)
    sales = period_statistics(city, shift.target, shift.settings).cells["sales"].to_numpy()
    km, minutes = city.travel.matrix(cars["lat"], cars["lon"], spots["spot_lat"], spots["spot_lon"])
    gain = sales[spots.index] - sales[cars["cell"]][:, None]
    worth = gain - task_cost(costs, km, minutes)
    allowed = shift.may_leave_in(cars.index, spots.index)
    return spots, np.where(allowed & (km <= cars[["range_km"]].to_numpy()), worth, -np.inf)

"""The moves that no method may skip: those pinned by the manager, and those that the city's bounds demand."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from fleetshift.domain.tasks import RECHARGE, Candidate, Urgency, candidates, task_name
from fleetshift.geography.distance import straight_km
from fleetshift.history.period_statistics import period_statistics
from fleetshift.relocation.service import Errands
from fleetshift.relocation.situation import Night

AT_CHARGER_KM = 0.01
SPOTS_PER_ZONE = 8


class Pin(NamedTuple):
    """A move that the manager insists on."""

    vehicle_id: str
    lat: float
    lon: float


def with_pins(night: Night, pins: Sequence[Pin]) -> Night:
    """Require the pinned moves. One that the rules forbid is explained in a note."""
    for vehicle_id, lat, lon in pins:
        move = _pinned_move(night, vehicle_id, lat, lon)
        if isinstance(move, str):
            night = night.requiring(candidates(), f"The pinned move of {vehicle_id} is left out: {move}.")
        else:
            night = night.requiring(candidates([move]))
    return night


def _pinned_move(night: Night, vehicle_id: str, lat: float, lon: float) -> Candidate | str:
    rows = np.flatnonzero(night.cars["vehicle_id"] == vehicle_id)
    if not len(rows):
        return "the car is not parked"
    row, cell = int(rows[0]), int(night.city.nearest_cell([lat], [lon])[0])
    car = night.cars.iloc[row]
    stays = cell == car["cell"]
    if not (car["serviceable"] if stays else car["movable"]):
        return "the car is charging, dropped, in a closed zone or just placed by the earlier plan"
    if not shapely.contains_xy(night.city.area, lon, lat) or not (stays or night.open_cells[cell]):
        return "its destination is outside the area, in a closed zone or just cleared by the earlier plan"
    if night.city.travel(night.settings).legs(car["lat"], car["lon"], lat, lon)[0] > car["range_km"]:
        return "the car is too empty for the drive"
    chargers = night.chargers
    free_here = (straight_km(lat, lon, chargers["lat"], chargers["lon"]) <= AT_CHARGER_KM) & (
        chargers["free"] > 0
    )
    charger = int(free_here.argmax()) if car["need"] == RECHARGE and free_here.any() else -1
    need = "" if car["need"] == RECHARGE and charger < 0 else car["need"]
    task = task_name(not (need and stays), need)
    return Candidate(row, task, lat, lon, cell, "pinned", charger, urgency=Urgency.REQUIRED)


def with_bound_moves(night: Night) -> Night:
    """Require moves until every zone keeps the city's bounds, or no allowed move would help.

    A move that mends two zones at once comes first, then the one with the best average sales after its costs.
    """
    stock, names = night.stock, night.city.zones["zone"].to_numpy()
    if ((night.min_cars <= stock) & (stock <= night.max_cars)).all():
        return night
    cars = night.cars[night.cars["movable"] & (night.cars["need"] != RECHARGE)]
    spots, worth = _spots_and_worth(night, cars)
    origin, destination = cars["zone"].to_numpy(), spots["zone"].to_numpy()
    crowding = np.ptp(worth[np.isfinite(worth)]) / SPOTS_PER_ZONE if np.isfinite(worth).any() else 0
    errands, moves = Errands(night), []
    while True:
        over, under = stock > night.max_cars, stock < night.min_cars
        mends = over[origin][:, None].astype(np.int8) + under[destination]
        mends *= (stock > night.min_cars)[origin][:, None] & (stock < night.max_cars)[destination]
        mends *= np.isfinite(worth)
        if not mends.any():
            break
        car, spot = np.unravel_index(np.where(mends == mends.max(), worth, -np.inf).argmax(), worth.shape)
        giver, taker = origin[car], destination[spot]
        why = f"{names[giver]} may hold at most {night.max_cars[giver]:.0f} cars"
        why = f"{names[taker]} must hold at least {night.min_cars[taker]:.0f} cars" if under[taker] else why
        worth[car] = -np.inf
        if move := errands.relocation(cars.index[int(car)], spots.index[int(spot)], why):
            moves.append(move._replace(urgency=Urgency.REQUIRED))
            worth[:, spot] -= crowding
            stock[[giver, taker]] += -1, 1
    broken = names[(stock < night.min_cars) | (stock > night.max_cars)]
    unmet = f"No allowed move brings {', '.join(broken)} within the city's bounds."
    return night.requiring(candidates(moves), *([unmet] if len(broken) else []))


def _spots_and_worth(night: Night, cars: pd.DataFrame) -> tuple[pd.DataFrame, np.typing.NDArray[np.float64]]:
    """Each zone's busiest open cells, and a rough profit of taking each car (rows) to each (columns).

    A cell where no car ever parked is used only if its zone has no other.
    """
    city, costs = night.city, night.settings.costs
    spots = city.cells[night.open_cells].sort_values("bookings", ascending=False, kind="stable")
    spots = spots[spots["parked"] == spots.groupby("zone")["parked"].transform("any")]
    spots = spots.groupby("zone").head(SPOTS_PER_ZONE)
    sales = period_statistics(city, night.target, night.settings).cells["sales"].to_numpy()
    km, minutes = city.travel(night.settings).matrix(
        cars["lat"], cars["lon"], spots["spot_lat"], spots["spot_lon"]
    )
    gain = sales[spots.index] - sales[cars["cell"]][:, None]
    worth = gain - km * costs.per_km - minutes * costs.wage_per_hour / 60
    return spots, np.where(km <= cars[["range_km"]].to_numpy(), worth, -np.inf)

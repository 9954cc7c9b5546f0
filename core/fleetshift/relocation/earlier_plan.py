"""What an earlier plan means for this one: its moves are not undone, and its unfinished tasks count."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.domain.fleet import FleetState
from fleetshift.domain.tasks import RECHARGE, REFUEL, UNPLUG
from fleetshift.geography.distance import straight_km
from fleetshift.history.city import City

UNMOVED_KM = 0.1
COLUMNS = ["vehicle_id", "task", "from_lat", "from_lon", "to_lat", "to_lon"]
_NO_TASKS = pd.DataFrame(columns=COLUMNS)


@dataclass(frozen=True, eq=False)
class EarlierPlan:
    """A task is unfinished if it is not ticked off and its car still stands where the plan found it."""

    under_way: pd.DataFrame
    """The unfinished tasks of a plan for this same shift. Its crew is expected to do them."""
    unreported: pd.DataFrame
    """The tasks ticked off whose cars have not been heard of since: an export seldom holds staff moves."""
    left_over: frozenset[str]
    """The cars of unfinished tasks from an earlier shift, which are weighed again."""
    began: pd.Timestamp | None
    """When its shift started, if that is still running."""
    so_far: pd.DataFrame
    """Then, its tasks that are done or under way."""
    near_origins: NDArray[np.bool_]
    near_destinations: NDArray[np.bool_]
    """The cells at or beside the ends of its moves."""

    def carried_out(self, fleet: FleetState) -> FleetState:
        """The cars as they will stand once the tasks under way and the unreported ones are done."""
        if self.under_way.empty and self.unreported.empty:
            return fleet
        cars = fleet.cars
        tasks = pd.concat([self.unreported, self.under_way]).drop_duplicates("vehicle_id", keep="last")
        tasks = tasks.set_index("vehicle_id").reindex(cars["vehicle_id"]).set_axis(cars.index)
        recharged, unplugged, refuelled = (
            tasks["task"].str.contains(kind, na=False) for kind in (RECHARGE, UNPLUG, REFUEL)
        )
        cars = cars.assign(
            lat=tasks["to_lat"].fillna(cars["lat"]),
            lon=tasks["to_lon"].fillna(cars["lon"]),
            address=cars["address"].where(tasks["task"].isna(), ""),
            plugged_in=(cars["plugged_in"] & ~unplugged) | recharged,
            level=cars["level"].mask(refuelled, 100),
        )
        return replace(fleet, cars=cars)

    @property
    def busy_cars(self) -> list[str]:
        return self.under_way["vehicle_id"].tolist() if len(self.under_way) else []

    @property
    def notes(self) -> list[str]:
        counts = {
            "Tasks of the earlier plan that are still under way, and not repeated here": len(self.under_way),
            "Tasks left unfinished in an earlier shift, weighed again for this plan": len(self.left_over),
        }
        return [f"{text}: {count}." for text, count in counts.items() if count]


def compare_with_fleet(
    previous: pd.DataFrame | None, fleet: FleetState, city: City, at: pd.Timestamp, shift_hours: float
) -> EarlierPlan:
    """`previous` has the columns of a plan, and may have `done`."""
    if previous is None or previous.empty:
        none, nowhere = _NO_TASKS, np.zeros(len(city.cells), dtype=bool)
        return EarlierPlan(none, none, frozenset(), None, none, nowhere, nowhere)
    now = fleet.parked.set_index("vehicle_id").reindex(previous["vehicle_id"])
    unmoved = straight_km(now["lat"], now["lon"], previous["from_lat"], previous["from_lon"]) <= UNMOVED_KM
    done = np.asarray(previous.get("done", False), dtype=bool)
    began: Any = previous["start_time"].min() if "start_time" in previous else pd.NaT
    unfinished = previous.loc[unmoved & ~done, COLUMNS].drop_duplicates("vehicle_id", keep="last")
    unreported = previous.loc[unmoved & done & ~(now["idle_since"] > began).to_numpy(), COLUMNS]
    origin, destination = (
        city.nearest_cell(previous[f"{end}_lat"], previous[f"{end}_lon"]) for end in ("from", "to")
    )
    moved = origin != destination
    near_origins, near_destinations = (
        city.neighbourhoods @ city.cells.index.isin(ends[moved]) > 0 for ends in (origin, destination)
    )
    near = near_origins, near_destinations
    if pd.isna(began) or at - began < pd.Timedelta(hours=shift_hours):
        began = None if pd.isna(began) else began
        return EarlierPlan(unfinished, unreported, frozenset(), began, previous[unmoved | done], *near)
    return EarlierPlan(
        unfinished[:0], unreported, frozenset(unfinished["vehicle_id"]), None, previous[:0], *near
    )

"""Policies that send out the crew on a night plan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetshift.domain.tasks import RECHARGE, REFUEL
from fleetshift.history.city import City
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.planner import plan_night
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.records import Records, make_tasks
from fleetshift.simulation.simulator import Evening

_NO_EARLIER_PLAN = pd.DataFrame()


@dataclass(frozen=True, eq=False)
class NightlyPlan:
    """Plans each night afresh by `settings.planning.method`, from the history that `city` holds."""

    city: City
    settings: Settings
    routed: bool = False
    """False is the quick form, with greedy routes."""

    def __call__(self, evening: Evening) -> Records:
        plan = plan_night(
            self.city,
            self.settings,
            fleet=_snapshot(evening),
            at=evening.time,
            previous=_NO_EARLIER_PLAN,
            routed=self.routed,
        )
        return FixedPlan(plan)(evening)


@dataclass(frozen=True, eq=False)
class FixedPlan:
    """Carries out a plan that was made for the simulated fleet."""

    plan: Plan

    def __call__(self, evening: Evening) -> Records:
        tasks = self.plan.tasks
        if tasks.empty:
            return make_tasks()
        sets_off = evening.minute + (tasks["start_time"] - self.plan.at).dt.total_seconds().to_numpy() / 60
        end_x, end_y = evening.plane.xy(tasks["to_lat"], tasks["to_lon"])
        return make_tasks(
            sets_off + self.plan.details["reach_minutes"].to_numpy(),
            car=pd.Series(range(len(evening.cars)), evening.vehicle_ids).loc[tasks["vehicle_id"]],
            end_minute=sets_off + tasks["minutes"].to_numpy(),
            end_x=end_x,
            end_y=end_y,
            km=tasks["distance_km"],
            paid_minutes=tasks["minutes"],
            worker=tasks["worker"],
            refuel=[REFUEL in task for task in tasks["task"]],
            plug_in=[RECHARGE in task for task in tasks["task"]],
        )


def _snapshot(evening: Evening) -> pd.DataFrame:
    """The fleet in the form of `Inputs.fleet`."""
    cars = evening.cars
    lat, lon = evening.plane.lat_lon(cars["x"], cars["y"])
    idle_seconds = np.round(60 * (evening.minute - cars["idle_since"])).astype("timedelta64[s]")
    return pd.DataFrame(
        {
            "vehicle_id": evening.vehicle_ids,
            "lat": lat,
            "lon": lon,
            "electric": cars["electric"],
            "level": cars["level"],
            "plugged_in": cars["plugged_in"],
            "idle_since": evening.time - pd.TimedeltaIndex(idle_seconds),
            "address": "",
            "available": cars["parked"],
            "status": np.where(cars["parked"], "available", "rented"),
        }
    )

"""A schedule written out as the rows of a plan."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.domain.costs import task_cost
from fleetshift.domain.tasks import Urgency
from fleetshift.geography.hexagons import cell_names
from fleetshift.geography.places import in_words
from fleetshift.relocation.crew.roster import numbered
from fleetshift.relocation.crew.schedule import Schedule
from fleetshift.relocation.crew.workload import TICKS_PER_MINUTE
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.columns import Columns

PLAN_COLUMNS = [
    *("worker", "stop", "start_time", "vehicle_id", "task"),
    *("from_lat", "from_lon", "from_address", "from_zone", "from_cell"),
    *("to_lat", "to_lon", "to_address", "to_zone", "to_cell"),
    *("distance_km", "minutes", "extra_revenue", "cost", "profit", "reason", "navigation_url"),
    *("from_place", "to_place", "backup_vehicle_id", "backup_lat", "backup_lon"),
]


def orders(shift: Shift, schedule: Schedule) -> Columns:
    """The scheduled candidates with what the crew must know: worker, stop, start_time, vehicle_id,
    backup_vehicle_id, minutes, and the reach_minutes that these include.

    A task starts when its worker sets off for the car, so the next one starts `minutes` later.
    """
    tasks, load = schedule.candidates.rows(schedule.rows), schedule.load
    working = [row for row, route in enumerate(schedule.routes) if route]
    lengths = [len(schedule.routes[row]) for row in working]
    worker = np.repeat(np.arange(len(lengths)), lengths)
    first_row = (np.cumsum(lengths, dtype=int) - lengths).astype(int)[worker]
    reach = np.concatenate([load.reaching(*each) for each in ((0, []), *enumerate(schedule.routes))])
    ticks = reach + tasks["work_ticks"]
    elapsed = np.cumsum(ticks) - ticks
    seconds = (elapsed - elapsed[first_row]) * 60 // TICKS_PER_MINUTE
    free_at = pd.DatetimeIndex(shift.workers["free_at"][working], tz=shift.at.tz)
    vehicle_ids = np.append(shift.cars["vehicle_id"], "")
    return tasks.assign(
        worker=np.array(numbered(shift.workers, working), dtype=int)[worker],
        stop=np.arange(len(tasks)) - first_row + 1,
        start_time=free_at[worker] + seconds.astype("timedelta64[s]"),
        vehicle_id=vehicle_ids[tasks["car"]],
        backup_vehicle_id=vehicle_ids[schedule.backups],
        minutes=ticks / TICKS_PER_MINUTE,
        reach_minutes=reach / TICKS_PER_MINUTE,
    )


def task_table(shift: Shift, schedule: Schedule) -> pd.DataFrame:
    """`PLAN_COLUMNS`, then reach_minutes, service_value and required."""
    tasks = orders(shift, schedule).frame()
    extra_revenue = schedule.appraisal.extra_revenue.round(2) + 0.0
    cost = task_cost(
        shift.settings.costs, tasks["distance_km"].to_numpy(), tasks["minutes"].to_numpy()
    ).round(2)
    backups = shift.cars.frame().reindex(schedule.backups)
    return pd.DataFrame(
        {
            **{name: tasks[name] for name in ("worker", "stop", "start_time")},
            **_what_and_where(shift, tasks),
            "distance_km": tasks["distance_km"].to_numpy(),
            "minutes": tasks["minutes"],
            "extra_revenue": extra_revenue,
            "cost": cost,
            "profit": (extra_revenue - cost).round(2),
            "reason": _reasons(shift, tasks),
            "navigation_url": [
                navigation_url(ends[2:], ends[:2])
                for ends in tasks[["from_lat", "from_lon", "to_lat", "to_lon"]].to_numpy().tolist()
            ],
            **_places(shift, tasks),
            "backup_vehicle_id": tasks["backup_vehicle_id"],
            "backup_lat": backups["lat"].to_numpy(),
            "backup_lon": backups["lon"].to_numpy(),
            "reach_minutes": tasks["reach_minutes"],
            "service_value": tasks["service_value"].to_numpy(),
            "required": tasks["urgency"].to_numpy() == Urgency.REQUIRED,
        }
    )


def unfit_table(shift: Shift, schedule: Schedule) -> pd.DataFrame:
    """The required moves that are in no route."""
    tasks = schedule.candidates.frame().drop(schedule.rows)
    tasks = tasks[tasks["urgency"] == Urgency.REQUIRED]
    reason = tasks["reason"].to_numpy()
    return pd.DataFrame({**_what_and_where(shift, tasks), "reason": reason, **_places(shift, tasks)})


def end_text(task: Mapping[Any, Any], end: str) -> str:
    """The `end` "from" or "to" of a plan's row, in words. One issued by release 1.0 names no places."""
    return in_words(task[f"{end}_address"], task.get(f"{end}_place"), task[f"{end}_zone"])


def navigation_url(destination: list[float], origin: list[float] | None = None) -> str:
    """Directions in a phone's map: a drive from `origin`, or else the way from wherever the worker is."""
    url = "https://www.google.com/maps/dir/?api=1&destination={:.6f},{:.6f}".format(*destination)
    return url if origin is None else url + "&origin={:.6f},{:.6f}&travelmode=driving".format(*origin)


def _what_and_where(shift: Shift, tasks: pd.DataFrame) -> dict[str, object]:
    city, car = shift.city, tasks["car"].to_numpy()
    columns = {"vehicle_id": shift.cars["vehicle_id"][car], "task": tasks["task"].to_numpy()}
    for end, cell in (("from", shift.cars["cell"][car]), ("to", tasks["to_cell"].to_numpy())):
        lat, lon = tasks[f"{end}_lat"].to_numpy(), tasks[f"{end}_lon"].to_numpy()
        columns |= {
            f"{end}_lat": lat,
            f"{end}_lon": lon,
            f"{end}_address": np.array(city.addresses.nearest(lat, lon), dtype=object),
            f"{end}_zone": city.zones["zone"].to_numpy()[city.zone_of(cell)],
            f"{end}_cell": np.array(cell_names(lat, lon), dtype=object),
        }
    own_address = shift.fleet.cars["address"].to_numpy()[shift.cars["row"][car]]
    return {**columns, "from_address": np.where(own_address != "", own_address, columns["from_address"])}


def _places(shift: Shift, tasks: pd.DataFrame) -> dict[str, object]:
    names = shift.city.places.names
    return {
        f"{end}_place": np.array(names(tasks[f"{end}_lat"], tasks[f"{end}_lon"]), dtype=object)
        for end in ("from", "to")
    }


def _reasons(shift: Shift, tasks: pd.DataFrame) -> list[str]:
    vehicles = shift.cars["vehicle_id"][tasks["car"]]
    labels = shift.fleet.cars.reindex(columns=["type_label"])["type_label"].astype("str").fillna("")
    own_labels = labels.to_numpy()[shift.cars["row"][tasks["car"]]]
    return [
        (f"{label}; " if label and not reason.startswith(label) else "")
        + reason
        + "; left over from the last plan" * (vehicle in shift.earlier.left_over)
        for label, reason, vehicle in zip(own_labels, tasks["reason"], vehicles, strict=True)
    ]

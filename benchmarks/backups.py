"""How often a worker would have found neither car nor backup on Munich's real nights.

These nights are for reporting only. Choose constants on others: `python -m benchmarks.backups 1`.
"""

import sys

import pandas as pd

import fleetshift
from benchmarks.harness import print_table, shared
from fleetshift.geography.distance import straight_km
from fleetshift.history.city import build_city
from fleetshift.pipeline import Pipeline

DAYS_OF_JULY = range(2, 7)
HEADER = ["Method", "Night", "Tasks", "With a backup", "Median way, m", "Car gone", "Both gone (target: 8%)"]


def outcomes(plan: fleetshift.Plan, bookings: pd.DataFrame) -> pd.DataFrame:
    """A car is gone if a booking of it began before the worker came. So is a backup that the task lacks."""
    tasks, kmh = plan.tasks, plan.settings.crew.between_cars_kmh
    booked = bookings[bookings["start_time"] > plan.at].groupby("vehicle_id")["start_time"].min()
    car, backup = (
        booked.reindex(tasks[name]).set_axis(tasks.index) for name in ("vehicle_id", "backup_vehicle_id")
    )
    km = straight_km(tasks["from_lat"], tasks["from_lon"], tasks["backup_lat"], tasks["backup_lon"])
    arrives = tasks["start_time"] + pd.to_timedelta(plan.details["reach_minutes"], "min")
    return tasks.assign(
        method=plan.settings.planning.method,
        night=f"{plan.at:%d %B}",
        way=1000 * km,
        gone=car <= arrives,
        both=(car <= arrives) & (pd.isna(km) | (backup <= arrives + pd.to_timedelta(km / kmh, "h"))),
        route=tasks.groupby("worker")["minutes"].transform("sum"),
    )


def row(method: object, night: object, tasks: pd.DataFrame) -> list[object]:
    backed, gone, both = (
        f"{flags.sum()} ({flags.mean():.1%})"
        for flags in (tasks["way"].notna(), tasks["gone"], tasks["both"])
    )
    return [method, night, len(tasks), backed, round(tasks["way"].median()), gone, both, tasks["route"].min()]


def main() -> None:
    inputs, found = fleetshift.inspect(shared("data/munich/bookings.csv")), []
    for day in map(int, sys.argv[1:] or DAYS_OF_JULY):
        pipeline = Pipeline(build_city(inputs, fleetshift.Settings(), until=f"2019-07-{day:02}T22:00"))
        for method in ("marginal", "weikl"):
            plan = pipeline.plan(fleetshift.Settings().changed(planning={"method": method}))
            found.append(outcomes(plan, inputs.bookings.table))
    tasks = pd.concat(found)
    rows = [row(*names, each) for names, each in tasks.groupby(["method", "night"])]
    rows += [row(method, "All", each) for method, each in tasks.groupby("method")]
    print_table("Cars gone on arrival", [*HEADER, "Shortest route, min (target: 120)"], rows)


if __name__ == "__main__":
    main()

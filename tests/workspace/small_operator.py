"""A small made-up operator."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetshift.exports.tables import table_bytes
from fleetshift.inputs.source import Upload
from fleetshift.workspace.loading import load
from fleetshift.workspace.setup import Setup

GHENT, LYON = (51.05, 3.72), (45.76, 4.84)


def rentals(first_day="2025-03-03", days=4, centre=GHENT, cars=12, ids="{:03}"):
    """Each day customers take every car around the west of town, and leave a third of them in the east."""
    rng = np.random.default_rng(pd.Timestamp(first_day).day)
    spots = np.array(centre) + rng.normal(0, [0.003, 0.005], (cars, days * 4 + 1, 2)) - [0, 0.02]
    spots[::3, 4::4, 1] += 0.04
    rows = []
    for car in range(cars):
        for trip in range(days * 4):
            hour = (6, 10, 14, 18)[trip % 4] + 3 * (car % 3 == 0 and trip % 4 == 0)
            start = pd.Timestamp(first_day) + pd.Timedelta(days=trip // 4, hours=hour, minutes=2 * car)
            ends = spots[car, trip : trip + 2].round(5).ravel()
            rows.append((ids.format(car), start, start + pd.Timedelta(minutes=30), *ends))
    columns = ["vehicle_id", "start_time", "end_time", "start_lat", "start_lon", "end_lat", "end_lon"]
    return pd.DataFrame(rows, columns=columns)


def export(name="week-1.csv", table=None, **recipe):
    return Upload(name, table_bytes(rentals(**recipe) if table is None else table, "csv"))


def export_without_ids():
    return export(table=rentals().drop(columns="vehicle_id"))


def setup(**recipe):
    return Setup({"bookings": (export(**recipe),)})


def fixed(chosen):
    """With its zones drawn and fixed."""
    return replace(chosen, zones=load(chosen).city.zones)


def zones_at(*centres):
    return pd.DataFrame(centres, columns=["lat", "lon"])


def tasks(at, cars, done=(), centre=GHENT):
    """The least that a plan's table must hold."""
    return pd.DataFrame(
        {
            "start_time": at,
            "vehicle_id": pd.array(cars, dtype="str"),
            "to_lat": centre[0],
            "to_lon": centre[1],
            "done": [car in done for car in cars],
        }
    )

"""How long a large export takes to read and check, against `pandas.read_csv` with date parsing."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.harness import print_table, run_python

BOOKINGS, CARS = 2_000_000, 5_000
CENTRE = (48.14, 11.57)
BOOKINGS_BY_HOUR = np.array([3, 2, 1, 1, 1, 2, 4, 8, 10, 8, 6, 6, 7, 7, 7, 8, 10, 12, 12, 10, 8, 7, 6, 4])
BOOKINGS_A_CAR_AND_DAY = 6

_TIMED = """
import json, sys, time
{imports}
start = time.perf_counter()
{work}
print(json.dumps(time.perf_counter() - start))
"""
_OURS = _TIMED.format(
    imports="from fleetshift.inputs.read import read_inputs", work="read_inputs(sys.argv[1]).summary()"
)
_PANDAS = _TIMED.format(
    imports="import pandas", work="pandas.read_csv(sys.argv[1], parse_dates=['start_time', 'end_time'])"
)


def write_large_export(path: Path, bookings: int = BOOKINGS, cars: int = CARS, seed: int = 0) -> Path:
    """A plain export in local time: each car goes on from where it was left, in a city 20 km across."""
    rng = np.random.default_rng(seed)
    trips = bookings // cars
    days = max(trips // BOOKINGS_A_CAR_AND_DAY, 1)
    hours = rng.choice(24, (cars, trips), p=BOOKINGS_BY_HOUR / BOOKINGS_BY_HOUR.sum())
    start = np.sort(
        rng.integers(days, size=hours.shape) * 86_400 + hours * 3600 + rng.integers(3600, size=hours.shape)
    )
    gap = np.diff(start, append=start[:, -1:] + 86_400)
    end = start + np.minimum(rng.lognormal(np.log(1500), 0.6, start.shape), 0.8 * gap).astype(int)
    radius, angle = 10 * rng.random((cars, trips + 1)) ** 0.8, rng.uniform(0, 2 * np.pi, (cars, trips + 1))
    lat = (CENTRE[0] + radius * np.sin(angle) / 111.2).round(6)
    lon = (CENTRE[1] + radius * np.cos(angle) / 74.2).round(6)
    monday = np.datetime64("2025-04-07T00:00:00")
    table = pd.DataFrame(
        {
            "vehicle_id": np.repeat([f"M-FS {car:04}" for car in range(cars)], trips),
            "start_time": monday + start.ravel(),
            "end_time": monday + end.ravel(),
            "start_lat": lat[:, :-1].ravel(),
            "start_lon": lon[:, :-1].ravel(),
            "end_lat": lat[:, 1:].ravel(),
            "end_lon": lon[:, 1:].ravel(),
        }
    ).sort_values("start_time")
    options = csv.WriteOptions(quoting_style="none", quoting_header="none")
    csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), path, options)
    return path


def main() -> None:
    with TemporaryDirectory() as folder:
        large = write_large_export(Path(folder, "large.csv"))
        small = write_large_export(Path(folder, "small.csv"), BOOKINGS // 10, CARS // 10)
        runs = [
            run_python("-c", code, path) for code, path in ((_OURS, large), (_PANDAS, large), (_OURS, small))
        ]
    ours, pandas, tenth = (json.loads(run.output) for run in runs)
    print_table(
        f"Reading and checking {BOOKINGS:,} bookings by {CARS:,} cars",
        ["Measure", "Fleetshift", "Baseline", "Ratio", "Target"],
        [
            ["Seconds, against pandas.read_csv with dates", ours, pandas, ours / pandas, "ratio at most 3"],
            ["Seconds, against a tenth of the rows", ours, tenth, ours / tenth, "ratio at most 12"],
            [
                "Peak MiB of the process, against pandas",
                *(round(run.peak_mib) for run in runs[:2]),
                runs[0].peak_mib / runs[1].peak_mib,
                "at most 1,200 MiB",
            ],
        ],
    )


if __name__ == "__main__":
    main()

"""Position logs: how many real trips come back from one, and how long a large one takes to read."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import fleetshift
from benchmarks.harness import print_table, run_python, shared
from benchmarks.reading import write_large_export

ROWS, CARS = 10_000_000, 2_000
STEP, JITTER_METRES = pd.Timedelta(minutes=5), 10
CLOSE = pd.Timedelta(minutes=10)

_TIMED = """
import json, sys, time
{imports}
start, cpu = time.perf_counter(), time.process_time()
{work}
print(json.dumps([time.perf_counter() - start, time.process_time() - cpu]))
"""
_OURS = _TIMED.format(imports="import fleetshift.api", work="fleetshift.inspect(sys.argv[1]).summary()")
_PANDAS = _TIMED.format(imports="import pandas", work="pandas.read_csv(sys.argv[1], parse_dates=['time'])")


def as_log(trips: pd.DataFrame, polls: pd.DatetimeIndex, jitter: float = JITTER_METRES) -> pd.DataFrame:
    """Who stood where at each poll: where the last trip ended, or before any, where the first began.

    `stay` numbers the cars' stays. Each coordinate has a normal error of `jitter` metres.
    """
    trips = trips.sort_values(["vehicle_id", "start_time"], ignore_index=True)
    is_first = ~trips["vehicle_id"].duplicated()
    ends, starts = (polls.searchsorted(trips[name]) for name in ("end_time", "start_time"))
    next_starts = np.where(is_first.shift(-1, fill_value=True), len(polls), np.roll(starts, -1))
    first = np.append(np.zeros(is_first.sum(), int), ends)
    sizes = (np.append(starts[is_first], next_starts) - first).clip(0)
    stay = np.repeat(np.arange(len(sizes)), sizes)
    poll = first[stay] + np.arange(len(stay)) - (np.cumsum(sizes) - sizes)[stay]
    order = np.argsort(poll, kind="stable")
    stay, poll, rng = stay[order], poll[order], np.random.default_rng(0)
    lat, lon = (np.append(trips[f"start_{axis}"][is_first], trips[f"end_{axis}"]) for axis in ("lat", "lon"))
    north, east = rng.normal(0, jitter / 111_200, (2, len(stay)))
    return pd.DataFrame(
        {
            "time": polls[poll],
            "vehicle_id": pd.Categorical(pd.concat([trips["vehicle_id"][is_first], trips["vehicle_id"]]))[
                stay
            ],
            "lat": (lat[stay] + north).round(6),
            "lon": (lon[stay] + east / np.cos(np.radians(lat[stay]))).round(6),
            "stay": stay,
        }
    )


def share_matched(trips: pd.DataFrame, others: pd.DataFrame, *, ends_too: bool) -> float:
    """Of `trips`, those for which the same car starts one of `others` within ten minutes, each used once."""
    others = others[["vehicle_id", "start_time", "end_time"]].assign(number=np.arange(len(others)))
    pairs = pd.merge_asof(
        trips, others, on="start_time", by="vehicle_id", direction="nearest", tolerance=CLOSE
    )
    if ends_too:
        pairs = pairs[(pairs["end_time_x"] - pairs["end_time_y"]).abs() <= CLOSE]
    return pairs["number"].nunique() / len(trips)


def round_trip(folder: Path) -> None:
    """One poll of the week is missing, and another is cut off after a third of its cars."""
    history = fleetshift.inspect(shared("data/munich/bookings.csv")).bookings
    every_row = history.rows.dropna(subset=["end_time", "start_lat", "end_lat"])
    polls = pd.date_range(every_row["start_time"].min().floor(STEP), every_row["end_time"].max(), freq=STEP)
    log = as_log(every_row, polls[polls <= every_row["start_time"].max() + 12 * STEP]).drop(columns="stay")
    cut_off = log.index[log["time"] == polls[800]]
    log = log[log["time"] != polls[500]].drop(cut_off[len(cut_off) // 3 :])
    log.to_parquet(folder / "munich.parquet")
    found = fleetshift.inspect(folder / "munich.parquet").bookings
    moved = (log.groupby("vehicle_id")[["lat", "lon"]].diff().abs() > [0.001, 0.0015]).any(axis=1)
    plain = log.assign(
        start_time=log.groupby("vehicle_id")["time"].shift() + STEP / 2, end_time=log["time"] - STEP / 2
    )
    plain = plain[moved].astype({"vehicle_id": "str"}).sort_values("start_time")
    plans = [
        fleetshift.plan(path) for path in (folder / "munich.parquet", shared("data/munich/bookings.csv"))
    ]
    by_start, by_both = (
        [f"{share_matched(history.table, each, ends_too=ends_too):.1%}" for each in (found.table, plain)]
        for ends_too in (False, True)
    )
    unseen = history.table["start_time"] - history.table.groupby("vehicle_id")["end_time"].shift() < STEP / 2
    invented = [f"{1 - share_matched(each, every_row, ends_too=False):.2%}" for each in (found.table, plain)]
    print_table(
        f"Munich's {len(history.table):,} trips as a log of {len(log):,} rows",
        ["Measure", "Fleetshift", "Baseline", "Target"],
        [
            ["Trips given back, against every step of over 110 m", *by_start, "at least 85%"],
            ["Those whose end fits too", *by_both, ""],
            ["Trips that begin as the car's last one ends, between polls", f"{unseen.mean():.1%}", "", ""],
            ["Trips invented, against the same", *invented, "under 1%"],
            ["Broken polls named", len(found.log.broken), "", 2],
            [
                "Moves planned, against the export's plan",
                *(each.summary()["moves"] for each in plans),
                "a plan",
            ],
            ["Its profit", *(round(each.summary()["profit"]) for each in plans), ""],
        ],
    )


def write_large_log(path: Path) -> Path:
    """A CSV in local time, with jitter in every row and a fuel level."""
    export = write_large_export(path, bookings=CARS * 130, cars=CARS)
    trips = pd.read_csv(export, parse_dates=["start_time", "end_time"])
    polls = pd.date_range(
        trips["start_time"].min().floor("D"), trips["start_time"].max(), freq=STEP, unit="s"
    )
    log = as_log(trips, polls.as_unit("us")).head(ROWS)
    log = log.assign(time=log["time"].dt.as_unit("s"), fuel=100 - log.pop("stay") % 25 * 3)
    assert len(log) == ROWS
    options = csv.WriteOptions(quoting_style="none", quoting_header="none")
    csv.write_csv(pa.Table.from_pandas(log, preserve_index=False), path, options)
    return path


def reading(folder: Path) -> None:
    path = write_large_log(folder / "log.csv")
    runs = [run_python("-c", code, path) for code in (_OURS, _PANDAS)]
    (wall, cpu), (plain_wall, plain_cpu) = (json.loads(run.output) for run in runs)
    print_table(
        f"Reading a log of {ROWS:,} rows and {path.stat().st_size / 2**20:,.0f} MiB",
        ["Measure", "Fleetshift", "pandas.read_csv with dates", "Target"],
        [
            ["Seconds", wall, plain_wall, "at most 30"],
            ["Seconds of CPU", cpu, plain_cpu, ""],
            ["Peak MiB of the process", *(round(run.peak_mib) for run in runs), "at most 2,048"],
        ],
    )


def main() -> None:
    with TemporaryDirectory() as folder:
        reading(Path(folder))
        round_trip(Path(folder))


if __name__ == "__main__":
    main()

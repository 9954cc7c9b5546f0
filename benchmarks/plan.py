"""`fleetshift plan` as a whole process, beside release 1.0 and a process that only loads the same file."""

import json
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.harness import print_table, release_environment, run_python, shared
from benchmarks.reading import write_large_export
from fleetshift.exports.tables import write_table
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

BUSY_CITY = Recipe(seed=108, cars=5000, days=10, radius_km=14)
"""Moves pay here, so the router has work. In the large export they do not."""
LOAD_ONLY = "import sys, pandas; pandas.read_csv(sys.argv[1])"


def measure(case: str, target: str, bookings: Path, folder: Path, *options: object, runs: int) -> tuple:
    plan = run_python(
        "-m", "fleetshift", "plan", bookings, "--out", folder / "plan.csv", "--json", *options, runs=runs
    )
    baseline = run_python("-c", LOAD_ONLY, bookings, runs=runs)
    return (
        case,
        json.loads(plan.output)["moves"],
        plan.seconds,
        round(plan.peak_mib),
        target,
        baseline.seconds,
    )


def beside_release(folder: Path, runs: int = 3) -> None:
    """An untimed run of each version comes first, so that neither pays for compiling."""
    houston, year = pd.read_csv(shared("data/houston-bcycle/bookings.csv.gz"), dtype=str), folder / "year.csv"
    houston[houston["CheckoutDateLocal"] < "2017-03-01"].to_csv(year, index=False)
    cases = {
        "Houston, March 2016 to February 2017": (
            year,
            "--stations",
            shared("data/houston-bcycle/stations.csv"),
        ),
    }
    rows, environments = [], (None, release_environment())
    for case, arguments in cases.items():
        command = "-m", "fleetshift", "plan", *arguments, "--out", folder / "plan.csv", "--json"
        for count in (1, runs):
            now, then = (run_python(*command, runs=count, environment=each) for each in environments)
        rows.append([case, now.seconds, then.seconds, now.seconds / then.seconds])
    print_table("Seconds for `plan`", ["Case", "Today", "Release 1.0", "Ratio (target: 1.5)"], rows)


def main() -> None:
    munich = shared("data/munich/bookings.csv")
    night = "--chargers", shared("data/munich/chargers.csv"), "--at", "2019-07-04T22:00"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        beside_release(folder)
        large, busy = folder / "large.csv", folder / "busy.csv"
        write_large_export(large)
        write_table(generate_city(BUSY_CITY).inputs.bookings.table, busy)
        rows = [
            measure("Munich, weikl", "8 s", munich, folder, *night, "--method", "weikl", runs=3),
            measure("Munich, marginal", "15 s", munich, folder, *night, "--method", "marginal", runs=3),
            measure("2 million bookings, 5,000 cars", "60 s, 2,048 MiB", large, folder, runs=1),
            measure("5,000 cars, 40 workers", "90 s", busy, folder, "--workers", 40, runs=1),
        ]
    helped = run_python("-m", "fleetshift", "--help", runs=5)
    rows.append(("--help", "", helped.seconds, round(helped.peak_mib), "0.5 s", run_python("-c", "").seconds))
    print_table("Whole processes", ["Case", "Tasks", "Seconds", "Peak MiB", "Target", "Baseline, s"], rows)


if __name__ == "__main__":
    main()

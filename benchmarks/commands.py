"""The long commands on Munich as whole processes, beside release 1.0: `python -m benchmarks commands`.

Nothing is kept between runs but compiled code, for which each version first runs on a small city.
"""

import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from benchmarks.harness import Run, print_table, release_environment, run_python, shared
from fleetshift.exports.tables import write_table
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

TIMES_SOONER = {
    "plan": 1.5,
    "whatif --fleet-sizes 430,615,800 --staff 0,3,6,12": 5,
    "backtest": 3,
    "offers": 2.5,
}
TO_COMPILE = "plan", "whatif --fleet-sizes 40 --staff 1 --days 28", "offers"
SMALL_CITY = Recipe(cars=40, days=7, radius_km=1.5, airport=False)


def afresh(command: str, bookings: Path, environment: Mapping[str, str] = os.environ) -> Run:
    """One run, in which the user's folder of kept results is empty."""
    name, *options = command.split()
    with tempfile.TemporaryDirectory() as folder:
        options += ["--out", f"{folder}/plan.csv"] if name == "plan" else []
        own = {**environment, "XDG_CONFIG_HOME": folder}
        return run_python("-m", "fleetshift", name, bookings, *options, "--json", runs=1, environment=own)


def compile_for(environment: Mapping[str, str] = os.environ) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_table(generate_city(SMALL_CITY).inputs.bookings.table, bookings := Path(folder, "small.csv"))
        for command in TO_COMPILE:
            afresh(command, bookings, environment)


def main() -> None:
    munich, versions = shared("data/munich/bookings.csv"), (os.environ, release_environment())
    for version in versions:
        compile_for(version)

    def row(command: str) -> list[object]:
        """The versions take turns, and the short command has the median of five."""
        turns = [
            [afresh(command, munich, each).seconds for each in versions]
            for _ in range(5 if command == "plan" else 1)
        ]
        now, then = (sorted(times)[len(times) // 2] for times in zip(*turns, strict=True))
        return [f"`{command}`", now, then, then / now, TIMES_SOONER[command]]

    chosen = [command for command in TIMES_SOONER if command.split()[0] in sys.argv[1:] or not sys.argv[1:]]
    header = ["On Munich", "Seconds", "Release 1.0", "Times sooner", "Target"]
    print_table("Whole processes", header, map(row, chosen))


if __name__ == "__main__":
    main()

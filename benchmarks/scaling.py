"""Every command on a generated city of 5,000 cars and 90 days, and on one of a tenth its cars and area.

python -m benchmarks.scaling [COMMAND ...]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.commands import afresh, compile_for
from benchmarks.harness import CACHE, print_table
from fleetshift.exports.tables import write_table
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

CITIES = (
    Recipe(seed=108, cars=500, days=90, radius_km=4.4),
    Recipe(seed=108, cars=5000, days=90, radius_km=14),
)
COMMANDS = "inspect", "demand", "forecast", "plan", "stations", "offers", "whatif", "backtest"
IN_A_WORKSPACE = "add", "plan --issue", "replan --at 2025-06-30T23:30", "review"
"""The histories end with 30 June, so its shift is the one that is issued."""


def bookings_of(recipe: Recipe) -> Path:
    """Generating the large city takes minutes, so its export is kept."""
    if not (path := CACHE / f"city-{recipe.seed}-{recipe.cars}-{recipe.days}.csv").exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        write_table(generate_city(recipe).inputs.bookings.table, path)
    return path


def main() -> None:
    exports = [bookings_of(recipe) for recipe in CITIES]
    compile_for()
    with tempfile.TemporaryDirectory() as folder:

        def row(command: str) -> list[object]:
            small, large = (
                afresh(command + f" --workspace {folder}/{export.stem}" * (command in IN_A_WORKSPACE), export)
                for export in exports
            )
            peaks = round(small.peak_mib), round(large.peak_mib)
            return [f"`{command}`", small.seconds, large.seconds, large.seconds / small.seconds, *peaks]

        chosen = [each for each in (*IN_A_WORKSPACE, *COMMANDS) if each in sys.argv[1:] or not sys.argv[1:]]
        header = [
            "Command",
            "500 cars, s",
            "5,000 cars, s",
            "Ratio (target: 10)",
            "MiB",
            "MiB (target: 4,096)",
        ]
        print_table("A city and one ten times its size", header, map(row, chosen))


if __name__ == "__main__":
    main()

"""The day solver on the reference problems: results in 10 and 60 seconds, and a race with the plain model.

By default it takes one problem of each family and leaves out the 60 seconds.
`python -m benchmarks.day_solver --sections 10s 60s race --problems "*"` runs everything, in up to an hour.
"""

import argparse
import json
import os
import re
import runpy
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.harness import print_table, run_python, shared
from fleetshift.solver.problem_file import read_problem

SECTIONS = ("10s", "60s", "race")
ONE_OF_EACH = (
    "offers-any",
    "staff-only-30-10",
    "hybrid-30-10",
    "profit-40-2",
    "priority-40-2",
    "serve-all",
    "jockey-2",
)
RACE_SECONDS, RACE_GAP = 120, 0.01


@dataclass(frozen=True)
class Reference:
    name: str
    profit: float | None
    large: bool

    @property
    def path(self) -> Path:
        return shared(f"problems/{self.name}.json.gz")


def references() -> Iterator[Reference]:
    main_table, large_table = shared("problems/README.md").read_text(encoding="utf-8").split("## Large")
    for table in (main_table, large_table):
        for name, profit in re.findall(r"^\| `(.+)`(?: \| \d+){3} \| (\S+)", table, re.MULTILINE):
            yield Reference(name, None if profit == "infeasible" else float(profit), table is large_table)


def command_row(reference: Reference, limit: int) -> list[object]:
    """One run of `fleetshift solve`, start-up included, with its solution checked from outside."""
    run = run_python("-m", "fleetshift", "solve", reference.path, "--time-limit", limit, "--json", runs=1)
    solution = json.loads(run.output)
    if reference.profit is None:
        target, met = "infeasible, with a reason", solution["status"] == "infeasible" and solution["reason"]
    elif solution["profit"] is None:
        target, met = "a schedule", False
    else:
        checker = runpy.run_path(str(shared("tools/check_solution.py")))
        profit = checker["check"](checker["load"](reference.path), solution)
        share = 0.005 if reference.large else 0.01 if limit == 10 else 0.0001
        allowed = max(share * abs(reference.profit), 10 if limit == 10 else 0.005)
        target, met = f"within {allowed:,.2f}", profit >= reference.profit - allowed
    if reference.name.startswith("offers"):
        seconds = 6 if reference.name == "offers-any" else 3
        target, met = (
            f"optimal in {seconds} s",
            met and solution["status"] == "optimal" and run.seconds <= seconds,
        )
    figures = [
        "" if figure is None else figure
        for figure in (reference.profit, solution["profit"], solution["bound"])
    ]
    verdict = "yes" if met and run.seconds <= limit + 2 else "NO"
    return [reference.name, *figures, solution["status"], run.seconds, target, verdict]


def race_seconds(reference: Reference, *command: str) -> tuple[float, float]:
    """Wall and CPU seconds of a whole process that stops at a proven gap. Running out counts as the limit."""
    before = os.times()
    run = run_python("-m", *command, reference.path, "--gap", RACE_GAP, "--time-limit", RACE_SECONDS, runs=1)
    after, profit = os.times(), json.loads(run.output)["profit"]
    near = profit is not None and profit >= reference.profit - RACE_GAP * max(
        abs(reference.profit), abs(profit)
    )
    if not near and run.seconds < RACE_SECONDS:
        sys.exit(f"{command[0]} stopped early on {reference.name}, at {profit} against {reference.profit}.")
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return min(run.seconds, float(RACE_SECONDS)), cpu


def race_rows(chosen: list[Reference]) -> Iterator[list[object]]:
    """The problems that have staff and a schedule, one process at a time."""
    ratios = []
    for reference in chosen:
        if read_problem(reference.path).staff.most and reference.profit is not None:
            ours, our_cpu = race_seconds(reference, "fleetshift", "solve", "--json")
            plain, plain_cpu = race_seconds(reference, "benchmarks.plain_day_model")
            ratios.append((plain / ours, plain_cpu / our_cpu))
            yield [reference.name, ours, plain, *ratios[-1]]
    if ratios:
        means = map(statistics.geometric_mean, zip(*ratios, strict=True))
        yield ["Geometric mean (target 10)", "", "", *means]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=("10s", "race"))
    parser.add_argument("--problems", nargs="+", default=ONE_OF_EACH, help="names, with * as a wildcard")
    asked = parser.parse_args(arguments)
    chosen = [each for each in references() if any(fnmatch(each.name, name) for name in asked.problems)]
    for limit in (10, 60):
        if f"{limit}s" in asked.sections:
            header = ["Problem", "Reference", "Profit", "Bound", "Status", "Seconds", "Target", "Met"]
            rows = (command_row(each, limit) for each in chosen if limit == 60 or not each.large)
            print_table(f"fleetshift solve --time-limit {limit}", header, rows)
    if "race" in asked.sections:
        header = ["Problem", "Fleetshift (s)", "Plain model (s)", "Times sooner", "In CPU seconds"]
        print_table("Whole processes, to a proven gap of 1%", header, race_rows(chosen))


if __name__ == "__main__":
    main()

"""The day solver on the reference problems: results in 10 and 60 seconds, and a race with the plain model.

Everything takes up to an hour, most of it the baseline's. Choose with, for example,
`python -m benchmarks.day_solver --sections 10s race --problems "profit-*" jockey-2`.
"""

import argparse
import contextlib
import json
import re
import runpy
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.harness import print_table, run_python, shared
from benchmarks.plain_day_model import solve_plainly
from fleetshift.runtime.child import ChildOverran, run_in_child
from fleetshift.runtime.progress import Progress
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.problem_file import read_problem
from fleetshift.solver.solution import OPTIMAL_GAP, Schedule
from fleetshift.solver.stages.supervisor import Supervisor

SECTIONS = ("10s", "60s", "race")
RACE_SECONDS, RACE_THREADS = 120, 2


@dataclass(frozen=True)
class Reference:
    name: str
    profit: float | None
    large: bool

    @property
    def path(self) -> Path:
        return shared(f"problems/{self.name}.json.gz")


class _Arrived(Exception):
    """A racer has come within 1% of the reference."""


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


def run_ours(problem: DayProblem, on_profit: Callable[[float], None]) -> None:
    class Watched(Supervisor):
        def consider(self, schedule: Schedule) -> None:
            super().consider(schedule)
            on_profit(self.profit)

    Watched(problem, Progress()).search(RACE_SECONDS, OPTIMAL_GAP, RACE_THREADS)


def run_plain(problem: DayProblem, on_profit: Callable[[float], None]) -> None:
    run_in_child(solve_plainly, problem, RACE_SECONDS, seconds=RACE_SECONDS, on_message=on_profit)


def seconds_to_one_percent(
    racer: Callable[..., None], problem: DayProblem, profit: float
) -> tuple[float, float]:
    """The seconds to start a solver process, and then those to build the model and come within 1%."""

    def stop_when_near(found: float) -> None:
        if found >= profit - 0.01 * abs(profit):
            raise _Arrived

    began = time.perf_counter()
    racer(_warm_up(), lambda _: None)
    ready = time.perf_counter()
    try:
        with contextlib.suppress(ChildOverran):
            racer(problem, stop_when_near)
    except _Arrived:
        return ready - began, time.perf_counter() - ready
    return ready - began, float(RACE_SECONDS)


def _warm_up() -> DayProblem:
    travel = {"steps": [[0, 1], [1, 0]], "cost": [[0, 1], [1, 0]]}
    request = {"id": "R", "options": [{"from": "B", "depart": 1, "revenue": 5}]}
    return checked_problem(
        {"format": 1, "steps": 2, "locations": [{"id": "A"}, {"id": "B"}], "requests": [request]}
        | {"drive": travel, "transfer": travel, "vehicles": {"at": {"A": 1}}, "staff": {"count": 1}}
    )


def race_rows(chosen: list[Reference]) -> Iterator[list[object]]:
    """One racer at a time, each with the whole machine."""
    ratios = []
    for reference in chosen:
        problem = read_problem(reference.path)
        if problem.staff.most and reference.profit is not None:
            ours, plain = (
                seconds_to_one_percent(racer, problem, reference.profit) for racer in (run_ours, run_plain)
            )
            ratios.append((plain[1] / ours[1], min(sum(plain), RACE_SECONDS) / sum(ours)))
            yield [reference.name, ours[1], plain[1], *ratios[-1]]
    if ratios:
        yield [
            "Geometric mean (target 10)",
            "",
            "",
            *map(statistics.geometric_mean, zip(*ratios, strict=True)),
        ]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--problems", nargs="+", default=["*"], help="names, with * as a wildcard")
    asked = parser.parse_args(arguments)
    chosen = [each for each in references() if any(fnmatch(each.name, name) for name in asked.problems)]
    for limit in (10, 60):
        if f"{limit}s" in asked.sections:
            header = ["Problem", "Reference", "Profit", "Bound", "Status", "Seconds", "Target", "Met"]
            rows = (command_row(each, limit) for each in chosen if limit == 60 or not each.large)
            print_table(f"fleetshift solve --time-limit {limit}", header, rows)
    if "race" in asked.sections:
        header = ["Problem", "Fleetshift (s)", "Plain model (s)", "Times sooner", "With process start-up"]
        print_table("Seconds to within 1% of the reference", header, race_rows(chosen))


if __name__ == "__main__":
    main()

"""The public interface as a list of facts, one a line. To record additions: python -m tests.interface"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import pandas as pd
from typer.main import get_command

import fleetshift
from fleetshift.cli import main
from fleetshift.cli.app import build_app
from fleetshift.exports.tables import write_table
from fleetshift.history.city import default_shift_start
from fleetshift.settings.section import Section
from tests.simulation.worlds import small_city
from tests.support import ROOT

RECORD = Path(__file__).with_name("interface.txt")
QUICK = "[crew]\nworkers = 1\nshift_hours = 1\n[stations]\ncount = 3\nstaff = 1\nsearch_seconds = 2\n"
QUICK += "[planning]\nhistory_days = 3\n"
PROBLEM = {"format": 1, "steps": 1, "locations": [{"id": "A"}], "vehicles": {"count": 1}, "requests": []}
RUNS = {
    "inspect": [],
    "add": ["--workspace", "workspace"],
    "plan": ["--out", "out.csv", "--workspace", "workspace", "--issue"],
    "replan": ["--workspace", "workspace", "--at", "{running}"],
    "review": ["--workspace", "workspace"],
    "demand": ["--out", "out.csv"],
    "forecast": ["--out", "out.csv", "--cells", "cells.csv"],
    "backtest": ["--method", "rule_of_thumb"],
    "whatif": ["--fleet-sizes", "30", "--staff", "0", "--days", "28", "--out", "out.csv"],
    "offers": ["--out", "out.csv"],
    "stations": ["--out", "out.csv"],
}
RECORDS = ("scenarios", "methods", "strategies", "plans")
TABLES = {"--out": ("out.csv", ""), "--cells": ("cells.csv", " --cells")}


def python_facts():
    for name in fleetshift.__all__:
        thing = getattr(fleetshift, name)
        yield f"python {name}"
        if inspect.isfunction(thing) or thing in (fleetshift.Files, fleetshift.Progress):
            yield from _parameters(name, thing)
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    promised = {
        name: re.findall(r"\w+", row)
        for name, row in re.findall(r"^\| `([A-Z]\w+)` \| (`.*`) \|$", manual, re.M)
    }
    for name, members in {**promised, "Progress": ["cancel"], "Settings": ["changed"]}.items():
        kind = getattr(fleetshift, name)
        present = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
        yield from (f"python {name}.{member}" for member in present & {*members, "headline", "summary"})


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else f"argument {place + 1}"
        need = "required" if parameter.default is parameter.empty else "optional"
        yield f"python {name}({parameter.name}) {position}, {need}"


def setting_facts():
    for name, value in fleetshift.Settings():
        fields = [f"{name}.{field}" for field, _ in value] if isinstance(value, Section) else [name]
        yield from (f"setting {field}" for field in fields)


def option_facts():
    for name, command in get_command(build_app()).commands.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"option {name} {flag}{' required' * parameter.required}"


def output_facts(folder):
    """Runs each command on a small city."""
    with contextlib.chdir(folder):
        write_table(small_city().inputs.bookings.table, "bookings.csv")
        Path("quick.toml").write_text(QUICK)
        Path("problem.json").write_text(json.dumps(PROBLEM))
        runs = {name: ["bookings.csv", "--settings", "quick.toml", *more] for name, more in RUNS.items()}
        running = default_shift_start(small_city().inputs) + pd.Timedelta(minutes=10)
        for name, words in {**runs, "solve": ["problem.json"]}.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
                main([name, *(word.format(running=running) for word in words), "--json"])
            for key, value in json.loads(printed.getvalue()).items():
                yield f"json {name} {key}"
                if key in RECORDS or (name, key) == ("forecast", "days"):
                    yield from (f"json {name} {key}[].{inner}" for inner in value[0])
                if key == "trial":
                    yield from (f"json {name} {key}.{inner}" for inner in value)
            for path, label in (TABLES[word] for word in words if word in TABLES):
                for place, column in enumerate(pd.read_csv(path).columns):
                    yield f"csv {name}{label} {place + 1:02} {column}"


def made_optional(fact):
    """What was required may become optional, which breaks no caller."""
    return fact.replace(", required", ", optional").removesuffix(" required")


def facts(folder):
    return sorted({*python_facts(), *setting_facts(), *option_facts(), *output_facts(folder)})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        recorded = RECORD.read_text().splitlines() if RECORD.exists() else []
        RECORD.write_text("\n".join(sorted({*recorded, *facts(scratch)})) + "\n")

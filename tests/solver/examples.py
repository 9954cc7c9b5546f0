"""Problems small enough to solve by hand, and the check of a solution."""

import json
import math
import runpy

import pytest
from highspy import HighsModelStatus

from benchmarks.plain_day_model import plain_model
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import replay
from fleetshift.solver.solve import solve
from tests.support import SHARED

CHECKER = SHARED / "tools/check_solution.py"


def trip(origin, depart, destination, arrive, revenue=10):
    return {"from": origin, "depart": depart, "to": destination, "arrive": arrive, "revenue": revenue}


def requests(*options, **fields):
    """One request for each option."""
    return [{"id": f"R{number}", "options": [option], **fields} for number, option in enumerate(options)]


def fetch_a_car(**changes):
    """The worker travels to A (1), drives the car to B (2) and the request is served (10): profit 7."""
    return {
        "format": 1,
        "steps": 4,
        "step_minutes": 15,
        "locations": [{"id": "A", "capacity": 5}, {"id": "B"}],
        "drive": {"steps": [[0, 1], [1, 0]], "cost": [[0, 2], [2, 0]]},
        "transfer": {"steps": [[0, 1], [1, 0]], "cost": [[0, 1], [1, 0]]},
        "vehicles": {"at": {"A": 1}},
        "staff": {"at": {"B": 1}},
        "requests": requests(trip("B", 2, "A", 4), penalty=3),
    } | changes


def solved(document, **options):
    return solve(checked_problem(document), **options)


def plain_optimum(document):
    """What HiGHS proves on the textbook model. Minus infinity if there is no schedule."""
    highs = plain_model(checked_problem(document))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("threads", 1)  # All of a process's HiGHS models must agree on this.
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == HighsModelStatus.kOptimal else -math.inf


def checked_profit(document, solution):
    """The profit by our own replay. Where the independent checker is at hand, it must find the same."""
    profit = replay(checked_problem(document), solution).profit
    written = json.loads(json.dumps(solution.summary(), allow_nan=False))
    if CHECKER.exists():
        assert runpy.run_path(str(CHECKER))["check"](document, written) == pytest.approx(profit, abs=1e-6)
    return profit

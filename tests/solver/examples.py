"""Problems small enough to solve by hand, and the outside check of a solution."""

import json
import runpy

from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.solve import solve
from tests.support import shared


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


def checked_profit(document, solution):
    checker = runpy.run_path(str(shared("tools/check_solution.py")))
    return checker["check"](document, json.loads(json.dumps(solution.summary(), allow_nan=False)))

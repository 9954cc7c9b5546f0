"""Reading problems, refusing bad ones, and the command."""

import gzip
import json
import re

import pytest

from fleetshift import api
from fleetshift.cli.app import main
from fleetshift.runtime.errors import InputError
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.problem_file import read_problem
from tests.solver.examples import fetch_a_car, requests, solved, trip

COST = [[0, 1], [1, 0]]


def run(capsys, *words):
    with pytest.raises(SystemExit) as ending:
        main(["solve", *map(str, words)])
    return ending.value.code, capsys.readouterr()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "format is 2"),
        ({"steps": 2.5}, "steps is 2.5"),
        ({"locations": [{"id": "A"}, {"id": "A"}]}, "locations[1].id repeats 'A'"),
        ({"locations": [{"id": "A", "capacity": -1}, {"id": "B"}]}, "locations[0].capacity is -1"),
        ({"drive": None}, "drive is missing"),
        ({"drive": {"steps": [[0, 1], [1]], "cost": COST}}, "drive.steps[1] has 1 entries"),
        ({"transfer": {"steps": COST, "cost": [[0, 1]]}}, "transfer.cost has 1 rows"),
        ({"transfer": {"steps": [[0, 0], [1, 0]], "cost": COST}}, "transfer.steps[0][1] is 0"),
        ({"vehicles": {"count": 1, "max": 2}}, "vehicles needs exactly one of"),
        ({"vehicles": {"at": {"Z": 1}}}, "vehicles.at names the unknown location 'Z'"),
        ({"staff": {"count": 1, "seats": 0}}, "staff.seats is 0"),
        ({"staff": {"count": 1, "shifts": [[3, 1]]}}, "staff.shifts[0] runs from step 3 to 1"),
        ({"requests": [{"id": "R"}]}, "requests[0].options is missing"),
        ({"requests": 2 * requests(trip("A", 0, "B", 1))}, "requests[1].id repeats 'R0'"),
        (
            {"requests": requests(trip("A", 0, "Z", 1))},
            "requests[0].options[0].to names the unknown location",
        ),
        ({"requests": requests(trip("A", 2, "B", 2))}, "options[0].arrive is 2, no later than depart"),
        ({"requests": requests(trip("A", 2, "B", 5))}, "options[0].arrive is 5, after the last step"),
        ({"requests": requests(trip("A", 0, "B", 1, float("nan")))}, "options[0].revenue is nan"),
        ({"requests": requests({"from": "A"})}, "options[0].depart is missing"),
        ({"requests": requests({"revenue": 1})}, "options[0] has no end"),
    ],
)
def test_a_malformed_problem_names_its_field(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        checked_problem(fetch_a_car(**changes))


@pytest.mark.parametrize(
    "data",
    [b"", b"[]", b"{", b"\xff\xfe\x00", gzip.compress(b"{}", mtime=0)[:-5], b"\x1f\x8bnonsense"],
    ids=["empty", "list", "unclosed", "binary", "cut gzip", "false gzip"],
)
def test_a_file_that_is_no_problem_is_named(tmp_path, data):
    (tmp_path / "day.json").write_bytes(data)
    with pytest.raises(InputError, match=r"day\.json"):
        read_problem(tmp_path / "day.json")


@pytest.mark.parametrize(
    ("changes", "size"),
    [
        ({"steps": 10**9}, "2,000,000,000 nodes"),
        ({"steps": 2_000_000}, "8,000,001 possible trips and moves"),
        ({"vehicles": {"count": 10**7}}, "10,000,000 vehicles"),
    ],
)
def test_a_problem_too_large_to_build_is_refused_with_its_size(changes, size):
    with pytest.raises(InputError, match=size):
        solved(fetch_a_car(**changes))


def test_the_command_prints_and_writes_the_same_solution(tmp_path, capsys):
    (tmp_path / "day.gz").write_bytes(gzip.compress(json.dumps(fetch_a_car()).encode()))
    code, printed = run(capsys, tmp_path / "day.gz", "--json", "--threads", 1, "--out", tmp_path / "out.json")
    solution = json.loads(printed.out)
    assert (code, solution["status"], solution["profit"]) == (0, "optimal", 7)
    assert solution["moves"][0] == {"from": "B", "to": "A", "depart": 0, "cars": 0, "staff": 1}
    assert solution == json.loads((tmp_path / "out.json").read_text())
    assert api.solve(tmp_path / "day.gz").profit == api.solve(fetch_a_car()).profit == 7


def test_the_command_exits_0_when_infeasible_and_2_without_a_file(tmp_path, capsys):
    (tmp_path / "day.json").write_text(json.dumps(fetch_a_car(vehicles={"at": {"A": 6}})))
    code, printed = run(capsys, tmp_path / "day.json")
    assert (code, printed.out.split(".")[0]) == (0, "No schedule exists")
    code, printed = run(capsys, tmp_path / "absent.json")
    assert (code, printed.out) == (2, "")
    assert "absent.json" in printed.err

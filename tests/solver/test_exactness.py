"""The solver against answers that were reached in other ways."""

import gzip
import json
import math

import pytest

from fleetshift.solver.solution import Move, Status
from tests.solver.brute_force import best_profit
from tests.solver.examples import checked_profit, fetch_a_car, plain_optimum, requests, solved, trip
from tests.solver.random_problems import random_problem
from tests.support import shared


def assert_optimum(document, best, **options):
    solution = solved(document, gap=0, **options)
    if best == -math.inf:
        assert solution.status is Status.INFEASIBLE
        assert any(character.isdigit() for character in solution.reason)
    else:
        assert solution.status is Status.OPTIMAL
        assert solution.profit == pytest.approx(best, abs=1e-5)
        assert solution.bound == pytest.approx(best, abs=1e-4)
        assert checked_profit(document, solution) == pytest.approx(best, abs=1e-5)


def test_a_worker_fetches_the_car():
    solution = solved(fetch_a_car())
    assert (solution.status, solution.profit, solution.bound) == (Status.OPTIMAL, 7, 7)
    assert solution.served == {"R0": 0}
    assert solution.moves == (Move("B", "A", 0, cars=0, staff=1), Move("A", "B", 1, cars=1, staff=1))


def test_a_passenger_rides_free_to_the_second_car():
    document = fetch_a_car(
        locations=[{"id": "A"}, {"id": "B"}],
        transfer={"steps": [[0, 9], [9, 0]], "cost": [[0, 1], [1, 0]]},
        vehicles={"at": {"A": 1, "B": 1}},
        staff={"at": {"B": 2}, "seats": 2},
        requests=requests(trip("B", 2, "A", 4), trip("B", 2, "A", 4)),
    )
    solution = solved(document)
    assert solution.profit == 20 - 3 * 2
    assert solution.moves == (Move("B", "A", 0, cars=1, staff=2), Move("A", "B", 1, cars=2, staff=2))


def test_a_drive_through_a_third_location_is_told_as_one_move():
    line = {"steps": [[0, 1, 2], [1, 0, 1], [2, 1, 0]], "cost": [[0, 1, 2], [1, 0, 1], [2, 1, 0]]}
    places = [{"id": name} for name in "AMB"]
    solution = solved(fetch_a_car(locations=places, drive=line, transfer=line, staff={"at": {"A": 1}}))
    assert solution.moves == (Move("A", "B", 0, cars=1, staff=1),)


def test_a_day_without_requests_costs_its_fleet():
    assert_optimum(fetch_a_car(requests=[], vehicles={"count": 3, "cost": 2}), -6)
    assert_optimum(fetch_a_car(requests=[], vehicles={"count": 0}, staff=None), 0)


def test_a_generous_maximum_is_as_good_as_none():
    plenty = {"max": 1_000_000, "cost": 4}
    assert_optimum(fetch_a_car(vehicles=plenty, staff=plenty), 10 - 4)


@pytest.mark.parametrize("seed", range(100))
def test_tiny_problems_match_brute_force(seed):
    document = random_problem(seed)
    assert_optimum(document, best_profit(document), threads=1 + seed % 2)


@pytest.mark.parametrize("seed", range(100, 140))
def test_larger_problems_match_the_plain_model(seed):
    document = random_problem(seed, places=9, steps=12, requests=40, cars=10, staff=3)
    for request in document["requests"][10:]:
        request["required"] = False
    if seed % 3 == 0:
        for request in document["requests"]:
            request["penalty"] = math.sqrt(request.get("penalty", 0))  # Bounds cannot be rounded.
    assert_optimum(document, plain_optimum(document), threads=1 + seed % 2)


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("jockey-worked-example", -2),
        ("offers-origin", 60337.52),
        ("offers-any", 63822.68),
        ("staff-only-20-5", -180.44),
        ("hybrid-50-15", 1555.34),
        ("profit-70-3", 2099.79),
    ],
)
def test_reference_problems_are_proven_optimal(name, reference):
    document = json.loads(gzip.decompress(shared(f"problems/{name}.json.gz").read_bytes()))
    solution = solved(document)
    assert solution.status is Status.OPTIMAL
    assert checked_profit(document, solution) == pytest.approx(reference, rel=1e-4)
    assert solution.bound >= reference - 0.01

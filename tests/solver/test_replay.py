"""Replaying a schedule, and splitting it into itineraries."""

from collections import Counter
from dataclasses import replace

import pytest

from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import ImpossibleSchedule, replay
from fleetshift.solver.solution import Leg, Move, Schedule
from tests.solver.examples import fetch_a_car, requests, solved, trip
from tests.solver.random_problems import random_problem

WALK, DRIVE = Move("B", "A", 0, cars=0, staff=1), Move("A", "B", 1, cars=1, staff=1)
FETCH = Schedule(vehicles={"A": 1}, staff={"B": 1}, served={"R0": 0}, moves=(WALK, DRIVE))


def test_a_replay_gives_money_and_stock():
    played = replay(checked_problem(fetch_a_car(vehicles={"max": 4, "cost": 0.5})), FETCH)
    assert (played.revenue, played.penalties, played.staff_cost, played.fleet_cost) == (10, 0, 3, 0.5)
    assert played.profit == 6.5
    assert played.cars.tolist() == [[1, 0, 0, 0, 1], [0, 0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("problem", "schedule", "fault"),
    [
        ({}, {"moves": ()}, "-1 cars at B, step 2"),
        ({}, {"moves": (DRIVE,)}, "-1 staff at A, step 1"),
        ({}, {"moves": (WALK, replace(DRIVE, staff=0))}, "do not match"),
        ({"staff": {"at": {"B": 1}, "shifts": [[1, 4]]}}, {}, "outside the shifts"),
        ({}, {"served": {"R0": 1}}, "option that it does not have"),
        ({}, {"served": {"R9": 0}}, "unknown request"),
        ({}, {"vehicles": {"B": 1}}, "do not start where"),
        ({"vehicles": {"count": 2}}, {}, "1 vehicles are placed"),
        ({"requests": requests(trip("B", 2, "A", 4), required=True)}, {"served": {}}, "R0 is not served"),
        ({"locations": [{"id": "A"}, {"id": "B", "capacity": 0}]}, {"served": {}}, "1 cars at B, step 2"),
    ],
)
def test_a_replay_finds_the_fault(problem, schedule, fault):
    with pytest.raises(ImpossibleSchedule, match=fault):
        replay(checked_problem(fetch_a_car(**problem)), replace(FETCH, **schedule))


def test_itineraries_of_the_fetched_car():
    itineraries = solved(fetch_a_car()).itineraries
    (car,), (worker,) = itineraries.cars, itineraries.workers
    assert car.legs == (Leg("drive", "A", 1, "B", 2), Leg("trip", "B", 2, "A", 4, request="R0"))
    assert worker.legs == (Leg("transfer", "B", 0, "A", 1), Leg("drive", "A", 1, "B", 2, car=1))


@pytest.mark.parametrize("seed", range(200, 225))
def test_itineraries_are_unbroken_and_add_up_to_the_schedule(seed):
    document = random_problem(seed, places=4, steps=10, requests=25, cars=6, staff=3)
    for request in document["requests"]:
        request["required"] = False
    solution = solved(document, gap=0.05)
    cars, workers = solution.itineraries.cars, solution.itineraries.workers
    for itinerary in (*cars, *workers):
        place, free = itinerary.start, 0
        for leg in itinerary.legs:
            assert leg.origin == place
            assert (leg.depart or 0) >= free
            place, free = leg.destination, leg.arrive
    car_legs = [(car.number, leg) for car in cars for leg in car.legs]
    worker_legs = [leg for worker in workers for leg in worker.legs]
    assert Counter(leg.request for _, leg in car_legs if leg.request) == Counter(solution.served.keys())
    assert len(worker_legs) == sum(move.staff for move in solution.moves)
    driven = Counter(replace(leg, car=number) for number, leg in car_legs if leg.kind == "drive")
    assert driven == Counter(leg for leg in worker_legs if leg.kind == "drive")
    assert driven.total() == sum(move.cars for move in solution.moves)

from dataclasses import replace

import numpy as np
import pytest

from fleetshift.solver.problem import Pool, Travel
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.problem_file import read_problem
from fleetshift.solver.solve import solve
from fleetshift.station_based.jockeys.noise import refusals_under_noise
from fleetshift.station_based.jockeys.policies import POLICIES, follow_policy
from tests.support import shared


def posed(cars, capacity, steps_between, staff, pickups=(), returns=(), steps=6):
    """Stations A, B, C... with requests as (station, step). A refusal costs 10 and a step of travel 1."""
    options = [{"from": place, "depart": step} for place, step in pickups]
    options += [{"to": place, "arrive": step} for place, step in returns]
    travel = {"steps": steps_between, "cost": steps_between}
    return checked_problem(
        {
            "format": 1,
            "steps": steps,
            "locations": [{"id": name, "capacity": capacity} for name in "ABCD"[: len(cars)]],
            "drive": travel,
            "transfer": travel,
            "vehicles": {"at": dict(zip("ABCD", cars, strict=False))},
            "staff": staff,
            "requests": [{"id": str(n), "penalty": 10, "options": [each]} for n, each in enumerate(options)],
        }
    )


def random_problem(seed):
    rng = np.random.default_rng(seed)
    between = (rng.integers(1, 4, (4, 4)) * (1 - np.eye(4, dtype=int))).tolist()
    pickups, returns = (
        [("ABCD"[rng.integers(4)], int(rng.integers(13))) for _ in range(16)] for _ in range(2)
    )
    staff = [{"max": 2}, {"max": 3, "cost": 4}, {"max": 3}][seed % 3]
    shifts = {"shifts": [[1, 5], [7, 12]]} if seed % 2 else {}
    capacity = int(rng.integers(1, 5))
    return posed(
        rng.integers(0, capacity + 1, 4).tolist(), capacity, between, staff | shifts, pickups, returns, 12
    )


def drives(plan):
    return [(move.origin, move.destination) for move in plan.schedule.moves if move.cars]


LINE = [[0, 1, 2, 3], [1, 0, 1, 2], [2, 1, 0, 1], [3, 2, 1, 0]]
PAIR = [[0, 1], [1, 0]]


def test_the_papers_worked_example_refuses_one_pickup_and_one_return():
    travel = Travel(np.ones((3, 3), dtype=int), np.zeros((3, 3)))  # The example has no staff to travel.
    problem = read_problem(shared("problems/jockey-worked-example.json.gz"))
    problem = replace(problem, drive=travel, transfer=travel)
    for policy in POLICIES:
        played = follow_policy(problem, policy).played
        assert played.profit == -2
        assert played.cars.tolist() == [[2, 2, 3, 3, 3, 4, 5], [4, 2, 2, 1, 0, 0, 0], [3, 3, 4, 4, 5, 3, 3]]


@pytest.mark.parametrize(("policy", "first"), [("nearest", ("B", "A")), ("fullest", ("B", "D"))])
def test_reactive_policies_choose_by_distance_or_by_stock(policy, first):
    problem = posed([1, 4, 2, 0], 5, LINE, {"max": 1})
    assert drives(follow_policy(problem, policy))[0] == first


def test_looking_ahead_prevents_two_refusals_with_one_move():
    problem = posed([2, 1, 1, 0], 2, LINE, {"max": 1}, pickups=[("D", 4)], returns=[("A", 2)])
    plan = follow_policy(problem, "look-ahead")
    assert drives(plan) == [("A", "D")] and plan.profit == -3


def test_looking_ahead_leaves_a_car_that_is_needed_later():
    problem = posed([1, 0], 2, PAIR, {"max": 1}, pickups=[("B", 2), ("A", 5)])
    assert follow_policy(problem, "look-ahead").moves == 0


def test_a_worker_who_would_not_pay_stays_at_home():
    for cost, staff in ((8, {"A": 1}), (10, {})):
        problem = posed([1, 0], 2, PAIR, {"max": 2, "cost": cost}, pickups=[("B", 2)])
        assert follow_policy(problem, "look-ahead").schedule.staff == staff


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("cars", "capacity"), [([1, 0], 3), ([2, 1], 2)])
def test_thresholds_spare_the_last_car_and_the_last_space(policy, cars, capacity):
    problem = posed(cars, capacity, PAIR, {"max": 1, "shifts": [[0, 1]]}, pickups=[("B", 3)] * 2)
    assert ("A", "B") in drives(follow_policy(problem, policy))
    assert drives(follow_policy(problem, policy, thresholds=True)) == []


@pytest.mark.parametrize("seed", range(18))
def test_every_policy_passes_the_replay_and_none_beats_the_bound(seed):
    problem = random_problem(seed)
    bound = solve(problem, time_limit=30).bound
    for policy in POLICIES:
        for thresholds in (False, True):
            assert follow_policy(problem, policy, thresholds=thresholds).profit <= bound + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_without_staff_serving_in_order_is_optimal(seed):
    problem = replace(random_problem(seed), staff=Pool(0, 0, None, 0))
    assert follow_policy(problem, "nearest").profit == solve(problem).profit


@pytest.mark.parametrize("policy", ["nearest", "fullest"])
def test_reactive_policies_do_not_see_the_future(policy):
    calm, busy = (posed([2, 3, 1, 0], 3, LINE, {"max": 2}, [("B", 6)] * n, steps=12) for n in (0, 3))
    early = [
        [move for move in follow_policy(day, policy).schedule.moves if move.depart < 6]
        for day in (calm, busy)
    ]
    assert early[0] and early[0] == early[1]


def test_on_a_real_day_looking_ahead_wins_and_never_loses_by_more_staff():
    problem = replace(read_problem(shared("problems/jockey-2.json.gz")), staff=Pool(0, 2, None, 0))
    profits = {policy: follow_policy(problem, policy).profit for policy in POLICIES}
    assert max(profits["nearest"], profits["fullest"]) < profits["look-ahead"] <= -603.15  # The known bound.
    crews = [replace(problem, staff=Pool(0, staff, None, 0)) for staff in (0, 1, 2, 4, 8)]
    refusals = [follow_policy(crew, "look-ahead").refused for crew in crews]
    assert refusals == sorted(set(refusals), reverse=True)


@pytest.mark.parametrize("seed", range(12))
def test_without_noise_a_replayed_plan_refuses_what_it_planned_to(seed):
    problem = random_problem(seed)
    plan = follow_policy(problem, "look-ahead")
    noisy = refusals_under_noise(problem, plan.schedule, noise=0, days=2, seed=0)
    assert noisy.tolist() == [plan.refused] * 2


def test_noise_is_unbiased_and_within_its_limit():
    problem = posed([0, 0], 1, PAIR, {"count": 0}, pickups=[("A", 1)] * 100)
    noisy = refusals_under_noise(
        problem, follow_policy(problem, "nearest").schedule, noise=0.1, days=2000, seed=0
    )
    assert noisy.mean() == pytest.approx(100, abs=0.5)
    assert noisy.min() == 90 and noisy.max() == 110

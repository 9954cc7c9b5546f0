"""How a search ends when it does not end in an optimum."""

import time

import pytest

from fleetshift.runtime.child import ChildCrashed
from fleetshift.runtime.errors import Cancelled, InputError
from fleetshift.runtime.progress import Progress
from fleetshift.solver.problem_file import read_problem
from fleetshift.solver.replay import ImpossibleSchedule
from fleetshift.solver.solution import Schedule, Status
from fleetshift.solver.solve import solve
from fleetshift.solver.stages import supervisor
from fleetshift.solver.stages.messages import Bound
from tests.solver.examples import checked_profit, fetch_a_car, plain_optimum, requests, solved, trip
from tests.solver.random_problems import busy_day
from tests.support import shared

NO_TIME = 1e-9


def hang(*_):
    time.sleep(3600)


def child_that_sends(monkeypatch, *messages, then=None):
    def run_in_child(*_, on_message, **__):
        for message in messages:
            on_message(message)
        if then:
            raise then

    monkeypatch.setattr(supervisor, "run_in_child", run_in_child)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"vehicles": {"at": {"A": 6}}}, "Location A starts with 6 cars and holds only 5."),
        (
            {"vehicles": {"count": 7}, "locations": [{"id": name, "capacity": 3} for name in "AB"]},
            "The fleet has 7 cars, and all locations together hold 6.",
        ),
        ({"requests": [{"id": "X", "options": [], "required": True}]}, "request X has 0 options"),
        (
            {"requests": requests(trip("A", 0, "B", 3), trip("A", 2, "B", 4), required=True)},
            "need 2 cars at once at step 2; the fleet has 1.",
        ),
        (
            {
                "requests": requests(
                    trip("A", 0, "B", 1), trip("A", 1, "B", 2), trip("B", 3, "A", 4), required=True
                )
            },
            "With 1 car and 1 staff, at most 2 of the 3 required requests",
        ),
    ],
)
def test_infeasibility_is_explained_in_numbers(changes, reason):
    solution = solved(fetch_a_car(**changes))
    assert (solution.status, solution.profit, solution.bound) == (Status.INFEASIBLE, None, None)
    assert reason in solution.summary()["reason"]


def test_the_infeasible_reference_problem():
    solution = solve(read_problem(shared("problems/priority-10-0.json.gz")))
    assert solution.status is Status.INFEASIBLE
    assert "24 cars at once at step 74; the fleet has 10" in solution.headline


def test_without_time_the_schedule_is_to_do_nothing():
    document = fetch_a_car(vehicles={"count": 7})
    solution = solved(document, time_limit=NO_TIME)
    assert (solution.status, solution.bound) == (Status.FEASIBLE, None)
    assert checked_profit(document, solution) == -3


def test_without_time_and_with_a_required_trip_the_answer_is_unknown():
    solution = solved(fetch_a_car(requests=requests(trip("B", 2, "A", 4), required=True)), time_limit=NO_TIME)
    assert (solution.status, solution.profit) == (Status.UNKNOWN, None)


def test_the_result_is_never_worse_than_the_start():
    assert solved(fetch_a_car(), time_limit=NO_TIME, start=solved(fetch_a_car())).profit == 7


def test_a_child_that_hangs_is_ended(monkeypatch):
    monkeypatch.setattr(supervisor, "_search", hang)
    solution = solved(fetch_a_car(), time_limit=2)
    assert (solution.status, solution.profit) == (Status.FEASIBLE, -3)


def test_a_crash_keeps_a_schedule_that_was_found_and_is_raised_otherwise(monkeypatch):
    best = solved(fetch_a_car())
    child_that_sends(monkeypatch, best, Bound(9.0), then=ChildCrashed())
    solution = solved(fetch_a_car())
    assert (solution.status, solution.profit, solution.bound) == (Status.FEASIBLE, 7, 9)
    child_that_sends(monkeypatch, then=ChildCrashed())
    with pytest.raises(ChildCrashed):
        solved(fetch_a_car())


def test_neither_an_impossible_schedule_nor_a_contradicted_bound_is_passed_on(monkeypatch):
    child_that_sends(monkeypatch, Bound(-4.0))
    assert solved(fetch_a_car()).bound is None
    child_that_sends(monkeypatch, Schedule(vehicles={"A": 1}, staff={"B": 1}, served={"R0": 0}))
    with pytest.raises(ImpossibleSchedule):
        solved(fetch_a_car())


def test_a_search_reports_its_progress_and_can_be_cancelled():
    progress = Progress(lambda _, text: "Best profit so far" in text and progress.cancel())
    with pytest.raises(Cancelled):
        solved(busy_day(2), progress=progress)


def test_a_wide_gap_ends_the_search_without_the_word_optimal():
    document = busy_day(2)
    solution, best = solved(document, gap=0.02, threads=1), round(plain_optimum(document), 2)
    assert solution.status is Status.FEASIBLE
    assert 0.98 * best <= solution.profit <= best <= solution.bound <= 1.02 * solution.profit


@pytest.mark.parametrize(
    "options", [{"time_limit": 0}, {"time_limit": float("nan")}, {"threads": 0}, {"gap": -1}]
)
def test_senseless_limits_are_refused(options):
    with pytest.raises(InputError, match="Give"):
        solved(fetch_a_car(), **options)

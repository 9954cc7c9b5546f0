"""The parts of the search that the small problems of the other tests settle too early to reach."""

import math
from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import replay
from fleetshift.solver.solution import Schedule
from fleetshift.solver.stages import search
from fleetshift.solver.stages.highs import Simplex
from fleetshift.solver.stages.incumbent import Incumbent
from fleetshift.solver.stages.interior_point import interior_point
from fleetshift.solver.stages.messages import Bound
from fleetshift.solver.stages.model import build_model
from fleetshift.solver.stages.proof import prove
from fleetshift.solver.stages.pruning import useful_arcs
from fleetshift.solver.stages.ranking import rank_columns
from fleetshift.solver.stages.relaxation import relax
from tests.solver.examples import fetch_a_car, solved
from tests.solver.random_problems import busy_day, random_problem


def model_of(problem):
    return build_model(problem, useful_arcs(problem))


def feasible_problem(seed):
    document = random_problem(seed, places=6, steps=10, requests=30, cars=6, staff=3)
    document["vehicles"] = {"max": 4}
    for request in document["requests"]:
        request["required"] = False
    return document


def test_the_interior_point_method_agrees_with_the_simplex_method():
    model = model_of(checked_problem(busy_day(2)))
    _, prices, converged = interior_point(model.programme, model.row_steps, model.moves)
    assert converged
    assert model.programme.priced(prices).upper_bound == pytest.approx(
        Simplex(model.programme).solve(), rel=1e-5
    )


@pytest.mark.parametrize("seed", range(5))
def test_no_flow_through_a_column_beats_its_path_cost(seed):
    model = model_of(checked_problem(feasible_problem(seed)))
    ranking = rank_columns(model, relax(model, lambda _: None))
    programme, simplex = model.programme, Simplex(model.programme)
    assert ranking.path_cost.max() > 1
    for column in np.flatnonzero(programme.most)[::3].tolist():
        simplex.limit(column, 1, programme.most[column])
        assert simplex.solve() <= ranking.priced.upper_bound - ranking.path_cost[column] + 1e-5
        simplex.limit(column, 0, programme.most[column])


@pytest.mark.parametrize("seed", range(5))
def test_the_proof_alone_reaches_the_optimum(seed):
    document = feasible_problem(seed)
    model = model_of(checked_problem(document))
    incumbent = Incumbent(model, 0, lambda _: None)
    ranking = rank_columns(model, relax(model, lambda _: None))
    while not incumbent.over.is_set():
        prove(ranking, incumbent, 60.0)
    assert incumbent.profit == pytest.approx(solved(document, gap=0).profit)
    assert incumbent.bound == pytest.approx(incumbent.profit)


def test_a_flow_that_breaks_a_row_is_not_taken():
    model = model_of(checked_problem(fetch_a_car()))
    incumbent = Incumbent(model, 0, lambda _: None)
    incumbent.offer(np.ones(len(model.programme.most)))
    assert incumbent.flow is None


def test_the_granularity_is_the_common_divisor_of_the_profits():
    programme = model_of(checked_problem(fetch_a_car())).programme
    assert replace(programme, profit=np.array([0.1, -0.25, 10])).granularity == pytest.approx(0.05)
    assert replace(programme, profit=np.array([0.1, 1 / 3])).granularity == 0


def test_a_slow_relaxation_is_bridged_by_a_schedule_without_moves(monkeypatch):
    problem, messages, bridged = checked_problem(fetch_a_car()), [], Event()

    def slow_with_moves(model, on_bound):
        assert not model.moves.any() or bridged.wait(60)
        return relax(model, on_bound)

    monkeypatch.setattr(search, "LATE_SECONDS", 0)
    monkeypatch.setattr(search, "relax", slow_with_moves)
    search.search(problem, -math.inf, 0, 1, 60, lambda message: (messages.append(message), bridged.set()))
    assert [replay(problem, each).profit for each in messages if isinstance(each, Schedule)] == [-3, 7]
    assert min(each.profit for each in messages if isinstance(each, Bound)) == pytest.approx(7)

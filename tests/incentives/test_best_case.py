"""The flow of cars and the crew's shift, beside days solved by hand, the day solver and its replay."""

from collections import Counter
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from benchmarks.crew_cases import by_day_solver, cells_at, random_day, staff_of
from fleetshift.domain.offers import Offer
from fleetshift.geography.travel import Travel
from fleetshift.incentives import best_case
from fleetshift.incentives.best_case import solve_strategies
from fleetshift.incentives.car_flow import best_flow
from fleetshift.incentives.crew_shift import Crew, Shift
from fleetshift.incentives.outcome import Drive, best_outcome
from fleetshift.incentives.problem import pose
from fleetshift.incentives.scenario import Scenario
from fleetshift.incentives.schiffer import schiffer_options
from fleetshift.incentives.strategies import ANY_OFFER, HYBRID, NO_OFFERS, STAFF_ONLY, STRATEGIES
from fleetshift.runtime.errors import Cancelled
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import ImpossibleSchedule, replay
from fleetshift.solver.solution import Move, Schedule

ONE_WORKER = Settings().changed(
    crew={"workers": 1, "shift_hours": 1, "handling_minutes": 5},
    driving={"speed_kmh": 20, "detour_factor": 1},
    costs={"wage_per_hour": 15, "per_km": 0.2, "day_ticket": 6},
    offers={"discount": 0.5},
)
"""Driving a car 1 km takes 8 minutes and costs 2.20."""
TWO_WORKERS = Settings().changed(crew={"workers": 2, "shift_hours": 2})


def road(metres, requests, cars, free=0):
    """From 05:00 to midnight."""
    asked = pd.DataFrame(requests, columns=["start_cell", "depart", "end_cell", "arrive", "fare"])
    cells = cells_at(np.array(metres, dtype=float), np.zeros(len(metres)))
    return Scenario(5, 114, cells, asked, pd.DataFrame({"cell": cars, "free": free}))


def solved(day, settings, progress=None):
    crew = Crew(day, Travel(settings.driving), settings)
    return solve_strategies(day, crew, settings.offers, progress or Progress())


def cases_of(day, settings, monkeypatch):
    monkeypatch.setattr(best_case, "offer_day", lambda *_: SimpleNamespace(date=date(2025, 3, 3), notes=()))
    monkeypatch.setattr(best_case, "scenario_of", lambda *_, sampled: day)
    return best_case.best_cases(SimpleNamespace(travel=Travel(settings.driving)), None, settings)


def test_a_day_solved_by_hand(monkeypatch):
    """One customer is 1 km from a car, which staff can bring. Another is 350 m from one, before they can."""
    day = road([0, 1000, 9000, 9350], [(1, 90, 0, 200, 40), (3, 0, 0, 200, 30)], cars=[0, 2])
    best = cases_of(day, ONE_WORKER, monkeypatch)
    gains = {strategy.name: case.gain for strategy, case in best.by_strategy.items() if case.gain}
    moved = 40 - 2.2 - 6
    assert gains == pytest.approx({"origin": 15, "any": 15, "staff_only": moved, "hybrid": moved + 15})
    assert {(case.first_hour, case.last_hour, case.requests) for case in best.by_strategy.values()} == {
        (5, 24, 2)
    }
    assert [each for each, case in best.by_strategy.items() if not case.proven] == [STAFF_ONLY, HYBRID]
    assert "1 worker may move cars from 05:00 to 06:00" in best.notes[1] and "lower limit" in best.notes[2]


def test_the_crew_works_when_there_is_a_car_to_move():
    shift, found = solved(road([0, 1000], [(1, 90, 0, 95, 40)], cars=[0], free=38), ONE_WORKER)
    assert (shift, found[STAFF_ONLY].crew.drives) == (Shift(36, 42), (Drive(0, 0, 38, 1, 39),))


def test_two_cars_are_not_brought_for_one_customer():
    day = road([0, 1000, 2000], [(1, 90, 0, 200, 40)], cars=[0, 2])
    _, found = solved(day, ONE_WORKER.changed(crew={"workers": 2}))
    assert found[STAFF_ONLY].objective == pytest.approx(40 - 2.2 - 6, abs=0.001)


@pytest.mark.parametrize(
    ("fare", "cells", "crew"),
    [
        (8, {}, {}),
        (40, {"closed": [False, True]}, {}),
        (40, {"closed_to_pickups": [True, False]}, {}),
        (40, {}, {"shift_hours": 0.1}),
        (40, {}, {"handling_minutes": 60}),
    ],
)
def test_no_move_is_made_at_a_loss_against_a_closed_zone_or_beyond_the_shift(fare, cells, crew):
    day = road([0, 1000], [(1, 90, 0, 95, fare)], cars=[0])
    _, found = solved(replace(day, cells=day.cells.assign(**cells)), ONE_WORKER.changed(crew=crew))
    assert (found[STAFF_ONLY].crew.drives, found[STAFF_ONLY].objective) == ((), 0)


@pytest.mark.parametrize(("requests", "cars"), [(0, 5), (20, 0)])
def test_a_day_without_requests_or_cars_earns_nothing(requests, cars, monkeypatch):
    best = cases_of(random_day(0, cells=5, requests=requests, cars=cars, steps=12), TWO_WORKERS, monkeypatch)
    assert {(case.trips, case.gain, case.gain_share) for case in best.by_strategy.values()} == {(0, 0, 0)}


@pytest.mark.parametrize("kinds", [(), *[(each,) for each in Offer], tuple(Offer)])
def test_the_flow_earns_what_the_day_solver_does(kinds):
    day = random_day(1, cells=30, requests=300, cars=25, steps=36)
    options = schiffer_options(day, kinds, Settings().offers)
    ours, theirs = best_flow(day, options), best_outcome(day, options)
    assert ours.revenue == pytest.approx(theirs.revenue, rel=0.001 if len(kinds) > 1 else 1e-9)
    assert theirs.revenue - 1e-6 <= ours.bound <= 1.005 * ours.revenue


def replayed(result, settings, shift):
    """The profit that the day solver's replay finds, with a transfer between each two drives of a worker."""
    day = result.scenario
    options = schiffer_options(day, list(Offer), settings.offers)
    document = pose(day, options, staff_of(day, settings))
    document["staff"]["shifts"] = [shift]
    numbered = result.trips.merge(options.assign(position=options.groupby("request").cumcount()))
    served = dict(zip(numbered["request"].astype(str), numbered["position"], strict=True))
    served |= {request["id"]: 0 for request in document["requests"] if request.get("required")}
    starts, moves, latest = Counter(), [], {}
    for drive in result.crew.drives:
        if (before := latest.get(drive.worker)) is None:
            starts[str(drive.start_cell)] += 1
        elif before.end_cell != drive.start_cell:
            moves.append(Move(str(before.end_cell), str(drive.start_cell), before.arrive, cars=0, staff=1))
        moves.append(Move(str(drive.start_cell), str(drive.end_cell), drive.depart, cars=1, staff=1))
        latest[drive.worker] = drive
    schedule = Schedule(vehicles=document["vehicles"]["at"], staff=starts, served=served, moves=tuple(moves))
    return replay(checked_problem(document), schedule).profit


@pytest.mark.parametrize("seed", range(3))
def test_every_schedule_can_be_replayed_and_staff_only_add_to_it(seed):
    shift, found = solved(random_day(seed, cells=40, requests=300, cars=30, steps=48), TWO_WORKERS)
    for result in found.values():
        assert replayed(result, TWO_WORKERS, shift) == pytest.approx(result.objective)
    assert shift.last - shift.first == 12 and len(found[HYBRID].crew.drives) > 4
    assert found[STAFF_ONLY].objective > found[NO_OFFERS].objective
    assert found[HYBRID].objective > max(found[ANY_OFFER].objective, found[STAFF_ONLY].objective)


def test_the_crew_gains_most_of_what_the_best_routes_would():
    day = random_day(0, cells=12, requests=60, cars=8, steps=24)
    shift, found = solved(day, TWO_WORKERS)
    best = by_day_solver(day, schiffer_options(day, (), TWO_WORKERS.offers), TWO_WORKERS, shift)
    without = found[NO_OFFERS].objective
    assert 0.75 * (best.objective - without) < found[STAFF_ONLY].objective - without <= best.bound - without


def test_a_search_that_falls_short_shows_the_better_result_in_table_and_curves_alike(monkeypatch):
    day = random_day(0, cells=20, requests=100, cars=10, steps=24)
    shift, found = solved(day, TWO_WORKERS)
    idle = {each: replace(found[each], trips=found[each].trips[:0]) for each in (ANY_OFFER, HYBRID)}
    monkeypatch.setattr(best_case, "solve_strategies", lambda *_: (shift, found | idle))
    best = cases_of(day, TWO_WORKERS, monkeypatch)
    cases, served = best.by_strategy, best.curves.groupby("strategy")["served"].sum()
    assert served.to_dict() == {each.name: cases[each].trips for each in STRATEGIES}
    assert cases[ANY_OFFER].gain == max(cases[each].gain for each in STRATEGIES if not each.staff) > 0
    assert cases[HYBRID].gain == max(case.gain for case in cases.values())
    assert not cases[ANY_OFFER].proven


def test_a_trip_without_a_car_is_never_reported():
    day = road([0, 1000], [(0, 5, 1, 9, 10)], cars=[0])
    result = best_flow(day, schiffer_options(day, (), ONE_WORKER.offers)).outcome()
    late = replace(result, scenario=replace(day, cars=day.cars.assign(free=6)))
    with pytest.raises(ImpossibleSchedule, match="find no car"):
        _ = late.curves


def test_a_cancel_ends_the_search():
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        solved(random_day(0, cells=20, requests=100, cars=10, steps=24), TWO_WORKERS, progress)

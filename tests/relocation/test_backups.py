"""Backups, the chance of finding a car, and the minimum shift, in towns solved by hand."""

import numpy as np
import pandas as pd
import pytest

from fleetshift.relocation.crew.minimum_shift import without_short_routes
from fleetshift.relocation.crew.workload import Workload
from fleetshift.relocation.required_moves import Pin
from fleetshift.relocation.staying import NO_CAR, Staying, untouched_by_idle_class
from fleetshift.relocation.worker_sheets import worker_sheets
from tests.planning import plan_for
from tests.relocation.replay import replay
from tests.relocation.three_zones import WEIKL, Z2, snapshot, three_zones
from tests.towns import place

ONLY_PINS = WEIKL.changed(costs={"wage_per_hour": 1500}, planning={"min_shortage_share": 0})
TWO_HOURS = WEIKL.changed(crew={"min_shift_hours": 2})


@pytest.fixture(scope="module")
def city():
    return three_zones()


def standing(x, **columns):
    return dict(zip(("lat", "lon"), place(x, 0), strict=True)) | columns


@pytest.mark.parametrize("method", ["weikl", "marginal"])
def test_the_backup_is_the_nearest_car_that_could_do_the_job(city, method):
    fleet = snapshot(
        a1=standing(10, state="rented"),
        a2=standing(20),
        a3=standing(30, electric=True, level=10),
        a4=standing(40, electric=True, plugged_in=True),
        a5=standing(150),
        **{f"a{car}": standing(-390) for car in range(6, 10)},
    )
    settings = ONLY_PINS.changed(planning={"method": method})
    tasks = plan_for(city, settings, fleet=fleet, pinned=[Pin("a0", *place(*Z2))], dropped=["a2"]).tasks
    assert tasks[["backup_vehicle_id", "backup_lat", "backup_lon"]].to_numpy().tolist() == [
        ["a5", *place(150, 0)]
    ]
    assert "Backup car: a5 (150 m away)" in worker_sheets(tasks)


def test_no_car_is_named_twice_and_none_from_afar(city):
    """Eight of the ten cars of Z1 are moved."""
    plan = plan_for(city, WEIKL)
    named = [*plan.tasks["vehicle_id"], *filter(None, plan.tasks["backup_vehicle_id"])]
    assert sorted(named) == [f"a{car}" for car in range(10)]
    assert worker_sheets(plan.tasks).count("Backup car: none") == 6


def test_the_chance_of_a_car_or_its_backup():
    staying = Staying(np.array([[1, 1], [0.6, 0.8], [0.2, 0.5]]))
    tasks = pd.DataFrame({"car": 0, "backup": [NO_CAR, 1, 1, 1], "reached": [15, 0, 30, 900]})
    assert staying.either(tasks) == pytest.approx([0.8, 1, 0.6 + 0.4 * 0.8, 0.2 + 0.8 * 0.5])


def test_the_history_tells_how_long_cars_stay(city):
    """At 05:45 all have stood for 8 to 24 hours. Two go at 06:30, four at 07:00, two at 08:00."""
    untouched = untouched_by_idle_class(city, city.until - pd.Timedelta(hours=16.25))[:, 3]
    assert untouched[:6] == pytest.approx([1, 1, 14 / 16, 10 / 16, 10 / 16, 8 / 16], abs=0.02)


def test_a_move_that_comes_after_its_car_s_usual_customer_is_worth_less():
    """Two of the cars of Z1 go at 08:00 and all others by 18:00, so a shift from 05:45 loses some."""
    early = plan_for(three_zones(until=53.75), WEIKL.changed(crew={"workers": 1}))
    revenue = early.tasks.loc[early.tasks["to_zone"] == "Z2", "extra_revenue"]
    assert revenue.iloc[-1] < 0.9 * revenue.iloc[0]


def test_short_routes_are_joined(city):
    """Each of the eight moves takes 12.1 minutes, and the way back 17.2."""
    free_crew = {"costs": {"day_ticket": 0}}
    assert plan_for(city, WEIKL.changed(**free_crew)).workers == 6
    plan = plan_for(city, TWO_HOURS.changed(**free_crew))
    assert (plan.moves, plan.workers) == (8, 1)
    replay(plan)


@pytest.mark.parametrize(
    ("routes", "mended"),
    [([[0, 1, 2, 3], [4]], [3, 2]), ([[0], [1], [2]], [0, 3, 0]), ([[0], []], [0, 0])],
)
def test_a_short_route_takes_over_from_a_long_one_or_is_given_up(routes, mended):
    """Each task takes an hour, and a worker has two to four."""
    each, workers = np.ones(5, int), np.ones(len(routes), int)
    reach = np.zeros((5 + len(routes), 5), int)
    load = Workload(
        np.arange(5), 0 * each, each < 0, 600 * each, reach, 9.0 * each, 2400 * workers, 1200 * workers, 0, 1
    )
    assert sorted(map(len, without_short_routes(load, routes))) == sorted(mended)


@pytest.mark.parametrize(("service", "left"), [(True, [[0, 1], []]), (False, [[], []])])
def test_service_is_done_on_a_night_with_too_little_work_but_by_one_worker(service, left):
    each, workers, reach = np.ones(2, int), np.ones(2, int), np.zeros((4, 2), int)
    load = Workload(
        np.arange(2),
        0 * each,
        each == service,
        300 * each,
        reach,
        9.0 * each,
        2400 * workers,
        1200 * workers,
        0,
        1,
    )
    assert sorted(map(sorted, without_short_routes(load, [[0], [1]])), reverse=True) == left


@pytest.mark.parametrize("method", ["weikl", "marginal"])
def test_too_little_work_gives_an_empty_plan_that_says_why(city, method):
    settings, few = WEIKL.changed(planning={"method": method}), [f"a{car}" for car in range(2, 10)]
    few += [f"c{car}" for car in range(4)]
    assert plan_for(city, settings, dropped=few).moves
    plan = plan_for(city, settings.changed(crew={"min_shift_hours": 2}), dropped=few)
    assert (plan.moves, plan.cost) == (0, 0) and "too few to give a worker 2 h" in plan.headline


def test_a_required_move_and_a_shift_under_the_minimum_are_planned_with_a_note(city):
    pinned = plan_for(city, ONLY_PINS.changed(crew={"min_shift_hours": 2}), pinned=[Pin("a0", *place(*Z2))])
    assert pinned.moves == 1 and any("less than the minimum shift" in note for note in pinned.notes)
    short = plan_for(city, TWO_HOURS.changed(crew={"shift_hours": 1}))
    assert short.moves and any("too short to give everyone the minimum" in note for note in short.notes)
    replay(short)

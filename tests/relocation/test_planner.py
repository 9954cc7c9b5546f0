"""What the planner promises whatever the method."""

import json
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pandas as pd
import pytest

from fleetshift.relocation.required_moves import Pin
from fleetshift.relocation.workers_curve import workers_curve
from fleetshift.runtime.child import ChildCrashed
from tests.planning import plan_for
from tests.relocation.replay import replay
from tests.relocation.three_zones import WEIKL, Z1, Z2, Z3, charger, flows, snapshot, three_zones
from tests.towns import place

NOTHING_PAYS = {"costs": {"wage_per_hour": 1500}, "planning": {"min_shortage_share": 0}}


@pytest.fixture(scope="module")
def city():
    return three_zones()


@pytest.fixture(params=["weikl", "marginal"])
def settings(request):
    return WEIKL.changed(planning={"method": request.param})


def test_when_nothing_pays_the_plan_is_empty_costs_nothing_and_says_why(city, settings):
    plan = plan_for(city, settings.changed(**NOTHING_PAYS))
    assert (plan.moves, plan.cost, plan.profit) == (0, 0, 0)
    assert "pay" in plan.headline
    assert json.loads(json.dumps(plan.summary(), allow_nan=False))["moves"] == 0


def test_a_pinned_move_is_made_at_a_loss(city, settings):
    plan = plan_for(city, settings.changed(**NOTHING_PAYS), pinned=[Pin("b0", *place(*Z1))])
    assert plan.tasks[["vehicle_id", "to_zone", "reason"]].to_numpy().tolist() == [["b0", "Z1", "pinned"]]
    assert plan.profit < 0
    replay(plan)


@pytest.mark.parametrize(
    ("pin", "why"),
    [(Pin("nobody", *place(*Z1)), "not parked"), (Pin("b0", *place(9000, 0)), "outside the area")],
)
def test_an_impossible_pin_is_explained(city, pin, why):
    plan = plan_for(city, WEIKL, pinned=[pin])
    assert any(pin.vehicle_id in note and why in note for note in plan.notes)
    assert pin.vehicle_id not in set(plan.tasks["vehicle_id"])


def test_the_city_s_bounds_are_met_at_a_loss_with_the_fewest_moves(city, settings):
    bounded = settings.changed(**NOTHING_PAYS, zones={"max_cars": {"Z1": 8}, "min_cars": {"Z3": 7}})
    plan = plan_for(city, bounded)
    assert plan.moves == flows(plan)["Z1", "Z3"] + flows(plan).get(("Z2", "Z3"), 0) == 3
    assert flows(plan)["Z1", "Z3"] >= 2
    assert plan.details["required"].all()


def test_required_moves_that_do_not_fit_are_listed(city, settings):
    """The first move takes 12.1 minutes and each further one 29.3, so an hour holds two."""
    tight = settings.changed(crew={"workers": 1, "shift_hours": 1}, zones={"min_cars": {"Z3": 9}})
    plan = plan_for(city, tight.changed(zones={"closed_to_pickups": ["Z2"]}))
    assert (plan.details["required"].sum(), len(plan.unfit)) == (2, 3)
    assert "Required moves that do not fit the shift: 3." in plan.notes
    replay(plan)


def test_bounds_that_no_move_can_meet_are_named(city):
    plan = plan_for(city, WEIKL.changed(zones={"min_cars": {"Z3": 9}, "closed_to_dropoffs": ["Z3"]}))
    assert "No allowed move brings Z3 within the city's bounds." in plan.notes


def test_dropped_unavailable_and_empty_cars_stay(city):
    fleet = snapshot(a1={"state": "rented"}, a2={"level": 3.2})
    plan = plan_for(city, WEIKL.changed(planning={"extra_service": 0}), fleet=fleet, dropped=["a0"])
    assert set(plan.tasks["vehicle_id"]) == {f"a{car}" for car in range(3, 10)}


def test_tasks_under_way_count_as_done_and_are_not_repeated(city):
    first = plan_for(city, WEIKL).tasks
    to_z3 = first[first["to_zone"] == "Z3"]
    second = plan_for(city, WEIKL, previous=to_z3)
    assert flows(second) == {("Z1", "Z2"): 6}
    assert not set(second.tasks["vehicle_id"]) & set(to_z3["vehicle_id"])


def test_last_night_s_unfinished_tasks_are_weighed_again(city):
    first = plan_for(city, WEIKL).tasks
    yesterday = first.assign(start_time=first["start_time"] - pd.Timedelta(days=1))
    second = plan_for(city, WEIKL, previous=yesterday)
    assert second.tasks["reason"].str.endswith("left over from the last plan").sum() == 8


def test_no_move_undoes_an_earlier_one(city):
    (from_lat, from_lon), (to_lat, to_lon) = place(*Z3), place(*Z1)
    ends = {"from_lat": from_lat, "from_lon": from_lon, "to_lat": to_lat, "to_lon": to_lon}
    earlier = pd.DataFrame([{"vehicle_id": "a0", "task": "relocate", **ends, "done": True}])
    assert "Z1" not in set(plan_for(city, WEIKL, previous=earlier).tasks["from_zone"])


def test_workers_start_from_the_depot(city):
    plan = plan_for(city, WEIKL.changed(crew={"depot": place(-700, 0), "between_cars": "bicycle"}))
    assert plan.details.loc[plan.tasks["stop"] == 1, "reach_minutes"].unique().tolist() == [2.7]
    replay(plan)


def test_a_crashed_router_leaves_simple_routes_and_a_note(city, monkeypatch):
    def crash(*arguments, **options):
        raise ChildCrashed("It crashed.")

    monkeypatch.setattr("fleetshift.relocation.crew.schedule.run_in_child", crash)
    plan = plan_for(city, WEIKL)
    assert plan.moves == 8
    assert any("not optimised" in note for note in plan.notes)


def test_the_curve_shows_where_one_more_worker_stops_paying(city):
    """A worker makes a single move in a quarter of an hour, and eight moves are wanted."""
    short = WEIKL.changed(crew={"shift_hours": 0.25, "approach_hours": 0})
    curve = workers_curve(plan_for(city, short), partial(plan_for, city, routed=False))
    assert curve.table["moves"].tolist() == [min(workers, 8) for workers in range(13)]
    assert all(more >= fewer for fewer, more in pairwise(curve.table["profit"]))
    assert curve.best_workers == 8


def test_the_curve_passes_through_the_plan_even_if_the_quick_form_is_off(city):
    short = WEIKL.changed(crew={"shift_hours": 0.25, "approach_hours": 0, "workers": 3})
    plan = plan_for(city, short)

    def promising_double(settings):
        quick = plan_for(city, settings, routed=False)
        return replace(quick, tasks=quick.tasks.assign(extra_revenue=2 * quick.tasks["extra_revenue"]))

    table = workers_curve(plan, promising_double).table.set_index("workers")
    assert table.loc[3, ["profit", "low", "high"]].tolist() == pytest.approx(
        [plan.profit, *plan.profit_range]
    )
    assert table["profit"][0] == 0
    assert table["profit"][6] == pytest.approx(
        plan_for(city, short.changed(crew={"workers": 6})).profit, rel=0.05
    )


def test_every_download_keeps_hostile_ids_as_text(city, tmp_path):
    fleet = snapshot(**{f"a{car}": {"vehicle_id": f"=<b>{car}</b>"} for car in range(10)})
    plan = plan_for(city, WEIKL, fleet=fleet)
    for suffix in ("csv", "xlsx", "geojson", "html"):
        plan.write(tmp_path / f"plan.{suffix}")
    ids = plan.tasks["vehicle_id"].tolist()
    assert not pd.read_csv(tmp_path / "plan.csv")["vehicle_id"].str.startswith("=").any()
    assert pd.read_excel(tmp_path / "plan.xlsx", engine="calamine")["vehicle_id"].tolist() == ids
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert [feature["properties"]["vehicle_id"] for feature in features] == ids
    assert features[0]["geometry"]["coordinates"][0] == pytest.approx(place(*Z1)[::-1])
    sheets = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert sheets.count("=&lt;b&gt;") == len(ids) + 2, "The two cars without a task are backups."
    assert sheets.count("<section") == plan.workers


def test_a_car_ticked_off_stands_at_its_destination_until_it_is_heard_of(city):
    first = plan_for(city, WEIKL).tasks
    ticked = first[first["to_zone"] == "Z3"].assign(done=True)
    assert flows(plan_for(city, WEIKL, previous=ticked)) == {("Z1", "Z2"): 6}
    booked_back = ticked.assign(start_time=ticked["start_time"] - pd.Timedelta(days=1))
    assert flows(plan_for(city, WEIKL, previous=booked_back)) == flows(plan_for(city, WEIKL))


def test_cars_plugged_in_beside_one_pillar_fill_its_neighbour_too(settings):
    city = three_zones(chargers=pd.concat([charger(5, 0, 1), charger(10, 0, 2)]))
    charging, low = {"electric": True, "plugged_in": True}, {"electric": True, "level": 10}
    plan = plan_for(city, settings, fleet=snapshot(a0=charging, a1=charging, a2=low, a3=low))
    assert plan.tasks["task"].str.contains("recharge").sum() == 1


def test_bounds_send_cars_only_where_cars_have_parked(city):
    tasks = plan_for(city, WEIKL.changed(**NOTHING_PAYS, zones={"min_cars": {"Z3": 9}})).tasks
    assert tasks[["to_lat", "to_lon"]].to_numpy().tolist() == [list(place(*Z3))] * 5


def test_a_required_move_that_does_not_fit_makes_no_room_for_another(city):
    """From Z3 to Z2 takes 15 minutes, and from Z1 to Z3 only 12."""
    crew = {"workers": 12, "shift_hours": 0.22, "approach_hours": 0}
    full = WEIKL.changed(crew=crew, zones={"max_cars": {"Z3": 4}})
    plan = plan_for(city, full, pinned=[Pin("c0", *place(*Z2))])
    assert plan.unfit["vehicle_id"].tolist() == ["c0"]
    assert set(plan.tasks["to_zone"]) == {"Z2"}


def test_an_unplugged_car_is_not_left_where_no_car_ever_parked(city):
    full = snapshot(b0={"electric": True, "plugged_in": True, "level": 99})
    tasks = plan_for(city, WEIKL, fleet=full).tasks
    assert tasks.loc[tasks["task"] == "unplug", ["to_lat", "to_lon"]].to_numpy().tolist() == [
        list(place(*Z2))
    ]

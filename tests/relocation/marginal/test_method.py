"""Plans of the method `marginal` in a generated city, scored with its true demand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetshift.relocation.crew import schedule
from fleetshift.relocation.rule_of_thumb import rule_of_thumb
from fleetshift.relocation.sites import Sites
from fleetshift.runtime.progress import Progress
from fleetshift.sweeps.policies import NightlyPlan
from fleetshift.sweeps.replications import Replication
from fleetshift.synthetic.recipe import Recipe
from tests.planning import pipeline, plan_for
from tests.relocation.marginal.nights import MARGINAL, WEIKL, Night, following
from tests.relocation.replay import replay

RUNS = 60
CREW = {"workers": 2}
SETTINGS = MARGINAL.changed(crew=CREW)


@pytest.fixture(scope="module")
def night():
    return Night.of(Recipe(seed=12, cars=150, days=14, radius_km=3, drift=0.35))


@pytest.fixture(scope="module")
def plan(night):
    return plan_for(night.city, SETTINGS)


@pytest.fixture(scope="module")
def earned(night):
    """A policy's extra revenue and profit."""
    without = night.outcome(None, RUNS)[0]

    def extra_revenue_and_profit(policy):
        revenue, cost = night.outcome(policy, RUNS)
        extra = (revenue - without).mean()
        return extra, extra - cost.mean()

    return extra_revenue_and_profit


@pytest.mark.xfail(strict=True, reason="Here weikl earns about as much as a plan that is told the truth")
def test_it_earns_more_than_the_baselines(night, plan, earned):
    baselines = (
        NightlyPlan(Sites(night.city), rule_of_thumb, SETTINGS, routed=True),
        following(plan_for(night.city, WEIKL.changed(crew=CREW))),
    )
    assert 0 < 1.15 * max(earned(policy)[1] for policy in baselines) < earned(following(plan))[1]


def test_it_earns_about_what_it_says(night, plan, earned):
    extra_revenue, _ = earned(following(plan))
    assert plan.extra_revenue == pytest.approx(extra_revenue, rel=0.25)
    assert plan.revenue_range[0] < extra_revenue < plan.revenue_range[1]


def test_the_quick_form_earns_most_of_the_full_plans_profit(night, plan, earned):
    quick, full = (
        earned(following(each))[1] for each in (plan_for(night.city, SETTINGS, routed=False), plan)
    )
    assert quick > 0.8 * full > 0


def test_the_plan_of_a_simulated_night_earns_about_what_the_real_one_does(night, plan, earned):
    experiment = pipeline(night.city).experiment(SETTINGS)
    policy = experiment.policy(experiment.ready(Replication("marginal", CREW["workers"], 1, 0), Progress()))
    assert earned(policy)[1] == pytest.approx(earned(following(plan))[1], rel=0.15)


def test_every_move_pays_has_a_reason_and_can_be_driven(plan):
    replay(plan)
    assert (plan.tasks["profit"] > 0).all()
    assert (plan.tasks.groupby("worker")["profit"].sum() > SETTINGS.costs.day_ticket).all()
    assert plan.tasks["reason"].str.contains(r"finds? no car here|booked sooner").all()


def test_the_same_input_gives_the_same_plan(night, plan):
    pd.testing.assert_frame_equal(plan_for(replace(night.city), SETTINGS).tasks, plan.tasks)


def test_routes_never_earn_less_than_going_to_the_nearest_task(night, plan, monkeypatch):
    def nearest(*arguments):
        return schedule.nearest_next(next(one for one in arguments if isinstance(one, schedule.Workload)))

    for name in ("_suggested", "_search"):
        monkeypatch.setattr(schedule, name, nearest)
    assert 0 < plan_for(night.city, SETTINGS).profit <= plan.profit


def test_with_cars_everywhere_the_plan_is_empty_and_says_why(night):
    spots = pd.concat([night.city.cells[["spot_lat", "spot_lon"]]] * 40, ignore_index=True)
    fleet = spots.set_axis(["lat", "lon"], axis=1).assign(vehicle_id=spots.index.astype("str"))
    plan = plan_for(night.city, SETTINGS, fleet=fleet)
    assert (plan.moves, plan.cost) == (0, 0)
    assert "already stand where customers will want them" in plan.headline


def test_at_a_hundred_times_the_wage_the_plan_is_empty_and_says_why(night):
    plan = plan_for(night.city, SETTINGS.changed(costs={"wage_per_hour": 1500}))
    assert (plan.moves, plan.cost) == (0, 0)
    assert "No move pays" in plan.headline and "wages" in plan.headline


def test_closed_zones_and_the_city_s_bounds_redirect_the_crew(night, plan):
    giver, taker = (plan.tasks[end].mode()[0] for end in ("from_zone", "to_zone"))
    closed = plan_for(
        night.city, SETTINGS.changed(zones={"closed_to_pickups": [giver], "closed_to_dropoffs": [taker]})
    ).tasks
    assert len(closed) and giver not in set(closed["from_zone"]) and taker not in set(closed["to_zone"])

    parked = night.city.inputs.fleet.parked
    zones = night.city.zone_of(night.city.nearest_cell(parked["lat"], parked["lon"]))
    stock = int((night.city.zones["zone"].to_numpy()[zones] == giver).sum())
    bounded = plan_for(night.city, SETTINGS.changed(zones={"min_cars": {giver: stock - 2}})).tasks
    assert 0 < (bounded["from_zone"] == giver).sum() - (bounded["to_zone"] == giver).sum() <= 2


def test_no_car_is_sent_further_than_its_tank_allows(night, plan):
    """3.5% of a tank leaves 2.5 km above the reserve."""
    fleet = night.city.inputs.fleet.cars.assign(level=3.5, electric=False)
    tasks = plan_for(night.city, SETTINGS.changed(service={"refuel": False}), fleet=fleet).tasks
    assert len(tasks) and tasks["distance_km"].max() <= 2.5 < plan.tasks["distance_km"].max()


@pytest.mark.parametrize(
    "changes",
    [
        {"crew": {"workers": 0}},
        {"crew": {"shift_hours": 0}},
        {"prices": {"per_driving_minute": 0, "per_parked_minute": 0}},
        {"crew": {"shift_hours": 24, "workers": 1}, "planning": {"value_hours": 12}},
        {
            "crew": {"handling_minutes": 0, "workers": 1},
            "costs": {"wage_per_hour": 0, "per_km": 0, "day_ticket": 0},
        },
    ],
)
@pytest.mark.parametrize("routed", [True, False])
def test_extreme_settings_give_a_sound_plan(night, changes, routed):
    plan = plan_for(night.city, SETTINGS.changed(**changes), routed=routed)
    replay(plan)
    assert np.isfinite(plan.profit_range).all() and plan.headline


@pytest.mark.parametrize("cars", [0, 1])
def test_a_fleet_of_one_car_or_none_is_no_error(night, cars):
    plan = plan_for(night.city, SETTINGS, fleet=night.city.inputs.fleet.parked.head(cars))
    assert plan.cars == cars >= plan.moves


def test_a_second_plan_for_the_same_shift_hires_no_second_crew(night, plan):
    again = plan_for(night.city, SETTINGS, previous=plan.tasks).tasks
    minutes = pd.concat([plan.tasks, again]).groupby("worker")["minutes"].sum().round(1)
    assert minutes.index.tolist() == [1, 2]
    assert 250 < minutes.min() <= minutes.max() <= 330

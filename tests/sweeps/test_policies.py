from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetshift.domain.fleet import OUT_OF_SERVICE, PARKED, RENTED, FleetState
from fleetshift.history.city import build_city
from fleetshift.relocation.planner import plan_shift
from fleetshift.relocation.rule_of_thumb import rule_of_thumb
from fleetshift.relocation.sites import Sites
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.records import DONE
from fleetshift.simulation.simulator import Simulation, draw_requests, simulate
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.policies import NightlyPlan
from tests.planning import pipeline, plan_for
from tests.relocation.replay import replay
from tests.simulation.worlds import requests_along_a_street, small_city

SETTINGS = Settings().changed(crew={"workers": 2}, planning={"method": "weikl"})


@pytest.fixture(scope="module")
def night():
    """A city at 22:00, its true snapshot, and the world of both."""
    generated = small_city()
    city = build_city(generated.inputs, SETTINGS, until=generated.end - pd.Timedelta(hours=26))
    fleet = generated.fleet_at(city.until)
    return city, fleet.cars, build_world(city, fleet, generated.demand_on(city), SETTINGS)


def without_customers(world):
    return Simulation(world, requests_along_a_street())


def test_the_world_has_each_car_where_the_snapshot_has_it(night):
    _, fleet, world = night
    cars = without_customers(world).fleet().cars.iloc[world.vehicle_ids.get_indexer(fleet["vehicle_id"])]
    parked = (fleet["state"] == PARKED).to_numpy()
    assert cars["state"].tolist() == fleet["state"].tolist()
    simulated, given = (table.loc[parked, ["lat", "lon"]].to_numpy() for table in (cars, fleet))
    assert simulated == pytest.approx(given, abs=1e-9)


def test_rented_cars_come_back_and_those_in_the_workshop_do_not(night):
    city, fleet, world = night
    assert (fleet["state"] == RENTED).any()
    workshop = fleet.index.isin(fleet.index[fleet["state"] == PARKED][:3])
    fleet = FleetState(city.until, fleet.assign(state=fleet["state"].mask(workshop, OUT_OF_SERVICE)))
    simulation = without_customers(build_world(city, fleet, world.demand, SETTINGS))
    simulation.run_until(20_000)
    assert simulation.cars["parked"].sum() == len(simulation.cars) == len(fleet) - 3


def test_plans_and_simulations_agree_on_which_cars_are_in_service():
    city = build_city(small_city().inputs, SETTINGS)
    settings = SETTINGS.changed(service={"out_of_service_days": 1})
    to_check = set(plan_for(city, settings, routed=False).to_check["vehicle_id"])
    simulated = set(pipeline(city).experiment(settings).world.vehicle_ids)
    assert to_check
    assert simulated == set(city.rentals["vehicle_id"]) - to_check


def test_the_simulated_clock_keeps_local_time_across_a_change_of_clocks(night):
    world = replace(night[2], start=pd.Timestamp("2025-03-28 09:30", tz="Europe/Berlin"))
    shift = world.start_minute + 1440 * (world.days_until_shift + 2)
    assert world.time(shift).isoformat() == "2025-03-30T22:00:00+02:00"
    assert world.demand.day_types(world.start.date(), 4).tolist() == [0, 1, 1, 0]


def test_a_larger_fleet_holds_every_car_of_a_smaller_one(night):
    small, large = (night[2].with_fleet(size, np.random.default_rng(0)) for size in (20, 200))
    assert len(large.cars) == 200
    assert large.cars["x"][:20].tolist() == small.cars["x"].tolist()


def test_an_undisturbed_plan_costs_what_it_says_and_leaves_cars_where_it_says(night):
    city, fleet, world = night
    plan = plan_for(city, SETTINGS, fleet=fleet, routed=False)
    simulation = without_customers(world)
    simulation.follow(plan.tasks.join(plan.details))
    simulation.run_until(simulation.minute + 60 * SETTINGS.crew.shift_hours + 1)
    assert plan.moves > 3
    assert (simulation.tasks["outcome"] == DONE).all()
    assert replace(simulation.tally(), emptied=0).cost(SETTINGS) == pytest.approx(plan.cost, abs=0.1)
    moved = simulation.cars[world.vehicle_ids.get_indexer(plan.tasks["vehicle_id"])]
    assert world.plane.lat_lon(moved["x"], moved["y"])[0] == pytest.approx(plan.tasks["to_lat"], abs=1e-9)
    assert moved["plugged_in"].tolist() == plan.tasks["task"].str.contains("recharge").tolist()


def test_the_nightly_policy_plans_as_the_operator_would_from_a_snapshot(night):
    city, fleet, world = night
    policy = NightlyPlan(Sites(city), pipeline(city).method(SETTINGS), SETTINGS)
    planned = plan_for(city, SETTINGS, fleet=fleet, routed=False).tasks
    assert policy(without_customers(world).fleet())["vehicle_id"].tolist() == planned["vehicle_id"].tolist()


def test_the_rule_of_thumb_sends_long_idle_cars_to_busy_spots_and_is_routed_and_costed_like_any_plan(night):
    city, _, world = night
    fleet = without_customers(world).fleet()
    plan = plan_shift(city, fleet, rule_of_thumb, SETTINGS.changed(crew={"min_shift_hours": 1}))
    replay(plan)
    idle_since, bookings = (
        fleet.parked.set_index("vehicle_id")["idle_since"],
        city.cells["bookings"].to_numpy(),
    )
    origin, end = (city.locate(plan.tasks[f"{end}_lat"], plan.tasks[f"{end}_lon"]) for end in ("from", "to"))
    assert plan.moves > 6
    assert idle_since[plan.tasks["vehicle_id"]].max() <= fleet.at - pd.Timedelta(hours=6)
    assert bookings[end].min() >= bookings[origin].max()


@pytest.mark.parametrize("rule", ["closed_to_pickups", "closed_to_dropoffs"])
def test_the_rule_of_thumb_respects_closed_zones(night, rule):
    city, _, world = night
    closed = SETTINGS.changed(zones={rule: tuple(city.zones["zone"])})
    assert plan_shift(city, without_customers(world).fleet(), rule_of_thumb, closed).moves == 0


def test_a_policy_compared_with_itself_gains_exactly_nothing(night):
    city, _, world = night
    requests = draw_requests(world, 2, np.random.default_rng(0))
    for method in rule_of_thumb, pipeline(city).method(SETTINGS):
        policy = NightlyPlan(Sites(city), method, SETTINGS)
        first, second = (simulate(world, policy, requests, days=2) for _ in range(2))
        assert first.tasks_done > 0
        assert first == second

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetshift.history.city import build_city
from fleetshift.history.fleet import parked_fleet
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.relocation.planner import plan_night
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.records import DONE
from fleetshift.simulation.simulator import Simulation, draw_requests, simulate
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.policies import FixedPlan, NightlyPlan
from fleetshift.sweeps.rule_of_thumb import RuleOfThumb
from tests.simulation.worlds import requests_along_a_street, small_city

SETTINGS = Settings().changed(crew={"workers": 2}, planning={"method": "weikl"})


@pytest.fixture(scope="module")
def night():
    """A city at 22:00, its true snapshot, and the world of both."""
    generated = small_city()
    city = build_city(generated.inputs, SETTINGS, until=generated.end - pd.Timedelta(hours=26))
    fleet = generated.fleet_at(city.until)
    return city, fleet, build_world(city, generated.demand, SETTINGS, fleet=fleet)


def without_customers(world):
    return Simulation(world, requests_along_a_street())


def test_the_world_has_each_car_where_the_snapshot_has_it(night):
    _, fleet, world = night
    cars = without_customers(world).evening().cars[world.vehicle_ids.get_indexer(fleet["vehicle_id"])]
    parked = fleet["available"].to_numpy()
    assert cars["parked"].tolist() == parked.tolist()
    lat_lon = np.transpose(world.plane.lat_lon(cars["x"], cars["y"]))
    assert lat_lon[parked] == pytest.approx(fleet.loc[parked, ["lat", "lon"]].to_numpy(), abs=1e-9)


def test_rented_cars_come_back_and_those_in_the_workshop_do_not(night):
    city, fleet, world = night
    assert (fleet["status"] == "rented").any()
    workshop = fleet.index.isin(fleet.index[fleet["available"]][:3])
    fleet = fleet.assign(
        available=fleet["available"] & ~workshop, status=fleet["status"].mask(workshop, "workshop")
    )
    simulation = without_customers(build_world(city, world.demand, SETTINGS, fleet=fleet))
    simulation.run_until(20_000)
    assert simulation.cars["parked"].sum() == len(simulation.cars) == len(fleet) - 3


def test_a_car_that_waits_for_days_in_a_quiet_place_is_still_in_the_fleet_but_not_a_retired_one():
    generated = small_city()
    table = generated.inputs.bookings.table
    early = table[table["end_time"] < generated.end - pd.Timedelta(days=7)].drop_duplicates(
        "vehicle_id", keep="last"
    )
    busiest = table[["start_lat", "start_lon"]].round(3).value_counts().index[0]
    retired = early.loc[np.hypot(early["end_lat"] - busiest[0], early["end_lon"] - busiest[1]).idxmin()]
    table = table[
        (table["vehicle_id"] != retired["vehicle_id"]) | (table["start_time"] <= retired["start_time"])
    ]
    city = build_city(Inputs(Bookings.from_table(table, "Europe/Paris")), SETTINGS)
    to_check = set(parked_fleet(city, SETTINGS).to_check["vehicle_id"])
    simulated = set(build_world(city, generated.demand, SETTINGS).vehicle_ids)
    assert to_check - simulated == {retired["vehicle_id"]}
    assert to_check & simulated


def test_the_simulated_clock_keeps_local_time_across_a_change_of_clocks(night):
    world = replace(night[2], start=pd.Timestamp("2025-03-28 09:30", tz="Europe/Berlin"))
    shift = world.start_minute + 1440 * (world.days_until_shift + 2)
    assert world.time(shift).isoformat() == "2025-03-30T22:00:00+02:00"
    assert world.day_types(3).tolist() == [0, 1, 1, 0]


def test_a_larger_fleet_holds_every_car_of_a_smaller_one(night):
    small, large = (night[2].with_fleet(size, np.random.default_rng(0)) for size in (20, 200))
    assert len(large.cars) == 200
    assert large.cars["x"][:20].tolist() == small.cars["x"].tolist()


def test_an_undisturbed_plan_costs_what_it_says_and_leaves_cars_where_it_says(night):
    city, fleet, world = night
    plan = plan_night(city, SETTINGS, fleet=fleet, routed=False)
    simulation = without_customers(world)
    simulation.assign(FixedPlan(plan)(simulation.evening()))
    simulation.run_until(simulation.minute + 60 * SETTINGS.crew.shift_hours + 1)
    assert plan.moves > 3
    assert (simulation.tasks["outcome"] == DONE).all()
    assert replace(simulation.tally(), emptied=0).cost(SETTINGS) == pytest.approx(plan.cost, abs=0.1)
    moved = simulation.cars[world.vehicle_ids.get_indexer(plan.tasks["vehicle_id"])]
    assert world.plane.lat_lon(moved["x"], moved["y"])[0] == pytest.approx(plan.tasks["to_lat"], abs=1e-9)
    assert moved["plugged_in"].tolist() == plan.tasks["task"].str.contains("recharge").tolist()


def test_the_nightly_policy_plans_as_the_operator_would_from_a_snapshot(night):
    city, fleet, world = night
    evening = without_customers(world).evening()
    planned = FixedPlan(plan_night(city, SETTINGS, fleet=fleet, routed=False))(evening)
    assert NightlyPlan(city, SETTINGS)(evening)["car"].tolist() == planned["car"].tolist()


def test_the_rule_of_thumb_sends_long_idle_cars_to_busy_spots_within_the_shift(night):
    city, _, world = night
    evening = without_customers(world).evening()
    tasks = RuleOfThumb(city, SETTINGS)(evening)
    moved, parked = evening.cars[tasks["car"]], evening.cars[evening.cars["parked"]]
    bookings = city.cells["bookings"].to_numpy()
    origin, end = (
        city.nearest_cell(*world.plane.lat_lon(x, y))
        for x, y in [(moved["x"], moved["y"]), (tasks["end_x"], tasks["end_y"])]
    )
    assert len(set(tasks["car"])) == len(tasks) > 6
    assert moved["idle_since"].max() < np.median(parked["idle_since"])
    assert bookings[end].min() >= bookings[origin].max()
    for worker in range(2):
        own = tasks[tasks["worker"] == worker]
        assert (own["minute"][1:] - 27 >= own["end_minute"][:-1] - 1e-9).all()
        assert own["paid_minutes"].sum() <= 330


@pytest.mark.parametrize("rule", ["closed_to_pickups", "closed_to_dropoffs"])
def test_the_rule_of_thumb_respects_closed_zones(night, rule):
    city, _, world = night
    closed = SETTINGS.changed(zones={rule: tuple(city.zones["zone"])})
    assert len(RuleOfThumb(city, closed)(without_customers(world).evening())) == 0


def test_a_policy_compared_with_itself_gains_exactly_nothing(night):
    city, _, world = night
    requests = draw_requests(world, 2, np.random.default_rng(0))
    for policy in RuleOfThumb(city, SETTINGS), NightlyPlan(city, SETTINGS):
        first, second = (simulate(world, policy, requests, days=2) for _ in range(2))
        assert first.tasks_done > 0
        assert first == second

"""Under every method, no task ends where its car may not be left on that night."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely

from fleetshift.geography.distance import straight_km
from fleetshift.history.city import build_city
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.planner import plan_shift
from fleetshift.relocation.required_moves import Pin
from fleetshift.relocation.rule_of_thumb import rule_of_thumb
from fleetshift.settings import Settings
from tests.inputs.feeds import CAR, VAN, folder, gbfs, geofences, rule, vehicle, zone
from tests.inputs.samples import HEADER, read

CITY = shapely.box(11.54, 48.12, 11.60, 48.15)
NORTH = shapely.box(11.57, 48.135, 11.60, 48.15)
STATIONS = pd.DataFrame(
    {"name": [*"ABCD"], "lat": [48.1405, 48.1415, 48.127, 48.135], "lon": [11.585, 11.592, 11.588, 11.547]}
)
CHARGERS = pd.DataFrame({"lat": [48.14, 48.122], "lon": [11.575, 11.595], "points": 5})
METHODS = ["rule_of_thumb", "weikl", "marginal"]
NIGHT = "2025-03-18T22:00"
RULES = {
    "before the target ends": [zone(NORTH, rule(False), start="2025-03-19T08:30:00+01:00")],
    "after the target": [zone(NORTH, rule(False), start="2025-03-19T09:00:00+01:00")],
    "no electric cars": [zone(NORTH, rule(False, "car"))],
    "stations only": [zone(NORTH, rule(True, station_parking=True))],
}


def history():
    """Cars are booked at once in the east, above all in its north, and stand for days in the west."""
    rng, rows = np.random.default_rng(0), []
    places = np.array([(48.141, 11.588), (48.127, 11.588), (48.135, 11.547)])
    for car in range(30):
        time, place = pd.Timestamp("2025-03-10 06:00"), car % 3
        spot = places[place]
        while (time := time + pd.Timedelta(hours=rng.exponential([2, 4, 40][place]))) < pd.Timestamp(NIGHT):
            place = rng.choice(3, p=[0.55, 0.25, 0.2])
            end, ends = places[place] + rng.uniform(-0.004, 0.004, 2), time + pd.Timedelta(minutes=90)
            rows.append([f"v{car}", time.floor("s"), ends.floor("s"), *spot.round(5), *end.round(5)])
            time, spot = ends, end
    return pd.DataFrame(rows, columns=HEADER)


@cache
def pipeline(rules):
    """The cars stand in the west, but for two that are nearly empty: a van in the north and a car near it."""
    cars = [vehicle(f"v{at}", ["car", "van"][at % 2], lat=48.132 + at / 4000, lon=11.547) for at in range(28)]
    cars = [car | {"idle_since": "2025-03-18T02:00:00+01:00"} for car in cars]
    cars += [
        vehicle("flat", lat=48.14, lon=11.565, current_fuel_percent=0.1),
        vehicle("dry", "van", lat=48.148, lon=11.572, current_fuel_percent=0.1),
    ]
    inputs = read(
        history(),
        area=geofences(*RULES[rules], zone(CITY, rule(True)), elsewhere=False),
        fleet=folder(gbfs(vehicles=cars), gbfs(vehicle_types=[CAR, VAN])),
        chargers=CHARGERS,
        stations=STATIONS if rules == "stations only" else None,
    )
    return Pipeline(build_city(inputs, Settings(), until=NIGHT))


def plan(rules, method, **choices):
    steps = pipeline(rules)
    if method == "rule_of_thumb":
        return plan_shift(
            steps.city, steps.fleet(Settings()), rule_of_thumb, Settings(), routed=False, **choices
        )
    return steps.plan(Settings().changed(planning={"method": method}), routed=False, **choices)


def northbound(tasks):
    return tasks[shapely.contains_xy(NORTH, tasks["to_lon"], tasks["to_lat"])]


@pytest.mark.parametrize("method", METHODS)
def test_a_ban_counts_until_the_target_period_ends(method):
    assert len(northbound(plan("after the target", method).tasks)) > 0
    tasks = plan("before the target ends", method).tasks
    assert northbound(tasks).empty
    assert tasks.empty == (method == "rule_of_thumb")  # Its busy spots all lie in the north.


@pytest.mark.parametrize("method", METHODS)
def test_each_car_obeys_the_rules_of_its_type(method):
    moved = set(northbound(plan("no electric cars", method).tasks)["vehicle_id"])
    assert moved and moved <= {"dry", *(f"v{at}" for at in range(1, 28, 2))}


@pytest.mark.parametrize("method", METHODS)
def test_where_parking_is_at_stations_a_move_ends_at_one(method):
    ends = northbound(plan("stations only", method).tasks)[["to_lat", "to_lon"]].to_numpy()
    km = straight_km(ends[:, :1], ends[:, 1:], STATIONS["lat"], STATIONS["lon"])
    assert len(ends) > 0 and km.min(axis=1).max() < 0.001


def test_a_pin_cannot_break_a_rule():
    pins = [Pin("v0", 48.141, 11.588), Pin("v1", 48.141, 11.588)]
    made = plan("no electric cars", "rule_of_thumb", pinned=pins)
    assert made.tasks.loc[made.details["required"], "vehicle_id"].tolist() == ["v1"]
    assert "The pinned move of v0 is left out" in " ".join(made.notes)

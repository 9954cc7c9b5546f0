"""The estimate of demand, against cities with a known truth and cases solved by hand."""

import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely

from benchmarks.square_city import START, Recipe, square_city
from fleetshift.cli.app import main
from fleetshift.customers import evidence, survey
from fleetshift.customers.catchments import ray_lengths
from fleetshift.customers.estimate import estimate_demand
from fleetshift.customers.stands import list_stands, occupied_spots
from fleetshift.history.city import build_city
from fleetshift.history.periods import WEEKDAY, Period
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.runtime.errors import Cancelled
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from tests.support import shared
from tests.towns import square, town, trip

SMALL = Recipe(cars=110, days=10, requests_per_day=1000, radius_metres=2800, seed=31)
SETTINGS = Settings()


@cache
def estimated(recipe=SMALL):
    truth = square_city(recipe)
    city = build_city(truth.inputs, SETTINGS)
    return truth, city, estimate_demand(city, SETTINGS)


def map_error(per_cell, city, truth):
    cells = city.nearest_cell(truth.squares["lat"], truth.squares["lon"])
    true = np.bincount(cells, truth.squares["requests"], len(city.cells))
    return np.abs(per_cell / per_cell.sum() - true / true.sum()).sum()


@pytest.mark.parametrize(
    ("changes", "metres"),
    [({}, 500), ({"limits": "150 to 500 m", "cars": 180}, 325), ({"limits": "all 750 m", "cars": 70}, 750)],
)
def test_lost_share_walk_and_map_come_near_the_truth(changes, metres):
    truth, city, estimate = estimated(replace(SMALL, **changes))
    low, high = estimate.lost_share_range
    assert estimate.lost_share == pytest.approx(truth.lost_share, abs=0.07)
    assert low < truth.lost_share < high < low + 0.2
    assert estimate.demand.walking.median_metres == pytest.approx(metres, rel=0.15)
    errors = [map_error(estimate.cells[f"{of}_per_day"], city, truth) for of in ("requests", "bookings")]
    assert errors[0] < errors[1]


def test_customers_who_pass_over_the_nearest_car_leave_the_walk_to_the_setting():
    truth, _, estimate = estimated(replace(SMALL, choosy_share=1))
    assert (estimate.walk_source, round(estimate.demand.walking.median_metres)) == ("settings", 500)
    assert any("setting of 500 m" in note for note in estimate.notes)
    assert estimate.lost_share == pytest.approx(truth.lost_share, abs=0.05)


def test_the_figures_agree_with_each_other():
    truth, _, estimate = estimated()
    assert estimate.bookings_per_day == pytest.approx(truth.requests["served"].sum() / SMALL.days, rel=0.005)
    assert estimate.cells["requests_per_day"].sum() == pytest.approx(estimate.requests_per_day, rel=0.002)
    assert estimate.lost_in(Period()) == pytest.approx(estimate.cells["lost_per_day"], rel=0.02, abs=0.001)
    weekday = truth.requests[truth.requests["time"].dt.day_of_week < 5]
    lost_by_morning = (~weekday["served"] & weekday["time"].dt.hour.between(6, 8)).sum() / 8
    assert estimate.lost_in(Period(WEEKDAY, 6, 3)).sum() == pytest.approx(lost_by_morning, rel=0.3)


def test_searches_reveal_demand_where_no_car_ever_stood():
    truth = square_city(SMALL)
    crowd = truth.requests.iloc[::10].assign(lat=45.76, lon=4.90)
    area = build_city(truth.inputs, SETTINGS).area.union(shapely.Point(4.90, 45.76).buffer(0.003))
    inputs = replace(truth.inputs, area=area, searches=pd.concat([truth.requests, crowd] * 3))
    city = build_city(inputs, SETTINGS)
    cells = estimate_demand(city, SETTINGS).cells
    there = cells[cells["lon"] > 4.895]
    assert there["lost_per_day"].sum() == pytest.approx(len(crowd) / SMALL.days, rel=0.25)
    assert there["weak"].all()


def test_an_outage_is_no_day_of_low_demand():
    truth, _, whole = estimated()
    table = truth.inputs.bookings.table
    logged = table[(table["start_time"] - START).dt.days != 2]
    city = build_city(Inputs(Bookings.from_table(logged, truth.inputs.bookings.timezone)), SETTINGS)
    estimate = estimate_demand(city, SETTINGS)
    assert estimate.demand.rates[0].sum() == pytest.approx(whole.demand.rates[0].sum(), rel=0.06)


def test_a_sampled_history_gives_nearly_the_same_estimate(monkeypatch):
    truth, _, whole = estimated()
    monkeypatch.setattr(evidence, "MOST_BOOKINGS", 4000)
    monkeypatch.setattr(survey, "MOST_LOOKS", 40_000)
    sampled = estimate_demand(build_city(truth.inputs, SETTINGS), SETTINGS)
    assert sampled.lost_share == pytest.approx(truth.lost_share, abs=0.05)
    assert sampled.cells["requests_per_day"].sum() == pytest.approx(whole.requests_per_day, rel=0.06)


def test_the_estimate_is_repeatable_survives_pickling_and_follows_prices_without_a_refit():
    truth, city, first = estimated()
    again = estimate_demand(build_city(truth.inputs, SETTINGS), SETTINGS.changed(seed=5))
    assert np.array_equal(again.demand.rates, first.demand.rates)
    cancelled = Progress()
    cancelled.cancel()
    free = SETTINGS.changed(prices={"per_driving_minute": 0})
    assert estimate_demand(pickle.loads(pickle.dumps(city)), free, cancelled).demand.trips.fare.max() == 0
    with pytest.raises(Cancelled):
        estimate_demand(city, SETTINGS.changed(customers={"walk_metres": 300}), cancelled)


def test_rays_end_where_another_parked_car_becomes_nearer():
    rng = np.random.default_rng(1)
    places = np.vstack([rng.normal(0, 60, (40, 2)), rng.uniform(-2000, 2000, (30, 2))])
    spots = np.column_stack([places, np.zeros(70), rng.choice([1.0, 9.0], 70)])
    angles = rng.uniform(0, 7, (70, 5))
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    lengths = ray_lengths(np.column_stack([places, np.full(70, 5.0)]), directions, spots, 1000)
    steps = np.arange(1.0, 1001)
    for car, ray in np.ndindex(70, 5):
        rivals = places[(spots[:, 3] > 5) & (np.hypot(*(places - places[car]).T) > 2)]
        walk = places[car] + steps[:, None] * directions[car, :, ray]
        nearest = np.linalg.norm(walk[:, None] - rivals, axis=2).min(axis=1) >= steps
        assert lengths[car, ray] == pytest.approx(nearest.sum(), abs=1)


def test_moved_and_absent_cars_stand_only_where_they_can_have_been():
    busy = [trip("busy", start, 60, (0, 0)) for start in range(0, 240, 2)]
    moved = [trip("moved", 0, 60, (0, 0)), trip("moved", 11, 60, (2000, 0), (50_000, 0))]
    absent = [trip("absent", 0, 60, (0, 0)), trip("absent", 200, 60, (0, 0), (50_000, 0))]
    city = town(busy + moved + absent, square(0, 0, 3000))
    stands = list_stands(city, Settings().service)
    before, after = stands[stands["vehicle"] == 1].iloc[:2].to_dict("records")
    assert before["removed"] and 1 < before["until"] == after["since"] < after["until"] == 11
    assert after["x"] - before["x"] == pytest.approx(2000, abs=5)
    before, after = stands[stands["vehicle"] == 2].iloc[:2].to_dict("records")
    assert before["until"] < 10 and 190 < after["since"] < after["until"] == 200


def test_a_station_is_occupied_while_any_of_its_cars_stands_there():
    stands = pd.DataFrame({"x": [0, 0, 0, 0, 90], "y": 0, "since": [0, 1, 4, 8, 2], "until": [5, 2, 6, 9, 3]})
    assert occupied_spots(stands).tolist() == [[0, 0, 0, 6], [0, 0, 8, 9], [90, 0, 2, 3]]


def test_rentals_under_way_keep_the_long_ones_in_the_trip_model():
    trips = [trip(f"short {start % 5}", start, 10, (0, 0), (900, 0)) for start in range(60)]
    trips += [trip(f"long {start}", start, 1800, (0, 0), (900, 0)) for start in range(60)]
    demand = estimate_demand(town(trips, until=59.9), SETTINGS).demand
    assert demand.trips.minutes.mean() == pytest.approx(905, rel=0.05)


@pytest.mark.parametrize(
    ("file", "known", "note"),
    [
        ("exports/turin.csv", True, "hours of the day"),
        ("exports/louisville.csv", False, "vehicle ids"),
        ("exports/madrid.csv", False, "least that demand can be"),
        ("munich/bookings.csv", True, "setting of 500 m"),
    ],
)
def test_the_command_says_what_a_file_is_too_thin_for(file, known, note, capsys, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["demand", str(shared(f"data/{file}")), "--json", "--out", str(tmp_path / "cells.csv")])
    result = json.loads(capsys.readouterr().out)
    assert (result["lost_share"] is not None) == known
    assert result["requests_per_day"] >= result["bookings_per_day"] > 0
    assert note in " ".join(result["notes"])
    assert len(pd.read_csv(tmp_path / "cells.csv")) == result["cells"]

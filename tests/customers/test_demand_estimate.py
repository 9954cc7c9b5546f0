"""The estimate of demand, against cities with a known truth and cases solved by hand."""

import json
import pickle
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial import KDTree

from benchmarks.square_city import PLANE, START, TIMEZONE, Recipe, square_city
from fleetshift.cli.app import main
from fleetshift.customers import evidence
from fleetshift.customers.estimate import estimate_demand, fit_customers, with_trips
from fleetshift.customers.points import demand_points
from fleetshift.customers.stays import list_stays
from fleetshift.history.city import build_city
from fleetshift.history.periods import WEEKDAY, Period
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import Cancelled
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from tests.planning import pipeline
from tests.support import shared
from tests.towns import MONDAY, square, town, trip

SMALL = Recipe(cars=110, days=10, requests_per_day=1000, radius_metres=2800, seed=31)
SETTINGS = Settings()


@cache
def estimated(**changes):
    truth = square_city(replace(SMALL, **changes))
    city = build_city(truth.inputs, SETTINGS)
    return truth, city, pipeline(city).demand(SETTINGS)


def estimate_from(table):
    city = build_city(Inputs(Bookings.from_table(table, TIMEZONE)), SETTINGS)
    return estimate_demand(city, SETTINGS)


def requests_on(day, estimate):
    return estimate.demand.by_hour(day, 1).sum(axis=0) @ estimate.demand.places.sum(axis=1)


def map_error(per_cell, city, truth):
    cells = city.nearest_cell(truth.squares["lat"], truth.squares["lon"])
    true = np.bincount(cells, truth.squares["requests"], len(city.cells))
    return np.abs(per_cell / per_cell.sum() - true / true.sum()).sum()


@pytest.mark.parametrize(
    ("changes", "metres"),
    [({}, 500), ({"limits": "150 to 500 m", "cars": 180}, 325), ({"limits": "all 750 m", "cars": 70}, 750)],
)
def test_range_walk_and_map_come_near_the_truth(changes, metres):
    truth, city, estimate = estimated(**changes)
    low, high = estimate.lost_share_range
    assert low < truth.lost_share < high < low + 0.2
    assert estimate.demand.choice.median_metres == pytest.approx(metres, rel=0.15)
    errors = [map_error(estimate.cells[f"{of}_per_day"], city, truth) for of in ("requests", "bookings")]
    assert errors[0] < errors[1]


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param({}, marks=pytest.mark.xfail(strict=True, reason="It is 7.02 points low")),
        {"limits": "150 to 500 m", "cars": 180},
        {"limits": "all 750 m", "cars": 70},
    ],
)
def test_the_lost_share_comes_near_the_truth(changes):
    truth, _, estimate = estimated(**changes)
    assert estimate.lost_share == pytest.approx(truth.lost_share, abs=0.07)


def test_the_scale_is_small_for_nearest_car_customers_and_large_for_choosy_ones():
    """The true scales are 0 and 200 m."""
    choosy = estimated(logit_share=1)[2]
    assert estimated()[2].demand.choice.scale_metres < 80
    assert choosy.demand.choice.scale_metres == pytest.approx(200, rel=0.35)


def test_the_lost_share_of_choosy_customers_comes_near_the_truth():
    truth, _, choosy = estimated(logit_share=1)
    assert choosy.lost_share == pytest.approx(truth.lost_share, abs=0.06)


def test_a_broken_car_is_listed_to_check_and_not_moved_unlike_sound_ones_in_a_quiet_corner():
    """The busiest place's car stops being booked 60 hours before the shift. Two far outside wait as long."""
    truth = square_city(replace(SMALL, drift=0.1))
    at, table = truth.shift_start, truth.bookings
    centre = truth.layout.squares[truth.layout.maps.sum(axis=0).argmax()]
    rows = [("broken", 60, centre)]
    rows += [(f"quiet {n}", hours + n, 4500 + 40 * n) for n in range(2) for hours in (200, 130, 60)]
    names, hours, places = zip(*rows, strict=True)
    (lat, lon), end = PLANE.lat_lon(np.real(places), np.imag(places)), at - pd.to_timedelta(hours, unit="h")
    times = {"start_time": end - pd.Timedelta(minutes=40), "end_time": end}
    added = pd.DataFrame(times).assign(
        vehicle_id=names, start_lat=lat, start_lon=lon, end_lat=lat, end_lon=lon
    )
    bookings = Bookings.from_table(pd.concat([table, added]), TIMEZONE)
    plan = Pipeline(build_city(Inputs(bookings), SETTINGS, until=at)).plan(SETTINGS, routed=False)
    reasons = plan.to_check.set_index("vehicle_id")["reason"]
    assert reasons.index[reasons.str.contains(r"about \d+ bookings were due here")].tolist() == ["broken"]
    assert not reasons.index.str.startswith("quiet").any()
    assert plan.moves > 0 and "broken" not in set(plan.tasks["vehicle_id"])


def test_hubs_become_points():
    """Three places take a third of the trips, which end some metres apart as a GPS would have them."""
    _, city, _ = estimated()
    rng, hubs = np.random.default_rng(0), np.array([[-1020.0, 20], [20, 980], [20, -1020]])
    scattered = city.plane.points(city.rentals["end_lat"], city.rentals["end_lon"])
    ends = np.vstack([scattered, np.repeat(hubs, 1000, axis=0) + rng.normal(0, 4, (3000, 2))])
    points = demand_points(city, ends, 150)
    found = np.column_stack([points.x, points.y])[points.side == 0]
    assert found == pytest.approx(hubs[KDTree(hubs).query(found)[1]], abs=2)
    assert len(found) == 3 and (demand_points(city, scattered, 150).side == 150).all()


def test_the_figures_agree_with_each_other():
    truth, _, estimate = estimated()
    assert estimate.bookings_per_day == pytest.approx(truth.requests["served"].sum() / SMALL.days, rel=0.005)
    assert estimate.cells["requests_per_day"].sum() == pytest.approx(estimate.requests_per_day, rel=0.002)
    assert estimate.lost_in(Period()) == pytest.approx(estimate.cells["lost_per_day"], rel=0.02, abs=0.001)
    weekday = truth.requests[truth.requests["time"].dt.day_of_week < 5]
    lost_by_morning = (~weekday["served"] & weekday["time"].dt.hour.between(6, 8)).sum() / 8
    assert estimate.lost_in(Period(WEEKDAY, 6, 3)).sum() == pytest.approx(lost_by_morning, rel=0.3)


def test_searches_reveal_demand_where_no_car_ever_stood():
    truth, city, _ = estimated()
    crowd = truth.requests.iloc[::10].assign(lat=45.76, lon=4.90)
    area = city.area.union(shapely.Point(4.90, 45.76).buffer(0.003))
    inputs = replace(truth.inputs, area=area, searches=pd.concat([truth.requests, crowd] * 3))
    city = build_city(inputs, SETTINGS)
    cells = estimate_demand(city, SETTINGS).cells
    there = cells[cells["lon"] > 4.895]
    assert there["lost_per_day"].sum() == pytest.approx(len(crowd) / SMALL.days, rel=0.25)
    assert there["weak"].all()


def test_an_outage_is_no_day_of_low_demand():
    truth, _, whole = estimated()
    estimate = estimate_from(truth.bookings[(truth.bookings["start_time"] - START).dt.days != 8])
    tuesday = date(2024, 5, 21)
    assert requests_on(tuesday, estimate) == pytest.approx(requests_on(tuesday, whole), rel=0.06)
    assert estimate.requests_per_day == pytest.approx(whole.requests_per_day, rel=0.06)


def test_a_missing_month_is_no_month_without_demand():
    truth, _, whole = estimated()
    table, gap = truth.bookings.copy(), pd.Timedelta(weeks=5)
    table.loc[table["start_time"] < START + pd.Timedelta(days=7), ["start_time", "end_time"]] -= gap
    estimate, tuesday = estimate_from(table), date(2024, 5, 21)
    assert requests_on(tuesday, estimate) == pytest.approx(requests_on(tuesday, whole), rel=0.06)
    assert estimate.bookings_per_day == pytest.approx(whole.bookings_per_day, rel=0.06)


@pytest.mark.xfail(strict=True, reason="From seven days the lost share is 6.2 points low")
def test_the_latest_days_alone_give_nearly_the_same_estimate(monkeypatch):
    truth, _, whole = estimated()
    monkeypatch.setattr(evidence, "MOST_BOOKINGS", 4000)
    monkeypatch.setattr(evidence, "FEWEST_DAYS", 7)
    sampled = estimate_demand(build_city(truth.inputs, SETTINGS), SETTINGS)
    assert sampled.lost_share == pytest.approx(truth.lost_share, abs=0.05)
    assert sampled.cells["requests_per_day"].sum() == pytest.approx(whole.requests_per_day, rel=0.06)


def test_the_estimate_is_repeatable_survives_pickling_and_follows_prices_without_a_refit():
    truth, city, first = estimated()
    fitted = fit_customers(build_city(truth.inputs, SETTINGS), SETTINGS.changed(seed=5))
    free = SETTINGS.changed(prices={"per_driving_minute": 0})
    again = with_trips(*pickle.loads(pickle.dumps((city, fitted))), free).demand
    assert np.array_equal(again.places, first.demand.places) and again.trips.fare.max() == 0
    cancelled = Progress()
    cancelled.cancel()
    assert pipeline(city).demand(free, cancelled).demand.trips.fare.max() == 0
    with pytest.raises(Cancelled):
        pipeline(city).demand(SETTINGS.changed(customers={"walk_metres": 300}), cancelled)


def test_moved_and_absent_cars_stand_only_where_they_can_have_been():
    busy = [trip("busy", start, 60, (0, 0)) for start in range(0, 240, 2)]
    moved = [trip("moved", 0.1, 54, (0, 0)), trip("moved", 11, 60, (2000, 0), (50_000, 0))]
    absent = [trip("absent", 0.2, 48, (0, 0)), trip("absent", 200, 60, (1000, 0), (50_000, 0))]
    city = town(busy + moved + absent, square(0, 0, 3000))
    stays = list_stays(city, np.arange(len(city.rentals)), MONDAY).query("until > 0.5").sort_values("since")
    before, after = stays[stays["vehicle"] == 1].iloc[:2].to_dict("records")
    assert (before["booked"], after["booked"]) == (False, True)
    assert 1 < before["until"] == after["since"] < after["until"] == 11
    assert after["x"] - before["x"] == pytest.approx(2000, abs=5)
    after = stays[stays["vehicle"] == 2].iloc[1]
    assert 190 < after["since"] < after["until"] == 200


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
        ("munich/bookings.csv", True, ""),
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

"""Which nights are tested, what became of their cars, and scores against figures worked out by hand."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from fleetshift.evaluation import outcomes
from fleetshift.evaluation.calibration import CHANCES, Calibration
from fleetshift.evaluation.rolling import WEATHER_NOTE, Past, calibrate, forecast_night
from fleetshift.evaluation.simple_forecasts import simple_chances, usual_days
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.sweeps.runner import Rounds, Runner
from tests.towns import hour, square, town, trip

SETTINGS = Settings().changed(zones={"count": 2})


def steady(days):
    """Twelve cars, each booked every four hours on those days."""
    thirds = (n for day in days for n in range(72 * day, 72 * day + 72))
    return [trip(f"car {n % 12}", n / 3 + 0.05, 10, (150 * (n % 4), 150 * (n % 12 // 4))) for n in thirds]


@pytest.mark.parametrize(
    ("trips", "history_days", "days"),
    [
        (steady(range(2)), 56, []),
        (steady(range(7)), 56, [1, 2, 3, 4, 5]),
        (steady(range(7))[:-9], 56, [1, 2, 3, 4]),
        (steady([0, 1, 2, 4, 5, 6]), 56, [1, 4, 5]),
        (steady(range(7)), 2, [4, 5]),
    ],
    ids=["two days", "a week", "the last evening is missing", "an outage", "a short span"],
)
def test_every_night_that_the_history_allows_is_tested(trips, history_days, days):
    city = town(trips, settings=SETTINGS.changed(planning={"history_days": history_days}))
    assert outcomes.testable_nights(city) == [hour(24 * day + 22) for day in days]


def test_what_became_of_the_parked_cars():
    here, then = (0, 0), 24 * 4 + 22
    trips = [trip(car, then - 5, 30, here) for car in ("soon", "late", "never", "moved")]
    trips += [trip("soon", then + 11, 30, (100, 0)), trip("late", then + 13, 30, here)]
    trips += [trip("moved", then + 1, 30, (200, 0)), trip("away", then - 1, 90, here)]
    city = town([*trips, trip("forgotten", then - 80, 30, here)], square(0, 0, 900), settings=SETTINGS)
    cars = simple_chances(city, [hour(then)], Progress())
    assert cars.set_index("vehicle_id")["booked"].to_dict() == {"soon": True, "late": False, "never": False}


def test_the_regressions_learn_that_a_long_wait_goes_on():
    slow = [trip(f"slow {car}", start, 10, (900, 0)) for car in range(9) for start in range(11, 240, 48)]
    cars = simple_chances(town(steady(range(9)) + slow, settings=SETTINGS), [hour(24 * 7 + 22)], Progress())
    chances = cars.groupby(cars["vehicle_id"].str.startswith("slow"))[["idle_time", "regression"]].mean()
    assert (chances.loc[True] < 0.2).all()
    assert (chances.loc[False] > 0.8).all()


@pytest.mark.parametrize(("night", "usual"), [(9, [8, 7, 4, 2, 1, 0]), (11, [6, 5]), (4, [2, 1, 0])])
def test_the_usual_day_is_of_the_same_type_if_one_was_seen(night, usual):
    city = town(steady(set(range(13)) - {3}), settings=SETTINGS)
    assert usual_days(city, hour(24 * night + 22)) == [hour(24 * day).date() for day in usual]


def test_a_night_is_forecast_from_its_past_alone():
    rush = [trip(f"new {n}", 47 + n / 9, 30, (300, 0)) for n in range(200)]
    calm, busy = (town(steady(range(3)) + more, square(0, 0, 900), settings=SETTINGS) for more in ([], rush))
    before, after = (
        forecast_night(Past(city.inputs, calm.zones, SETTINGS), hour(46)) for city in (calm, busy)
    )
    assert len(before["chances"]) == 12
    assert before == after


def test_a_steady_town_is_scored_and_a_second_run_resumes(tmp_path, monkeypatch):
    weather = pd.DataFrame({"rain_mm": 0.0, "temperature_c": 9.0}, pd.date_range("2025-03-03", periods=5))
    city, runner = town(steady(range(5)), settings=SETTINGS, weather=weather), Runner(keep_in=tmp_path)
    summary = json.loads(json.dumps(calibrate(city, SETTINGS, runner).summary(), allow_nan=False))
    assert (summary["test_from"], summary["test_until"]) == (hour(46).isoformat(), hour(120).isoformat())
    assert summary["bookings"] == {"actual": 216, "naive": 216, "simulated": pytest.approx(216, rel=0.15)}
    waits = summary["median_idle_minutes"]
    assert waits["actual"] == waits["naive"] == 230
    assert 100 < waits["simulated"] < 230  # Random customers with the same mean wait have a lower median.
    assert (summary["nights"], summary["days_in_range"], summary["notes"]) == (3, 3, [WEATHER_NOTE])
    assert "too few nights to tell" in summary["verdict"]
    monkeypatch.delattr(Rounds, "_compute")
    assert calibrate(city, SETTINGS.changed(crew={"workers": 1}), runner).summary() == summary


def test_a_history_without_a_night_gets_a_note():
    summary = calibrate(town(steady(range(2)), settings=SETTINGS), SETTINGS, Runner()).summary()
    assert json.loads(json.dumps(summary, allow_nan=False))["errors"]["total"]["simulated"] is None
    assert "too short to test" in summary["verdict"]


def scored(nights):
    """The model knows each car's true chance. Two hours have 600 and 400 bookings a day."""
    rng, evenings = np.random.default_rng(0), [hour(24 * day + 22) for day in range(nights)]
    cars = pd.DataFrame({"night": evenings * 500, "simulated": rng.random(500 * nights).round(1)})
    cars = cars.assign(booked=rng.random(len(cars)) < cars["simulated"], idle_time=0.5, regression=0.8)
    counts = pd.DataFrame(
        [
            row
            for night in evenings
            for row in ((night, 6, 0, "a", 600, 630, 500), (night, 9, 0, "a", 400, 390, 420))
        ],
        columns=["night", "hour", "zone", "district", "actual", "simulated", "naive"],
    )
    days = {"low": 900, "high": 1100, "actual_wait": 50, "simulated_wait": 55, "naive_wait": 40}
    return Calibration(cars, counts, pd.DataFrame({"night": evenings, **days}))


def test_scores_agree_with_those_worked_out_otherwise():
    calibration = scored(7)
    cars, scores, errors = calibration.cars, calibration.car_scores, calibration.errors
    aucs = [roc_auc_score(night["booked"], night["simulated"]) for _, night in cars.groupby("night")]
    assert scores.loc["auc", CHANCES].tolist() == pytest.approx([np.mean(aucs), 0.5, 0.5])
    assert scores.loc["brier", CHANCES].tolist() == pytest.approx([0.165, 0.25, 0.34], abs=0.015)
    assert scores.loc["worst_fifth", CHANCES].tolist() == pytest.approx([0, 0, 0.3], abs=0.05)
    rows = ["total", "by_hour", "by_zone", "daily_total", "place_and_time", "idle"]
    assert errors["simulated"][rows].tolist() == pytest.approx([0.02, 0.04, 0.02, 0.02, 0.04, 0.1])
    assert errors["naive"][rows].tolist() == pytest.approx([-0.08, 0.12, 0.08, 0.08, 0.12, -0.2])


def test_only_seven_good_nights_match_reality():
    assert "matches reality on 7 unseen nights" in scored(7).headline
    assert "too few nights to tell" in scored(6).headline
    assert "matches reality" not in scored(6).headline


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        ("counts", "simulated = simulated * 1.2", "off by 22% on the sum of all"),
        ("counts", "naive = actual\nsimulated = simulated * 1.05", "on place and time"),
        ("cars", "simulated = 1 - simulated", "worse than their idle time"),
        ("cars", "simulated = simulated * 0.7", "a fifth of the cars"),
        ("nights", "low = 1010", "too narrow a range"),
        ("nights", "simulated_wait = 70", "40% on idle time"),
    ],
)
def test_each_fault_spoils_the_verdict(table, change, fault):
    good = scored(7)
    spoilt = replace(good, **{table: getattr(good, table).eval(change)})
    assert spoilt.poor
    assert fault in spoilt.headline
    assert "matches reality" not in spoilt.headline

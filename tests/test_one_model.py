"""Every command means the same by the fleet, a dock, a shift and profit.

Only the public interface is used, so these tests can be run against any release.
"""

import pandas as pd
import pytest

import fleetshift
from fleetshift import Files

PLACES = {"a": (50.0, 9.0), "b": (50.0, 9.028), "c": (50.018, 9.0)}
"""Two kilometres apart. Cars are named for the place where they stand."""
CARS = {"a": 10, "b": 2, "c": 4}
BOOKED_AT = {"a": [18], "b": [6.5, 7.5, 8.5], "c": [7]}
METHODS = "weikl", "marginal"
NIGHT = "2025-03-12T22:00"


def settings(method="weikl", **crew):
    return fleetshift.Settings().changed(zones={"count": 3}, planning={"method": method}, crew=crew)


def written(path, table):
    table.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def cars():
    rows = [(f"{name}{number}", *PLACES[name]) for name in CARS for number in range(CARS[name])]
    return pd.DataFrame(rows, columns=["vehicle_id", "lat", "lon"])


@pytest.fixture(scope="module")
def bookings(cars, tmp_path_factory):
    """Ten equal days of round trips. In the morning a has cars to spare and b has too few."""
    rows = [
        (car, start, start + pd.Timedelta(minutes=20), lat, lon, lat, lon, 30)
        for day in pd.date_range("2025-03-03", periods=10, tz="Europe/Berlin")
        for car, lat, lon in cars.itertuples(index=False)
        for start in day + pd.to_timedelta(BOOKED_AT[car[0]], "h")
    ]
    places = ["start_lat", "start_lon", "end_lat", "end_lon"]
    table = pd.DataFrame(rows, columns=["vehicle_id", "start_time", "end_time", *places, "revenue"])
    return written(tmp_path_factory.mktemp("town") / "bookings.csv", table)


def today(files):
    """What if's scenario for the fleet as it is, without staff."""
    swept = fleetshift.whatif(files, settings(workers=0), fleet_sizes=[16], staff=[0], days=28)
    return swept.summary()["today"]


@pytest.mark.parametrize("word", ["rented", "driving"])
def test_a_car_that_is_out_with_a_customer_counts_whatever_the_word(bookings, cars, word, tmp_path):
    fleet = written(tmp_path / "fleet.csv", cars.assign(status=["available"] * 10 + [word] * 6))
    assert today(Files(bookings, fleet=fleet))["fleet"] == 16


@pytest.mark.parametrize("method", METHODS)
def test_a_station_with_one_free_dock_gets_one_car(bookings, method, tmp_path):
    rows = [(name, name, *PLACES[name], CARS[name] + 1) for name in PLACES]
    table = pd.DataFrame(rows, columns=["station_id", "name", "lat", "lon", "capacity"])
    files = Files(bookings, stations=written(tmp_path / "stations.csv", table))
    tasks = fleetshift.plan(files, settings(method, min_shift_hours=0), at=NIGHT).tasks
    assert tasks["to_cell"].value_counts().max() == 1


def test_a_second_plan_for_the_same_shift_fits_into_the_same_workers_hours(bookings, tmp_path):
    one_hour = settings(workers=1, shift_hours=1, approach_hours=0.2)
    first = fleetshift.plan(bookings, one_hour, at=NIGHT)
    first.write(tmp_path / "plan.csv")
    second = fleetshift.plan(Files(bookings, previous=tmp_path / "plan.csv"), one_hour, at=NIGHT)
    assert 0 < first.tasks["minutes"].sum() + second.tasks["minutes"].sum() <= 60


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("workers", [0, 2])
def test_a_shift_by_day_is_not_called_a_night(bookings, method, workers, tmp_path):
    plan = fleetshift.plan(bookings, settings(method, workers=workers), at="2025-03-12T11:00")
    plan.write(tmp_path / "sheets.html")
    sheets = (tmp_path / "sheets.html").read_text("utf-8")
    assert "night" not in f"{plan.headline} {plan.summary()} {sheets}".lower()


def test_offers_and_what_if_both_take_the_cars_cost_from_the_fares(bookings):
    """Every trip earns 30 and drives no distance, and each of the 16 cars costs 20 a day."""
    scenario = today(bookings)
    assert scenario["profit"] == pytest.approx(30 * scenario["bookings_per_day"] - 320, abs=0.01)
    strategies = fleetshift.offers(bookings, settings(workers=0)).summary()["strategies"]
    (no_offers,) = [each for each in strategies if each["strategy"] == "none"]
    assert no_offers["profit"] == pytest.approx(30 * no_offers["trips"] - 320, abs=0.01)

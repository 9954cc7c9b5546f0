"""`fleetshift forecast` on a town whose twelve cars are each booked every four hours."""

import json
from functools import partialmethod

import h3
import pandas as pd
import pytest

import fleetshift
from fleetshift.cli import main
from fleetshift.pipeline import Pipeline
from tests.towns import place, trip

A_DAY = 12 * 6


def bookings(days, first_day=0):
    spots = [(150 * (car % 4), 150 * (car // 4)) for car in range(12)]
    thirds = range(A_DAY * first_day, A_DAY * (first_day + days))
    return pd.DataFrame([trip(f"car {n % 12}", n / 3 + 0.05, 10, spots[n % 12]) for n in thirds])


@pytest.fixture(autouse=True)
def _few_futures(monkeypatch):
    monkeypatch.setattr(Pipeline, "forecast", partialmethod(Pipeline.forecast, effort=0.1))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(table, *words, code=0):
        table.to_csv("bookings.csv", index=False)
        with pytest.raises(SystemExit) as ending:
            main(["forecast", "bookings.csv", "--out", "cars.csv", "--cells", "cells.csv", "--json", *words])
        printed = capsys.readouterr()
        assert ending.value.code == code, printed.err
        return printed.err if code else json.loads(printed.out)

    return run


def test_the_files_and_the_json_agree_with_the_town(run):
    result = run(bookings(10), "--days", "2", "--hours", "2")
    cars, cells = pd.read_csv("cars.csv"), pd.read_csv("cells.csv")
    assert (result["at"], result["cars"], len(cars)) == ("2025-03-12T22:00:00+01:00", 12, 12)
    assert list(cars) == ["vehicle_id", "lat", "lon", "idle_hours", "chance"]
    assert cars.set_index("vehicle_id")["idle_hours"]["car 0"] == pytest.approx(2 - 13 / 60, abs=0.01)
    assert 3 < cars["chance"].sum() < 6  # Six bookings are due, and some cars get two.
    assert list(cells) == ["time", "cell", "bookings", "requests"]
    assert cells["time"].iloc[[0, -1]].tolist() == [result["at"], "2025-03-14T23:00:00+01:00"]
    assert cells["cell"].map(h3.is_valid_cell).all()
    assert [day["date"] for day in result["days"]] == ["2025-03-13", "2025-03-14"]
    for day in result["days"]:
        assert day["bookings_low"] < A_DAY < day["bookings_high"]
        assert day["bookings"] == pytest.approx(A_DAY, rel=0.15)
        hours = cells[cells["time"].str.startswith(day["date"])]
        assert hours["bookings"].sum() == pytest.approx(day["bookings"], abs=0.1)


def test_later_bookings_do_not_shape_it(tmp_path):
    later = pd.DataFrame([trip(f"new {n}", 95 + n / 9, 30, (3000, 0)) for n in range(200)])
    results = []
    for name, table in (("cut", bookings(4).head(4 * A_DAY - 6)), ("all", pd.concat([bookings(6), later]))):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
        results.append(fleetshift.forecast(tmp_path / f"{name}.csv", at="2025-03-06T22:00"))
    assert isinstance(results[0], fleetshift.Forecast)
    for name in ("cars", "days", "cells"):
        pd.testing.assert_frame_equal(*(getattr(result, name) for result in results))


def test_a_snapshot_gives_the_cars(run):
    pd.DataFrame([("near", *place(0, 0)), ("far", *place(2500, 0))], columns=["id", "lat", "lon"]).to_csv(
        "fleet.csv", index=False
    )
    run(bookings(4), "--fleet", "fleet.csv")
    chance = pd.read_csv("cars.csv", index_col="vehicle_id")["chance"]
    assert set(chance.index) == {"near", "far"}
    assert chance["far"] < 0.5 < chance["near"]


def test_the_hour_that_the_clocks_skip_has_no_row(run):
    result = run(bookings(5, first_day=22))
    times = pd.read_csv("cells.csv")["time"].drop_duplicates()
    assert result["days"][0]["date"] == "2025-03-30"
    assert times.iloc[3:5].tolist() == ["2025-03-30T01:00:00+01:00", "2025-03-30T03:00:00+02:00"]
    assert (len(times), times.iloc[-1]) == (2 + 23, "2025-03-30T23:00:00+02:00")


def test_one_day_of_history_gets_a_wider_range_and_a_note(run):
    short, long = run(bookings(1)), run(bookings(21))
    widths = [each["days"][0]["bookings_high"] - each["days"][0]["bookings_low"] for each in (short, long)]
    assert widths[0] > 1.3 * widths[1]
    assert [sum("Ranges are wide" in note for note in each["notes"]) for each in (short, long)] == [1, 0]


def test_without_vehicle_ids_only_the_counts_are_forecast(run):
    result = run(bookings(4).drop(columns="vehicle_id"))
    assert result["cars"] == len(pd.read_csv("cars.csv")) == 0
    assert result["days"][0]["bookings"] == pytest.approx(A_DAY, rel=0.15)
    assert any("vehicle ids" in note for note in result["notes"])


def test_weather_of_other_dates_is_named_and_left_out(run, tmp_path):
    (tmp_path / "rain.csv").write_text("date,rain_mm,temperature_c\n2020-01-01,0,5\n2020-01-02,9,3\n")
    result = run(bookings(4), "--weather", "rain.csv")
    assert result["days"] == run(bookings(4))["days"]
    assert sum("weather file rain.csv does not cover" in note for note in result["notes"]) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--hours", "0"], "--hours cannot be 0"),
        (["--hours", "nan"], "--hours cannot be nan"),
        (["--days", "0"], "--days cannot be 0"),
        (["--days", "15"], "from 1 to 14"),
        (["--at", "soon"], "soon"),
        (["--at", "2024-01-01T22:00"], "No booking starts before"),
        (["--cells", "bookings.csv"], "--cells would overwrite the input"),
        (["--cells", "cars.csv"], "both name cars.csv"),
    ],
)
def test_bad_input_is_explained(run, words, message):
    assert message in run(bookings(1), *words, code=2)

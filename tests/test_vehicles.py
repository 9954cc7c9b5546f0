"""A fleet of bikes or scooters gets prices and costs of its own, and what the user has stated stays."""

import json

import numpy as np
import pandas as pd
import pytest

import fleetshift
from fleetshift import Settings
from fleetshift.cli import main
from fleetshift.inputs.pace import is_light
from fleetshift.settings.vehicles import DEFAULTS_BY_VEHICLE
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.merging import merged
from fleetshift.workspace.setup import Setup
from tests.history.three_places import bookings_table, stations_table
from tests.support import ROOT, shared


def trips(km, kmh, count=200):
    """Due north, up to that far and that fast."""
    shares = np.random.default_rng(0).uniform(0.3, 1, (2, count))
    lengths, starts = km * shares[0], pd.date_range("2025-03-03 06:00", periods=count, freq="15min")
    ends = (starts + pd.to_timedelta(lengths / (kmh * shares[1]), "h")).round("s")
    places = {"start_lat": 51.05, "start_lon": 3.72, "end_lat": 51.05 + lengths / 111.2, "end_lon": 3.72}
    return pd.DataFrame({"start_time": starts, "end_time": ends, **places})


def test_a_vehicle_switches_only_what_was_not_stated():
    own = Settings().changed(costs={"car_per_day": 20}, prices={"daily_cap": 9})
    for vehicle, per_minute in (("bike", 0.1), ("scooter", 0.28), ("car", 0.31)):
        own = own.changed(vehicle=vehicle)
        assert (own.prices.per_driving_minute, own.prices.daily_cap, own.costs.car_per_day) == (
            per_minute,
            9,
            20,
        )
    assert Settings(vehicle="bike").costs.car_per_day == 2 and Settings().costs.car_per_day == 20


@pytest.mark.parametrize("vehicle", ["bike", "scooter"])
def test_each_default_is_a_valid_setting_and_stands_in_the_manual(vehicle):
    defaults = DEFAULTS_BY_VEHICLE[vehicle]
    assert Settings().changed(vehicle=vehicle, **defaults) == Settings(vehicle=vehicle)
    rows = [
        line.split(" | ") for line in (ROOT / "docs/settings.md").read_text(encoding="utf-8").splitlines()
    ]
    listed = {
        row[0].strip("| `"): row[2 + (vehicle == "scooter")].strip(" |") for row in rows if len(row) == 4
    }
    for group, values in defaults.items():
        assert {name: float(listed[f"{group}.{name}"]) for name in values} == values


def test_a_bike_at_a_cars_price_is_stored_as_that(tmp_path):
    changes = {"vehicle": "bike", "prices": {"per_driving_minute": 0.31}}
    Workspace(tmp_path).save(Setup(settings=Settings().changed(**changes)), None)
    stored = json.loads((tmp_path / "workspace.json").read_text())
    assert (stored["format"], stored["settings"]) == (2, changes)
    assert Workspace(tmp_path).open()[0].settings == Settings().changed(**changes)


def test_merging_states_nothing_that_nobody_stated():
    mine, theirs = Settings(vehicle="bike"), Settings().changed(costs={"wage_per_hour": 18})
    setup, clash = merged(Setup(), Setup(settings=mine), Setup(settings=theirs))
    assert setup.settings.model_dump(exclude_unset=True) == {
        "vehicle": "bike",
        "costs": {"wage_per_hour": 18},
    }
    assert not clash


def test_the_command_values_bikes_at_their_tariff(tmp_path, capsys):
    day = [("1", "08:00", "08:30", "A", "B", 0), ("2", "10:00", "11:00", "B", "A", 0)]
    bookings_table(day).drop(columns="revenue").to_csv(tmp_path / "trips.csv", index=False)
    stations_table({"A": 2, "B": 2}).to_csv(tmp_path / "docks.csv", index=False)
    command = [
        "stations",
        f"{tmp_path}/trips.csv",
        "--stations",
        f"{tmp_path}/docks.csv",
        "--staff",
        "0",
        "--json",
    ]
    # Half an hour by the minute, and an hour at its cap.
    for options, fares in (([], 9.3 + 15), (["--vehicle", "bike"], 3 + 4)):
        with pytest.raises(SystemExit):
            main([*command, *options])
        assert json.loads(capsys.readouterr().out)["profit"] == pytest.approx(fares)


@pytest.mark.parametrize(
    ("km", "kmh", "count", "expected"),
    [(4, 14, 200, True), (4, 30, 200, False), (12, 14, 200, False), (4, 14, 30, False)],
    ids=["bikes", "cars in a small town", "cars in a jam", "too few to tell"],
)
def test_short_and_slow_trips_look_like_a_bikes(km, kmh, count, expected):
    assert is_light(trips(km, kmh, count)) is expected


@pytest.mark.parametrize(("name", "expected"), [("berlin/bookings.csv", True), ("exports/turin.csv", False)])
def test_real_bikes_are_told_from_real_cars(name, expected):
    assert fleetshift.inspect(shared(f"data/{name}")).looks_light is expected


def test_such_trips_get_a_note_until_something_is_said(tmp_path):
    trips(4, 14).to_csv(path := tmp_path / "trips.csv", index=False)
    for changes, notes in (({}, 1), ({"vehicle": "car"}, 0), ({"prices": {"per_driving_minute": 0.2}}, 0)):
        inputs = fleetshift.inspect(path, Settings().changed(**changes))
        assert sum("--vehicle bike" in note for note in inputs.notes) == notes

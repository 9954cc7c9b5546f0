"""The simulator on held-out days of cities that were made by other code."""

import json
from functools import cache

import pandas as pd
import pytest

from benchmarks.square_city import START, Recipe, square_city
from fleetshift.customers.estimate import estimate_demand
from fleetshift.evaluation.calibration import calibrate
from fleetshift.evaluation.held_out import split_days
from fleetshift.history.city import build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.simulation.operator_replay import as_operated
from fleetshift.simulation.world import build_world
from tests.planning import pipeline
from tests.towns import hour, square, town, trip

SETTINGS = Settings()
RECIPE = Recipe(
    cars=120, days=11, requests_per_day=1000, radius_metres=2800, staff_moves_per_night=10, seed=41
)
CUT, END = START + pd.Timedelta(days=7), START + pd.Timedelta(days=11)


@cache
def cities():
    inputs = square_city(RECIPE).inputs
    return build_city(inputs, SETTINGS), build_city(inputs, SETTINGS, until=CUT)


def test_the_simulator_matches_later_days_of_an_unchanged_city():
    history, fitted = cities()
    calibration = calibrate(history, fitted, pipeline(fitted).demand(SETTINGS), SETTINGS, end=END)
    starts = history.rentals["start_time"]
    bookings = json.loads(json.dumps(calibration.summary(), allow_nan=False))["bookings"]
    assert bookings["actual"] == (starts >= CUT).sum() == calibration.by_zone["actual"].sum()
    assert bookings["naive"] == pytest.approx((starts < START + pd.Timedelta(days=5)).sum() * 4 / 5, abs=1)
    assert bookings["simulated"] == pytest.approx(bookings["actual"], rel=0.07)
    assert len(calibration.by_zone) == 15
    assert not calibration.poor


def test_later_days_that_differ_make_the_calibration_poor():
    history, fitted = cities()
    table = history.bookings.table
    late = pd.to_timedelta(4 * (table["start_time"] >= CUT), unit="h")
    shifted = table.assign(start_time=table["start_time"] + late, end_time=table["end_time"] + late)
    changed = build_city(Inputs(Bookings.from_table(shifted, history.timezone)), SETTINGS)
    calibration = calibrate(changed, fitted, pipeline(fitted).demand(SETTINGS), SETTINGS, end=END)
    assert calibration.poor
    assert "on hours of the day" in calibration.headline


def test_the_replay_has_the_operators_cars_and_moves_but_none_of_the_later_rentals():
    trips = [trip("stays", start, 30, (0, 0)) for start in range(0, 60, 2)]
    trips += [trip("moved", 23, 30, (0, 0), (900, 0)), trip("moved", 58, 600, (-2000, 0))]
    trips += [trip("under way", 23, 120, (0, 0), (0, 900))]
    history, fitted = (town(trips, square(0, 0, 3000), until=until) for until in (None, 23.9))
    world = build_world(
        fitted, fleet_state(fitted, Settings()), estimate_demand(fitted, SETTINGS).demand, SETTINGS
    )
    world, removals = as_operated(history, world)
    assert world.cars["x"].round(-1).tolist() == [0, 900, -2000, 0]
    assert removals["x"].round(-1).tolist() == [900]
    assert world.cars["idle_since"] == pytest.approx([22.5 * 60, 23.5 * 60, removals["minute"][0], 25 * 60])


def hourly(days, **changes):
    return [trip(f"car {start % 3}", start / 2, 20, (0, 0), (500, 0)) | changes for start in range(days * 48)]


@pytest.mark.parametrize(
    ("days", "cut", "end"), [(4, 3, 4), (7, 3, 4), (9, 6, 9), (20, 13, 20), (26, 19, 26)]
)
def test_held_out_days_are_of_types_that_the_earlier_days_show(days, cut, end):
    held_out = split_days(town(hourly(days)))
    assert (held_out.cut, held_out.end) == (hour(24 * cut), hour(24 * end))


@pytest.mark.parametrize(
    ("trips", "need"), [(hourly(2), "3 whole days"), (hourly(9, vehicle_id=None), "ids")]
)
def test_a_history_that_cannot_be_tested_is_told_what_it_needs(trips, need):
    with pytest.raises(InputError, match=need):
        split_days(town(trips))

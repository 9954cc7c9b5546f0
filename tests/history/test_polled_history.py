"""What the fleet, the measures and the customer model make of a position log."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.position_log import as_log, share_matched
from benchmarks.reading import write_large_export
from fleetshift.customers.stays import list_stays
from fleetshift.history import measures
from fleetshift.history.city import build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.history.periods import Period
from fleetshift.inputs.read import read_inputs
from fleetshift.pages import data, demand
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.workspace.adding import take_in
from fleetshift.workspace.loading import load
from fleetshift.workspace.setup import Setup
from tests.inputs.polled import CARS, POLLS, THREE_TRIPS, as_csv, away, three_trips, trips_of

SETTINGS = Settings().changed(zones={"count": 2})


def city_of(log, until=None):
    return build_city(read_inputs(as_csv(log)), SETTINGS, until=until)


def rotated(log):
    return log.assign(vehicle_id="x" + log.groupby(["vehicle_id", "lat"]).ngroup().astype(str))


def test_a_generated_history_comes_back_from_its_log(tmp_path):
    truth = read_inputs(write_large_export(tmp_path / "trips.csv", bookings=480, cars=40)).bookings.table
    polls = pd.date_range(
        truth["start_time"].min().floor("D"), truth["end_time"].max().ceil("h"), freq="5min"
    )
    found = read_inputs(as_csv(as_log(truth, polls.delete(200)).drop(columns="stay"))).bookings.table
    assert share_matched(truth, found, ends_too=False) >= 0.85
    assert share_matched(found, truth, ends_too=False) > 0.99


def test_the_fleet_is_what_the_last_poll_showed():
    log = three_trips().assign(disabled=False)
    later = log["time"] >= POLLS[20]
    log.loc[later & (log["vehicle_id"] == "car05"), "fuel"] = 95
    log.loc[later & (log["vehicle_id"] == "car06"), "disabled"] = True
    settings = SETTINGS.changed(service={"out_of_service_days": 0.05})
    cars = fleet_state(city_of(log, POLLS[32]), settings).cars.set_index("vehicle_id")
    assert cars["state"][cars["state"] != "parked"].to_dict() == {
        "car03": "rented",
        "car06": "out of service",
    }
    assert (len(cars), cars["level"]["car05"], cars["level"]["car01"]) == (CARS, 95, 57)


@pytest.mark.parametrize("ids", [lambda log: log, rotated])
def test_later_polls_change_nothing_that_was_known(ids):
    log = away(away(three_trips(), 4, 18, 23), 5, 19, 30, km=1, fuel=30)
    log = ids(away(away(log, 6, 0, 28), 7, 21, 25, km=2))
    moment = POLLS[20] + pd.Timedelta(minutes=4)
    whole, cut = (city_of(each, moment) for each in (log, log[log["time"] <= moment]))
    pd.testing.assert_frame_equal(whole.bookings.movements, cut.bookings.movements)
    pd.testing.assert_frame_equal(whole.bookings.log.stays, cut.bookings.log.stays)


@pytest.mark.parametrize("ids", [lambda log: log, rotated])
def test_a_gap_is_neither_low_demand_nor_supply(ids):
    log = away(three_trips(), 4, 44, 46, km=2)
    city = city_of(ids(log[~log["time"].isin(POLLS[13:27])]), POLLS[-1])
    assert (60 * measures.observed_hours(city)["share"]).round().tolist() == [60, 45, 55]
    assert measures.overall_measures(city, SETTINGS)["value"]["bookings"] == pytest.approx(4 / 160 * 1440)
    stays = list_stays(city, np.arange(4), POLLS[0])
    assert not ((stays["since"] < 2.24) & (stays["until"] > 1.01)).any() and stays["booked"].sum() == 4
    rented_minutes = 20 + 10 + 30 + 10
    assert 60 * (stays["until"] - stays["since"]).sum() == pytest.approx(CARS * 160 - rented_minutes)


def test_cars_that_nobody_books_count_in_the_utilisation():
    daily = measures.daily_measures(city_of(three_trips(), POLLS[-1]), SETTINGS).iloc[0]
    assert (daily["cars"], daily["utilisation"]) == (CARS, pytest.approx(60 / (CARS * 235)))


def test_rotating_ids_give_returns_but_no_revenue_and_no_plan():
    city = city_of(rotated(away(three_trips(), 4, 20, 22, km=0.1)), POLLS[-1])
    assert (city.locate(city.spells["lat"], city.spells["lon"]) >= 0).mean() > 0.9
    zones = measures.zone_measures(city, Period(), SETTINGS)
    assert zones["returns"].sum() > 0 and zones["revenue"].isna().all()
    with pytest.raises(InputError, match="need trips"):
        Pipeline(city).plan(SETTINGS)


def test_a_workspace_takes_in_one_more_poll_but_no_log_beside_exports():
    def setup(*files):
        return Setup({"bookings": files}, SETTINGS)

    log = three_trips()
    saved, poll = (
        setup(as_csv(log[log["time"] < POLLS[36]])),
        as_csv(log[log["time"] == POLLS[36]]),
    )
    assert trips_of(take_in(setup(poll), saved).read()) == THREE_TRIPS
    with pytest.raises(InputError, match="cannot form one history"):
        take_in(saved, setup(as_csv(saved.read().bookings.table, "export.csv")))


@pytest.mark.parametrize(("ids", "caveats"), [(lambda log: log, 0), (rotated, 1)])
def test_the_pages_say_what_the_log_allows(ids, caveats):
    loaded = load(Setup({"bookings": (as_csv(ids(three_trips())),)}, SETTINGS))
    assert "covers only 3.9 hours" in data.short_log_warning(loaded)
    assert len(demand.history(loaded, SETTINGS).caveats) == caveats

"""No method overfills anything, and no worker is planned twice."""

import pandas as pd
import pytest

from fleetshift.relocation.planner import plan_shift
from fleetshift.relocation.required_moves import Pin
from fleetshift.relocation.rule_of_thumb import rule_of_thumb
from tests.planning import pipeline, plan_for
from tests.relocation.three_zones import WEIKL, Z1, Z2, Z3, three_zones
from tests.towns import place

METHODS = "weikl", "marginal", "rule_of_thumb"


def stations(*capacities):
    rows = [
        (name, name, *place(*xy), docks)
        for name, xy, docks in zip("abc", (Z1, Z2, Z3), capacities, strict=True)
    ]
    return pd.DataFrame(rows, columns=["station_id", "name", "lat", "lon", "capacity"])


def arrivals(city, settings, method):
    if method == "rule_of_thumb":
        settings = settings.changed(planning={"max_cars_per_cell": 20})
        fleet = pipeline(city).fleet(settings)
        fleet.cars["idle_since"] -= pd.Timedelta(hours=6)
        tasks = plan_shift(city, fleet, rule_of_thumb, settings).tasks
    else:
        tasks = plan_for(city, settings.changed(planning={"method": method}, costs={"day_ticket": 0})).tasks
    return tasks["to_zone"].value_counts().reindex(["Z1", "Z2", "Z3"], fill_value=0)


@pytest.fixture(scope="module")
def city():
    return three_zones()


@pytest.fixture(scope="module")
def docked():
    """The zones hold 10, 2 and 4 cars, so each has one free dock."""
    return three_zones(stations=stations(11, 3, 5))


@pytest.mark.parametrize("method", METHODS)
def test_a_station_gets_no_more_cars_than_it_has_free_docks(city, docked, method):
    assert arrivals(city, WEIKL, method).max() > 1
    assert arrivals(docked, WEIKL, method).max() == 1


@pytest.mark.parametrize("method", METHODS)
def test_a_hexagon_gets_no_more_cars_than_its_capacity(city, method):
    limit, standing = 11 if method == "rule_of_thumb" else 3, pd.Series({"Z1": 10, "Z2": 2, "Z3": 4})
    brought = arrivals(city, WEIKL.changed(planning={"cell_capacity": limit}), method)
    assert (standing + brought)[brought > 0].max() == limit


def test_neither_a_pin_nor_a_bound_overfills_a_station(docked):
    plan = plan_for(docked, WEIKL, pinned=[Pin(car, *place(*Z2)) for car in ("a0", "a1")])
    assert plan.tasks.loc[plan.tasks["to_zone"] == "Z2", "vehicle_id"].tolist() == ["a0"]
    assert "The pinned move of a1 is left out: its destination is full." in plan.notes
    bounded = plan_for(docked, WEIKL.changed(zones={"min_cars": {"Z3": 9}}))
    assert (bounded.tasks["to_zone"] == "Z3").sum() == 1


def test_an_earlier_plan_of_the_same_shift_keeps_its_worker_busy(city):
    """A move takes 12.1 minutes and each further one 29.3, so an hour holds two."""
    settings = WEIKL.changed(crew={"workers": 1, "shift_hours": 1, "approach_hours": 0.2})
    first = plan_for(city, settings).tasks
    assert len(first) == 2
    assert plan_for(city, settings, previous=first).moves == 0
    second = plan_for(city, settings.changed(crew={"workers": 2}), previous=first).tasks
    assert set(second["worker"]) == {2}


def test_a_busy_worker_goes_on_from_where_and_when_their_last_task_ends(city):
    settings = WEIKL.changed(crew={"workers": 1, "shift_hours": 2, "approach_hours": 0.2})
    first = plan_for(city, settings).tasks.head(1)
    second = plan_for(city, settings, previous=first)
    assert second.tasks["start_time"].iloc[0] == city.until + pd.Timedelta(minutes=first["minutes"].iloc[0])
    assert second.details["reach_minutes"].iloc[0] == pytest.approx(2 / 7 * 60, abs=0.15)
    assert first["minutes"].sum() + second.tasks["minutes"].sum() <= 120

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from fleetshift.customers.choice import Choice
from fleetshift.geography.distance import straight_km
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

SMALL = Recipe(seed=3, cars=60, days=7, radius_km=2, choice=Choice(np.array([350.0])))


@pytest.fixture(scope="module")
def city():
    return generate_city(SMALL)


def test_a_recipe_gives_one_city_and_another_seed_another(city):
    pd.testing.assert_frame_equal(generate_city(SMALL).inputs.bookings.table, city.inputs.bookings.table)
    assert generate_city(replace(SMALL, seed=4)).inputs.digest != city.inputs.digest


def test_bookings_are_the_served_requests_and_end_inside_the_area(city):
    table = city.inputs.bookings.table
    assert table["start_time"].tolist() == city.requests.loc[city.requests["served"], "time"].tolist()
    assert shapely.contains_xy(city.inputs.area, table["end_lon"], table["end_lat"]).all()


def test_each_rental_starts_where_and_after_the_last_one_ended(city):
    table = city.inputs.bookings.table
    before = table.groupby("vehicle_id")[["end_time", "end_lat", "end_lon"]].shift().dropna()
    later = table.loc[before.index]
    assert (later["start_time"] >= before["end_time"]).all()
    assert np.array_equal(later[["start_lat", "start_lon"]], before[["end_lat", "end_lon"]])


def test_customers_take_the_nearest_car_and_are_lost_only_without_one(city):
    table = city.inputs.bookings.table.set_index("start_time")
    alone = city.requests.drop_duplicates("time", keep=False)
    sample = alone.sample(60, random_state=0)
    assert 5 < sample["served"].sum() < 55
    for request in sample.itertuples():
        cars = city.fleet_at(request.time - pd.Timedelta(milliseconds=1)).parked
        nearest_km = straight_km(request.lat, request.lon, cars["lat"], cars["lon"]).min()
        assert request.served == (nearest_km <= 0.35)
        if request.served:
            taken = table.loc[request.time]
            walked_km = straight_km(request.lat, request.lon, taken["start_lat"], taken["start_lon"])
            assert walked_km == pytest.approx(nearest_km, abs=1e-3)


def test_requests_follow_the_stated_truth(city):
    weekday, weekend = city.demand.places.sum(axis=1) @ city.demand.profiles[:, [0, 6]].sum(axis=2)
    assert weekday == pytest.approx(SMALL.cars * SMALL.requests_per_car)
    assert len(city.requests) == pytest.approx(5 * weekday + 2 * weekend, rel=0.06)


def test_drift_loses_customers(city):
    assert generate_city(replace(SMALL, drift=1.0)).lost_share > city.lost_share + 0.05

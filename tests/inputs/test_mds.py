"""MDS trips are read as the specification defines them."""

import json

import pandas as pd
import pytest

from fleetshift.inputs.source import Upload
from tests.inputs.samples import read

TEN = int(pd.Timestamp("2025-03-11 10:00", tz="Europe/Berlin").timestamp() * 1000)


def trip(start, end, origin=48.10, destination=48.15, **facts):
    """From and to so many minutes after ten, and from one latitude to another."""
    return {
        "provider_id": "p",
        "device_id": "car",
        "trip_id": f"t{start}",
        "start_time": TEN + 60_000 * start,
        "end_time": TEN + 60_000 * end,
        "start_location": {"lat": origin, "lng": 11.5, "altitude": 520.5},
        "end_location": {"lat": destination, "lng": 11.5, "altitude": 520.5},
        "duration": 60 * (end - start),
        "distance": 6000 * (origin != destination),
        **facts,
    }


def page(*trips, name="trips.json", **header):
    return Upload(name, json.dumps({"version": "2.0.0", "trips": trips, **header}).encode())


def test_a_journey_is_one_rental_also_across_overlapping_files():
    journey = {"journey_id": "j", "trip_type": ["private"], "actual_cost": 250, "currency": "EUR"}
    delivery = trip(-30, -10, 48.2, 48.10, **journey | {"trip_type": ["reservation"]})
    legs = [trip(0, 10, 48.10, 48.12, **journey), trip(70, 90, 48.12, 48.14, **journey)]
    last, other = trip(100, 130, 48.14, 48.16, **journey), trip(200, 215, 48.16, 48.1, journey_id="k")
    bookings = read([page(last, legs[1], other, name="b"), page(delivery, *legs, name="a")]).bookings
    columns = ["start_lat", "end_lat", "driving_minutes", "parking_minutes", "distance_km", "revenue"]
    assert bookings.table.loc[0, columns].tolist() == [48.10, 48.16, 60, 70, 18, 7.5]
    assert bookings.table["end_time"].dt.strftime("%H:%M").tolist() == ["12:10", "13:35"]
    assert bookings.summary()["set_aside"] == {"joined to its journey": 2, "duplicate": 1, "staff move": 1}
    during_a_stop = bookings.as_of("2025-03-11T11:40").movements
    assert during_a_stop["end_time"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("kind", "rentals"),
    [("private", 2), (["shared"], 2), ("rider", 2), ("reservation", 1), (["empty"], 1), ("rebalance", 1)],
)
def test_only_a_trip_with_a_customer_is_a_rental(kind, rentals):
    assert len(read(page(trip(0, 20), trip(30, 50, trip_type=kind))).bookings.table) == rentals


@pytest.mark.parametrize(
    ("currency", "amount"), [("JPY", 1250), (" jpy ", 1250), ("EUR", 12.5), (None, 12.5), ("KWD", 1.25)]
)
def test_a_cost_is_in_the_smallest_unit_of_its_currency(currency, amount):
    inputs = read(page(trip(0, 20, actual_cost=1250, standard_cost=2000, currency=currency)))
    assert inputs.bookings.table["revenue"].tolist() == [amount]
    assert f"smallest unit of {(currency or 'USD').strip().upper()}" in " ".join(inputs.notes)


def test_the_user_may_overrule_the_specification():
    file = page(trip(0, 20, actual_cost=12, standard_cost=20))
    reading = {"columns": {"revenue": "standard_cost"}, "units": {"revenue": "whole"}}
    assert read(file, reading).bookings.table["revenue"].tolist() == [20]


def test_an_altitude_is_no_station():
    bookings = read(page(trip(0, 20), trip(30, 40, 48.15, 48.15))).bookings
    assert bookings.summary()["set_aside"] == {"never moved": 1} and "start_station" not in bookings.table


@pytest.mark.parametrize("lines", [True, False])
@pytest.mark.parametrize("last_link", [None, "page-3"])
def test_only_the_last_page_tells_whether_trips_are_missing(lines, last_link):
    pages = [page(trip(0, 20), links={"next": "page-2"}), page(trip(30, 50), links={"next": last_link})]
    texts = [each.data for each in pages]
    joined = Upload("all", b"\n".join(texts) if lines else b"[%s]" % b",".join(texts))
    for inputs in (read(joined), read(pages)):
        assert len(inputs.bookings.table) == 2
        assert any("a further one" in note for note in inputs.notes) == bool(last_link)


def test_a_single_trip_with_a_route():
    points = [
        {"properties": {"timestamp": TEN + later}, "geometry": {"coordinates": [11.5, lat, 520]}}
        for later, lat in ((600_000, 48.12), (1_200_000, 48.15), (0, 48.1))
    ]
    single = {key: value for key, value in trip(0, 20).items() if "location" not in key}
    table = read(Upload("trip", json.dumps(single | {"route": {"features": points}}).encode())).bookings.table
    assert table[["start_lat", "end_lat", "distance_km"]].to_numpy().tolist() == [[48.1, 48.15, 6]]

"""Records are found wherever a JSON file holds them, and the right ones for what is asked."""

import json

import pytest

from fleetshift.inputs.source import Upload
from tests.inputs.samples import assert_same_trips, read, refusal, trips

TRIPS = trips(count=8)
ROWS = TRIPS.astype({"start_time": str, "end_time": str}).to_dict("records")
NAMES, CELLS = list(TRIPS), [list(row.values()) for row in ROWS]
CARS = [{"id": f"K{n}", "lat": 48.13 + n / 100, "lng": 11.56 + n / 200, "fuel": 10 * n} for n in range(1, 5)]
SITES = [{"id": f"S{n}", "lat": 48.11 + n / 100, "lng": 11.55, "name": f"Site {n}"} for n in range(6)]


def upload(*documents):
    return Upload("feed.json", "\n".join(map(json.dumps, documents)).encode())


def without(record, *keys):
    return {key: value for key, value in record.items() if key not in keys}


BOOKINGS = {
    "deep": [{"answer": {"body": {"report": {"entries": ROWS}}, "errors": []}}],
    "pages in a list": [[{"page": 1, "hits": ROWS[:3]}, {"page": 2, "hits": ROWS[3:]}]],
    "a page a line": [{"page": 1, "content": ROWS[:3]}, {"page": 2, "content": ROWS[3:]}],
    "by day": [{"2025-03-11": ROWS[:5], "2025-03-12": ROWS[5:]}],
    "siblings": [{"north": {"rentals": ROWS[:2]}, "south": {"rentals": ROWS[2:]}}],
    "search hits": [{"hits": {"total": 8, "hits": [{"_index": "a", "_source": row} for row in ROWS]}}],
    "names beside the rows": [{"result": {"header": NAMES, "body": CELLS}}],
    "names far from the rows": [{"meta": {"view": {"columns": [{"name": n} for n in NAMES]}}, "data": CELLS}],
    "names in the first row": [{"range": "A1:G9", "values": [NAMES, *CELLS]}],
    "cells": [
        {"cols": [{"label": n} for n in NAMES], "rows": [{"c": [{"v": v} for v in row]} for row in CELLS]}
    ],
    "columns": [{"table": {name: [row[name] for row in ROWS] for name in NAMES}}],
    "under their vehicles": [
        {
            "vehicles": [
                {"id": car, "log": [without(row, "vehicle_id") for row in ROWS if row["vehicle_id"] == car]}
                for car in TRIPS["vehicle_id"].unique()
            ]
        }
    ],
    "with legs": [[row | {"legs": [row | {"start_time": row["end_time"]}]} for row in ROWS]],
}


@pytest.mark.parametrize("shape", BOOKINGS)
def test_bookings(shape):
    inputs = read(upload(*BOOKINGS[shape]))
    assert_same_trips(inputs, TRIPS)
    assert not any("left out" in note for note in inputs.notes)


def test_one_trip_is_no_list_of_its_waypoints():
    trip = ROWS[0] | {"waypoints": [{"lat": 48.1, "lon": 11.5, "time": ROWS[0]["start_time"]}] * 3}
    assert_same_trips(read(upload(trip)), TRIPS.head(1))


FLEETS = {
    "beside longer lists": {"id": 7, "lat": 48.1, "lng": 11.5, "fuelStops": SITES, "autos": {"list": CARS}},
    "beside a list that says nothing": {"a": SITES, "b": CARS},
    "tiles that overlap": {"tiles": [{"x": 1, "found": CARS[:3]}, {"x": 2, "found": CARS[3:]}]},
    "tiles by key": {"14/8718/5685": {"cars": CARS[:1]}, "14/8719/5685": {"cars": CARS[1:]}},
    "sibling lists": {"cars": CARS[:3], "vans": CARS[2:], "scooters": [CARS[0] | {"id": "R1"}]},
    "by id": {"fleet": {car["id"]: without(car, "id") for car in CARS}},
    "at their stations": {
        "stations": [
            {"id": n, "lat": car["lat"], "lng": car["lng"], "cars": [without(car, "lat", "lng")]}
            for n, car in enumerate(CARS)
        ]
    },
    "nested fields": [
        {
            "static": {"plate": car["id"], "model": {"id": 3}},
            "live": {"fuel": car["fuel"], "geo": [car["lng"], car["lat"]]},
            "damages": [{"id": 1}, {"id": 2}],
        }
        for car in CARS
    ],
    "among other markers": [car | {"kind": "car"} for car in CARS] + [SITES[0] | {"kind": "parkingLot"}],
    "keys and values": [
        without(car, "fuel") | {"extras": [{"key": "Fuel", "value": car["fuel"]}]} for car in CARS
    ],
}


@pytest.mark.parametrize("shape", FLEETS)
def test_fleets(shape):
    cars = read(fleet=upload(FLEETS[shape])).fleet.cars
    assert cars[["vehicle_id", "lat", "lon", "level"]].to_numpy().tolist() == [
        [*car.values()] for car in CARS
    ]


def test_the_name_of_a_list_and_the_header_are_kept():
    lists = {"available": CARS[:2], "reserved": CARS[2:3], "inMaintenance": CARS[3:]}
    fleet = read(fleet=upload({"meta": {"server_time": "2025-03-14T20:00:00Z"}, **lists})).fleet
    assert fleet.cars["state"].tolist() == ["parked", "parked", "rented", "out of service"]
    assert fleet.at.isoformat() == "2025-03-14T21:00:00+01:00"
    assert (
        read(
            fleet=upload({"nextUpdate": "2031-01-01T00:00", "cityTime": "2001-01-01T00:00", "cars": CARS})
        ).fleet.at
        is None
    )
    summary = read(upload({"completed": ROWS[:6], "cancelled": ROWS[6:]})).summary()
    assert (summary["bookings"], summary["set_aside"]) == (6, {"cancelled or only reserved": 2})
    assert "'completed', 'cancelled' all hold bookings" in summary["notes"][-1]


def test_the_head_sets_the_clock_and_the_currency():
    rows = [row | {"price": 4.5} for row in ROWS]
    inputs = read(upload({"export": {"time_zone": "UTC", "currency": "CHF"}, "rides": rows}))
    assert inputs.summary()["first_start"].startswith("2025-03-11T07:")
    assert inputs.files[0].currency == "CHF"


@pytest.mark.parametrize(("sequel", "is_noted"), [(None, False), ("/page/3", True)])
def test_a_missing_page_is_noted(tmp_path, sequel, is_noted):
    for number, link in enumerate(["/page/2", sequel]):
        page = {"links": {"next": link}, "cars": CARS[2 * number : 2 * number + 2]}
        (tmp_path / f"{number}.json").write_text(json.dumps(page))
    inputs = read(fleet=tmp_path)
    assert (len(inputs.fleet.cars), "a further one" in " ".join(inputs.notes)) == (4, is_noted)
    notes = read(upload({"next": "2", "hits": ROWS[:4]}, {"next": sequel, "hits": ROWS[4:]})).notes
    assert ("a further one" in " ".join(notes)) == is_noted


def test_two_lists_that_fit_equally_are_for_the_user_to_choose():
    both = upload({"before": CARS, "after": [car | {"fuel": 99} for car in CARS]})
    error = refusal(fleet=both)
    assert error.setting == "sheet" and "'before', 'after'" in str(error)
    assert read(reading={"sheet": "after"}, fleet=both).fleet.cars["level"].tolist() == [99] * 4


def test_each_kind_takes_its_own_list():
    city = upload({"petrolStations": SITES, "chargingStations": SITES[:2], "hubs": SITES[:3], "cars": CARS})
    summary = read(fleet=city, chargers=city, stations=city).summary()
    assert [summary[kind] for kind in ("fleet", "chargers", "stations")] == [4, 2, 3]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"id": 7, "lat": 48.1, "lng": 11.5, "cars": [{"colour": "red"}]}, "none of its lists"),
        ({"cars": [], "petrolStations": SITES}, "'petrolStations'"),
    ],
)
def test_neither_a_city_nor_its_petrol_stations_are_the_fleet(document, cause):
    assert cause in str(refusal(fleet=upload(document)))


def test_plugs_are_counted_and_the_lines_of_an_address_joined():
    site = {"where": {"lat": 48.1, "lon": 11.5, "address": ["Am Tor 1", "München"]}}
    sites = [
        site | {"connectors": [{"kw": 11, "quantity": 2}, {"kw": 50}]},
        site | {"connectors": [{"kw": 11}]},
    ]
    chargers = read(chargers=upload(sites)).chargers
    assert chargers[["points", "address"]].to_numpy().tolist() == [[n, "Am Tor 1, München"] for n in (3, 1)]


def test_a_register_of_all_fuels_with_outlines():
    pump, post = ({"lat": 48.1, "lon": 11.5, "tags": {"sells": kind}} for kind in ("CNG", "ELEC"))
    yard = {"middle": {"lat": 48.2, "lon": 11.6}, "tags": {"sells": "ELEC", "capacity": 8}}
    chargers = read(chargers=upload({"fuel_stations": [pump, post, yard]})).chargers
    assert chargers[["lat", "points"]].to_numpy().tolist() == [[48.1, 1], [48.2, 8]]


def test_lists_in_lists_past_the_limit_are_refused():
    document = CARS
    for _ in range(40):
        document = [{"inner": document}]
    assert "levels of nesting" in str(refusal(fleet=upload(document)))

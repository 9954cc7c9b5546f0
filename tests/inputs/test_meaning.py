"""Units, coordinates and the feeds whose layout is fixed by a standard."""

import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod, Transformer

from fleetshift.inputs.source import Upload
from fleetshift.inputs.values.numbers import degrees, numbers
from tests.inputs.samples import CHICAGO, MUNICH, assert_same_trips, read, refusal, trips

SWAP = {"start_lat": "start_lon", "start_lon": "start_lat", "end_lat": "end_lon", "end_lon": "end_lat"}
TURIN, DUBAI, BUDAPEST = (45.07, 7.67), (25.2, 55.3), (47.5, 19.05)


def road_km(table):
    return (
        Geod(ellps="WGS84").inv(*(table[name] for name in ("start_lon", "start_lat", "end_lon", "end_lat")))[
            2
        ]
        * 0.0013
    )


def minutes(table):
    return ((table["end_time"] - table["start_time"]).dt.total_seconds() / 60).to_numpy()


@pytest.mark.parametrize(
    ("cells", "file_mark", "meant"),
    [
        (["1,5", "1.234", "1.234,56 €", "-2"], None, [1.5, 1234, 1234.56, -2]),
        (["1.5", "1,234", "$1,234.56", "1'234.5"], None, [1.5, 1234, 1234.56, 1234.5]),
        (["1,080", "540"], ".", [1080, 540]),
        (["1,080", "540"], ",", [1.08, 540]),
        (["1.080", "540"], ",", [1080, 540]),
        (["45 %", "1 200,5", "12,-", "1e3", "inf", "about 3"], None, [45, 1200.5, 12, 1000, np.nan, np.nan]),
    ],
)
def test_numbers(cells, file_mark, meant):
    assert numbers(pd.Series(cells, dtype="str"), file_mark).tolist() == pytest.approx(meant, nan_ok=True)


def test_degrees():
    cells = pd.Series(["38,252", "48°07'30\"N", "87.5° W", "S 33.9", "4.8E+01", "48.120.915"], dtype="str")
    assert degrees(cells).tolist() == pytest.approx([38.252, 48.125, -87.5, -33.9, 48, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("centre", "name", "per_km"),
    [
        (MUNICH, "distance", 1),
        (MUNICH, "distance", 1000),
        (CHICAGO, "distance", 1),
        (CHICAGO, "distance", 1 / 1.609344),
        (MUNICH, "Strecke (m)", 1000),
    ],
)
def test_a_distance_is_read_in_the_unit_that_fits_the_trips(centre, name, per_km):
    table = trips(centre)
    found = read(table.assign(**{name: road_km(table) * per_km})).bookings.table["distance_km"]
    assert found.tolist() == pytest.approx(list(road_km(table)))


def test_an_odometer_is_no_distance():
    inputs = read(trips().assign(mileage=np.arange(24) + 81_000))
    assert "distance_km" not in inputs.bookings.table and "left out" in inputs.notes[0]


@pytest.mark.parametrize(
    ("centre", "name", "per_minute", "divisor"),
    [
        (MUNICH, "price", 31, 100),
        (MUNICH, "price", 1, 1),
        (MUNICH, "Preis (ct)", 1, 100),
        (BUDAPEST, "price", 90, 1),
    ],
)
def test_prices_in_cents(centre, name, per_minute, divisor):
    table = trips(centre)
    written = (minutes(table) * per_minute).astype(int)
    assert read(table.assign(**{name: written})).bookings.table["revenue"].tolist() == list(written / divisor)


def test_a_stated_unit_outranks_a_guess():
    table = trips().assign(price=900)
    assert set(read(table, {"units": {"revenue": "whole"}}).bookings.table["revenue"]) == {900}


def test_driving_parking_and_levels():
    table = trips()
    written = table.assign(
        drive_time=minutes(table) * 45, park_time=minutes(table) * 15, soc_start=0.8, soc_end=0.65
    )
    found = read(written).bookings.table
    assert found["driving_minutes"].tolist() == pytest.approx(0.75 * minutes(table))
    assert found["parking_minutes"].tolist() == pytest.approx(0.25 * minutes(table))
    assert found.loc[0, ["start_level", "end_level", "electric"]].tolist() == [80, 65, True]


def test_a_duration_that_nothing_can_check_is_asked_about():
    table = (
        trips()
        .drop(columns="end_time")
        .assign(duration=45, end_lat=lambda rows: rows["start_lat"], end_lon=lambda rows: rows["start_lon"])
    )
    assert "--unit duration=minutes" in str(refusal(table))
    assert read(table, {"units": {"duration": "minutes"}}).summary()["median_minutes"] == 45


@pytest.mark.parametrize(
    ("centre", "zone"),
    [(MUNICH, "Europe/Berlin"), (CHICAGO, "America/Chicago"), ((37.77, -122.44), "America/Los_Angeles")],
)
def test_swapped_coordinates_are_put_right(centre, zone):
    inputs = read(trips(centre).rename(columns=SWAP))
    assert_same_trips(inputs, trips(centre), zone)
    assert "exchanged" in inputs.notes[0]


def test_swapped_ends_alone_are_put_right():
    assert_same_trips(read(trips().rename(columns={"end_lat": "end_lon", "end_lon": "end_lat"})), trips())


def test_a_swap_that_lands_on_land_is_asked_about():
    swapped = trips(TURIN).rename(columns=SWAP)
    assert refusal(swapped).setting == "swap_coordinates"
    for reading in ({"swap_coordinates": True}, {"timezone": "Europe/Rome"}):
        assert_same_trips(read(swapped, reading), trips(TURIN), "Europe/Rome")
    assert_same_trips(read(trips(DUBAI)), trips(DUBAI), "Asia/Dubai")


def test_metres_need_their_coordinate_system_and_a_grid_is_refused():
    table = trips()
    for side in ("start", "end"):
        pair = [f"{side}_lat", f"{side}_lon"]
        table[pair[::-1]] = np.column_stack(
            Transformer.from_crs(4326, 25832).transform(*table[pair].to_numpy().T)
        )
    assert "--crs" in str(refusal(table))
    assert_same_trips(read(table, {"crs": "EPSG:25832"}), trips())
    assert "grid" in str(refusal(trips().assign(start_lat=6, start_lon=8, end_lat=5, end_lon=7)))


def test_gourban():
    table = trips().rename(columns={"start_lon": "start_lng", "end_lon": "end_lng"})
    table[["start_time", "end_time"]] -= pd.Timedelta(hours=1)
    states = ["RESERVATION", "ACTIVE", "EXPIRED", "CANCELLED", "ENDED_NO_MOVEMENT", *["ENDED"] * 19]
    kept = read(
        table.assign(id=range(24), state=states, trip_distance=road_km(trips()) * 1000, price_net=7.5)
    ).bookings.table
    assert kept["start_time"].dt.tz_localize(None).tolist() == trips()["start_time"][5:].tolist()
    assert set(kept["revenue"]) == {7.5}


def mds_trip(row, version):
    start, end = (
        int(time.tz_localize("Europe/Berlin").timestamp() * 1000) for time in (row.start_time, row.end_time)
    )
    trip = {
        "provider_id": "p",
        "trip_id": f"t{start}",
        "start_time": start,
        "end_time": end,
        "actual_cost": 350,
    }
    ends = [(end, row.end_lat, row.end_lon), (start, row.start_lat, row.start_lon)]
    if version == "2.0.0":
        places = {
            f"{side}_location": {"lat": lat, "lng": lon}
            for side, (_, lat, lon) in zip(("end", "start"), ends, strict=True)
        }
        return trip | places | {"device_id": row.vehicle_id, "trip_type": ["private"], "standard_cost": 500}
    points = [
        {
            "type": "Feature",
            "properties": {"timestamp": time},
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
        }
        for time, lat, lon in ends
    ]
    route = {"type": "FeatureCollection", "features": points}
    return trip | {
        "device_id": f"d{start}",
        "vehicle_id": row.vehicle_id,
        "route": route,
        "publication_time": end + 9,
    }


@pytest.mark.parametrize("version", ["0.3.0", "1.2.0", "2.0.0"])
@pytest.mark.parametrize("pages", [1, 2])
def test_mds(version, pages):
    listed = [mds_trip(row, version) for row in trips().itertuples()]
    bodies = [{"trips": listed[page::pages]} for page in range(pages)]
    lines = [
        json.dumps({"version": version, **(body if version == "2.0.0" else {"data": body})})
        for body in bodies
    ]
    assert_same_trips(read(Upload("trips", "\n".join(lines).encode())), trips().assign(revenue=3.5))

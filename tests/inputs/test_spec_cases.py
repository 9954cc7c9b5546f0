"""The shared cases of feeds, areas and snapshots give their stated results."""

from datetime import datetime
from functools import cache

import pytest
import shapely

from fleetshift.geography.distance import area_km2
from fleetshift.geography.parking import Parking
from fleetshift.history.city import build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.inputs.read import read_inputs, read_more
from fleetshift.settings import Settings
from tests.inputs.samples import read, trips
from tests.support import shared

JULY = trips(first=datetime(2019, 7, 3, 6, 3, 7))
SOUTH_WEST, OLD_TOWN = (11.51, 48.1), (11.57, 48.135)


def case(path):
    return shared(f"cases/{path}")


@pytest.mark.parametrize(
    ("path", "km2"),
    {
        "specs/geofence-vehicle-types/cars-banned": 296.2,
        "specs/geofence-vehicle-types/scooters-banned": 316.9,
        "specs/geofence-order/rules.json": 296.2,
        "specs/geofence-order/zones.json": 316.9,
        "specs/geofence-dates/expired-ban.json": 316.9,
        "specs/geofence-dates/future-ban.json": 316.9,
        "specs/geofence-dates/expired-permit.json": 178.2,
        "specs/geofence-station-parking": 296.2,
        "specs/geofence-global-rules/closed-by-default.json": 178.2,
        "specs/geofence-winding": 316.9,
        "specs/shapefile-cut-field/area.zip": 296.2,
        "specs/null-in-forbidden/area.gpkg": 296.2,
        "specs/kml-description/area.kml": 296.2,
        "specs/kmz-with-icon/area.kmz": 316.9,
        "specs/geopackage-layers/city.gpkg": 316.9,
        "files/mds-geographies-no-ride-zone": 155.9,
    }.items(),
)
def test_areas(path, km2):
    assert round(area_km2(read(JULY, area=case(path)).area), 1) == km2


@pytest.mark.parametrize(
    ("path", "allowed"),
    {
        "specs/geofence-global-rules/open-by-default.json": [False, True],
        "files/gbfs-only-no-parking-zones": [True, False],
        "files/gbfs-slow-zone-becomes-area": [True, True],
    }.items(),
)
def test_areas_without_a_boundary(path, allowed):
    inputs = read(JULY, area=case(path))
    region = inputs.parking.for_any(Parking.ANYWHERE, 0)
    assert inputs.area is None and shapely.contains_xy(region, [SOUTH_WEST, OLD_TOWN]).tolist() == allowed


@pytest.mark.parametrize(
    ("path", "levels", "electric"),
    [
        ("specs/gbfs-electric/feed", [10, 8, 10], [True, True, False]),
        ("specs/gbfs-feed-folder/feed", [-1, -1], [False, False]),
        ("specs/gbfs-disabled-low-battery/feed", [8, 80], [True, True]),
        ("specs/level-over-one/fleet.csv", [80, 55, 90, -1], [False] * 4),
        ("files/gbfs-range-ignored/free_bike_status.json", [8, 85, 75], [True] * 3),
    ],
)
def test_snapshots(path, levels, electric):
    cars = fleet_state(city(), Settings(), read_more(city().inputs, fleet=case(path)).fleet).cars
    assert (cars["level"].fillna(-1).tolist(), cars["electric"].tolist()) == (levels, electric)


@pytest.mark.parametrize(("name", "age"), [("old", "59 days before"), ("later", "7 days after")])
def test_a_snapshots_age(name, age):
    snapshot = read_more(city().inputs, fleet=case(f"specs/gbfs-snapshot-age/{name}.json")).fleet
    assert age in fleet_state(city(), Settings(), snapshot).notes[0]


@pytest.mark.parametrize("path", ["specs/kmz-with-icon/chargers.kmz", "specs/geopackage-layers/city.gpkg"])
def test_chargers(path):
    assert len(read(JULY, chargers=case(path)).chargers) == 2


@pytest.mark.parametrize(
    ("path", "expected"),
    {
        "specs/mds-journey": {"bookings": 2, "median_minutes": 100},
        "specs/mds-reservation-trip": {"bookings": 2, "set_aside": {"staff move": 2}},
        "specs/mds-next-page": {"bookings": 2},
        "specs/mds-altitude": {"bookings": 2, "set_aside": {"never moved": 1}},
        "files/mds-single-trip": {"first_start": "2025-05-13T10:00:00+02:00", "median_minutes": 15},
    }.items(),
)
def test_trips(path, expected):
    summary = read_inputs(case(path)).summary()
    assert {key: summary[key] for key in expected} == expected


def test_rental_zones():
    folder = case("files/rental-zone")
    summary = read_inputs(folder / "bookings.csv", stations=folder / "rental_zones.csv").summary()
    assert [summary[key] for key in ("bookings", "vehicles", "stations", "centre")] == [
        12,
        4,
        4,
        [50.118, 8.682],
    ]


def test_yen():
    assert read_inputs(case("specs/mds-yen")).bookings.table["revenue"].tolist() == [880, 1320]


@cache
def city():
    return build_city(read(JULY), Settings(), until="2019-07-05T22:00")

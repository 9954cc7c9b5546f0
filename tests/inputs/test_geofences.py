"""GBFS geofences and MDS geographies give the area that their specifications define."""

import json

import pandas as pd
import pytest
import shapely

from fleetshift.history.city import build_city
from fleetshift.inputs.source import Upload
from fleetshift.settings import Settings
from tests.inputs.feeds import CAR, SCOOTER, VAN, folder, gbfs, geofences, rule, vehicle, zone
from tests.inputs.samples import read, refusal
from tests.inputs.test_maps import assert_same_shape, geojson

CITY, PARK = shapely.box(11.5, 48.1, 11.65, 48.2), shapely.box(11.55, 48.13, 11.58, 48.15)
CUT = CITY.difference(PARK)
OPEN_CITY, YES, NO = zone(CITY, rule(True)), rule(True), rule(False)
APRIL = "2025-04-01T00:00:00+02:00"


@pytest.fixture(scope="module")
def inferred():
    return build_city(read(), Settings()).area


def area_at(moment, file):
    return build_city(read(area=file), Settings(), until=moment).area


@pytest.mark.parametrize(
    ("zones", "area"),
    [
        ([zone(PARK, NO, YES), OPEN_CITY], CUT),
        ([zone(PARK, YES, NO), OPEN_CITY], CITY),
        ([OPEN_CITY, zone(PARK, NO)], CITY),
        ([zone(PARK), OPEN_CITY], CITY),
        ([zone(PARK), zone(CUT, YES)], CUT),
        ([zone(PARK, rule(True, station_parking=True)), OPEN_CITY], CUT),
        ([zone(PARK, NO, end="2025-03-01T00:00:00Z"), OPEN_CITY], CITY),
        ([zone(PARK, NO, start=1740787200, end=1743465600), OPEN_CITY], CUT),
        ([zone(PARK, NO, start=APRIL), OPEN_CITY], CITY),
        ([zone(PARK, YES, end=1740787200), zone(CUT, YES)], CUT),
    ],
)
def test_the_first_rule_that_holds_decides(zones, area):
    assert_same_shape(read(area=geofences(*zones, elsewhere=False)).area, area)


def test_a_ban_without_effect_is_pointed_out():
    assert "1 bans have no effect" in " ".join(read(area=geofences(OPEN_CITY, zone(PARK, NO))).notes)
    assert "no effect" not in " ".join(read(area=geofences(zone(PARK, NO), OPEN_CITY)).notes)


def test_a_city_has_the_area_of_its_own_moment():
    file = geofences(
        zone(PARK, NO, start="2025-03-12T00:00:00+01:00", end="2025-03-13T00:00:00+01:00"), OPEN_CITY
    )
    assert_same_shape(area_at("2025-03-12T22:00", file), CUT)
    assert_same_shape(area_at("2025-03-13T00:00", file), CITY)
    assert "no time" in str(refusal(area=geofences(zone(CITY, YES, end="soon"))))


@pytest.mark.parametrize(
    ("told", "area"),
    [
        ({"types": [CAR, SCOOTER]}, CUT),
        ({"types": [VAN, SCOOTER]}, CITY),
        ({"types": [CAR, VAN]}, CUT),
        ({"types": [CAR, VAN], "fleet": gbfs(vehicles=[vehicle("a", "van")])}, CITY),
        ({"types": [], "reading": {"vehicle_type": "scooter"}}, CITY),
    ],
)
def test_the_rules_are_those_of_the_fleets_type(told, area):
    file = geofences(zone(PARK, rule(True, "scooter"), rule(False, "car")), OPEN_CITY)
    options = {name: value for name, value in told.items() if name != "types"}
    assert_same_shape(read(area=folder(file, gbfs(vehicle_types=told["types"])), **options).area, area)


def test_the_type_is_asked_for_only_where_it_matters():
    error = refusal(area=geofences(zone(PARK, rule(False, "scooter")), OPEN_CITY))
    assert error.setting == "vehicle_type" and "'scooter'" in str(error)
    slow = zone(PARK, rule(True, "scooter", maximum_speed_kph=10))
    assert_same_shape(read(area=geofences(slow, OPEN_CITY)).area, CITY)


@pytest.mark.parametrize(
    ("file", "banned"),
    [
        (geofences(zone(PARK, NO), elsewhere=True), PARK),
        (geofences(zone(PARK, {"ride_allowed": False})), PARK),
        (geojson((PARK, {"name": "No parking"})), PARK),
        (geofences(zone(PARK, rule(True, maximum_speed_kph=20))), shapely.Polygon()),
        (geofences(OPEN_CITY, elsewhere=True), shapely.Polygon()),
        (geofences(), shapely.Polygon()),
    ],
)
def test_without_a_boundary_the_area_is_inferred_less_the_bans(file, banned, inferred):
    inputs = read(area=file)
    assert inputs.area is None and "draws no boundary" in " ".join(inputs.notes)
    assert inferred.intersects(PARK)
    assert_same_shape(build_city(inputs, Settings()).area, inferred.difference(banned))


def test_a_ban_may_draw_the_area_from_without():
    old_ban = {"ride_allowed": False}
    assert CITY.exterior.is_ccw
    assert_same_shape(read(area=geofences(zone(CITY, old_ban), zone(PARK, old_ban))).area, CUT)
    assert_same_shape(
        read(area=geofences(zone(CITY.buffer(1).difference(CITY), NO), elsewhere=True)).area, CITY
    )
    for ban in (zone(CITY.reverse(), old_ban), zone(CITY, NO)):
        assert "lets no car be left" in str(refusal(area=geofences(ban)))


def test_bans_of_another_city_are_refused():
    assert "misses the bookings" in str(refusal(area=geofences(zone(shapely.box(13, 52, 13.1, 52.1), NO))))


def geographies(*listed):
    records = [
        {
            "geography_id": kind,
            "geography_type": kind,
            "name": "X",
            "geography_json": json.loads(geojson((shape, {})).data),
            **facts,
        }
        for kind, shape, facts in listed
    ]
    return Upload("geographies.json", json.dumps({"version": "2.0.0", "geographies": records}).encode())


def test_mds_geographies_by_their_type_and_dates():
    border, area, ban = (
        ("municipal_boundary", CITY.buffer(0.1), {}),
        ("operating_area", CITY, {}),
        ("no_ride_zone", PARK, {}),
    )
    inputs = read(area=geographies(border, area, ban, ("slow_zone", PARK.buffer(0.1), {})))
    assert_same_shape(inputs.area, CUT)
    assert "passed over" in " ".join(inputs.notes)
    assert_same_shape(read(area=geographies(border)).area, border[1])
    retired = ("no_ride_zone", PARK, {"retire_date": pd.Timestamp("2025-03-01").timestamp() * 1000})
    assert_same_shape(read(area=geographies(area, retired)).area, CITY)
    older = ("former_operating_area", CITY.buffer(0.1), {})
    newer = ("operating_area", CITY, {"prev_geographies": ["former_operating_area"]})
    assert_same_shape(read(area=geographies(older, newer)).area, CITY)

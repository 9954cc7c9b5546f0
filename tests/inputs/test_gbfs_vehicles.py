"""A feed's vehicles, with their types and ranges, and what a plan makes of them."""

import pandas as pd
import pytest
import shapely

from fleetshift.history.city import build_city
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.downloads import plan_bytes
from fleetshift.settings import Settings
from tests.inputs.feeds import CAR, SCOOTER, VAN, folder, gbfs, geofences, rule, vehicle, zone
from tests.inputs.samples import read, refusal

SETTINGS = Settings()
TYPES = gbfs(vehicle_types=[CAR, VAN | {"name": [{"text": "Big van", "language": "en"}]}, SCOOTER])
STATION = {"station_id": "s", "name": "Zoo", "lat": 48.12, "lon": 11.55, "address": "Way 1", "capacity": 3}


def pipeline(fleet):
    area = geofences(zone(shapely.box(11.53, 48.1, 11.61, 48.18), rule(True)))
    return Pipeline(build_city(read(fleet=fleet, area=area), SETTINGS, until="2025-03-13T22:00"))


def test_a_feeds_files_complete_its_vehicles():
    vehicles = [
        vehicle("a", current_range_meters=40_000),
        vehicle("b", "van", current_range_meters=40_000),
        vehicle("c", current_range_meters=40_000, current_fuel_percent=0.5),
        vehicle("d", lat=None, lon=None, station_id="s"),
        vehicle("e", "scooter"),
    ]
    inputs = read(fleet=folder(gbfs(stations=[STATION] * 9), TYPES, gbfs(vehicles=vehicles)))
    assert inputs.fleet.cars[["vehicle_id", "lat", "electric", "level"]].fillna(-1).to_numpy().tolist() == [
        ["a", 48.14, True, 10],
        ["b", 48.14, False, 5],
        ["c", 48.14, True, 50],
        ["d", 48.12, True, -1],
    ]
    assert "1 vehicles are not of the form 'car'" in inputs.notes[0]


def test_without_types_a_range_is_a_level_only_where_the_engine_is_known():
    kinds = ["electric_car", "Diesel-Van", "t7", "electric_scooter"]
    fleet = gbfs(vehicles=[vehicle(kind, kind, current_range_meters=20_000) for kind in kinds])
    cars = pipeline(fleet).fleet(SETTINGS).cars
    assert cars["level"].fillna(-1).tolist() == [10, 4, -1, -1]
    assert cars["electric"].tolist() == [True, False, False, False]


def test_of_several_polls_the_latest_counts():
    polls = [
        gbfs(last_updated=time, bikes=[vehicle(str(time))]) for time in (1741899000, 1741899600, 1741898000)
    ]
    fleet = read(fleet=folder(*polls)).fleet
    assert (fleet.cars["vehicle_id"].tolist(), fleet.at) == (
        ["1741899600"],
        pd.Timestamp("2025-03-13 21:00Z"),
    )


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (gbfs(vehicles=[]), "lists no vehicles"),
        (gbfs(stations=[STATION]), "no list of vehicles"),
        (
            folder(gbfs(stations=[STATION]), gbfs(stations=[{"station_id": "s", "num_bikes_available": 2}])),
            "no list of vehicles",
        ),
    ],
)
def test_a_feed_without_vehicles_is_no_fleet(file, cause):
    assert cause in str(refusal(fleet=file))


def test_a_plan_lists_disabled_cars_and_names_others_by_place_and_type():
    random_id = "7d0c9b1e-55aa-4c1f-9e0b-0123456789ab"
    vehicles = [
        vehicle(random_id, "van", current_range_meters=80_000),
        vehicle("flat", is_disabled=True, current_range_meters=28_000),
    ]
    plan = pipeline(folder(TYPES, gbfs(vehicles=vehicles))).plan(SETTINGS, routed=False)
    assert plan.tasks["vehicle_id"].tolist() == [random_id]
    assert plan.to_check[["vehicle_id", "reason"]].to_numpy().tolist() == [
        ["flat", "disabled in the feed, at 7%"]
    ]
    sheet = plan_bytes(plan.tasks, "html").decode()
    assert " the car at 48.14000, 11.57000" in sheet and "Big van; tank at 10%" in sheet
    assert random_id not in sheet and "no plates" in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("written", "levels"),
    [
        ([0.8, 0.5, 1.02], [80, 50, -1]),
        ([0.8, 0.5, 0.3, 255], [80, 50, 30, -1]),
        ([0.5, 1, 60], [0.5, 1, 60]),
    ],
)
def test_a_stray_level_does_not_change_the_unit(written, levels):
    cars = pd.DataFrame({"vehicle_id": range(len(written)), "lat": 48.14, "lon": 11.57, "level": written})
    assert read(fleet=cars).fleet.cars["level"].fillna(-1).tolist() == levels

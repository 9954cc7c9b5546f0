"""What a plan calls its places, with the files that name them and without."""

import csv
import io
import re

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from fleetshift.api import Files, plan
from fleetshift.exports.tables import write_table
from fleetshift.geography.districts import Districts
from fleetshift.geography.places import Places, in_words
from fleetshift.relocation.downloads import plan_bytes
from fleetshift.relocation.sites import Sites
from fleetshift.settings import Settings
from fleetshift.sweeps.policies import NightlyPlan
from fleetshift.synthetic import generate
from fleetshift.synthetic.recipe import Recipe
from tests.inputs.maps import HOSTILE, box, districts_of_three_zones
from tests.inputs.samples import read, trips
from tests.planning import pipeline, plan_for
from tests.relocation.three_zones import WEIKL, Z1, Z2, charger, three_zones
from tests.support import shared
from tests.towns import PLANE, place


def named_town(*names):
    return three_zones(
        districts=read(trips(place(0, 0)), districts=districts_of_three_zones(*names)).districts
    )


def ways(tasks):
    return tasks.value_counts(["from_place", "to_place"]).to_dict()


def test_tasks_reasons_and_sheets_name_the_districts():
    city = named_town()
    tasks = plan_for(city, WEIKL).tasks
    assert city.zone_labels == ["Z1 (Laim)", "Z2 (Haidhausen)", "Z3 (Schwabing)"]
    assert ways(tasks) == {("Laim", "Haidhausen"): 6, ("Laim", "Schwabing"): 2}
    assert "idle 4 h in Laim; Z1 (Laim) has cars to spare and Z2 (Haidhausen) is short" in set(
        tasks["reason"]
    )
    assert re.search(
        r"From <b>Laim \(Z1\)</b>.*To <b>Haidhausen \(Z2\)</b>", plan_bytes(tasks, "html").decode()
    )


def test_without_any_name_a_place_is_told_from_the_centre():
    city = three_zones()
    assert city.zone_labels == ["Z1 (the centre)", "Z2 (2 km east)", "Z3 (2 km north)"]
    assert ways(plan_for(city, WEIKL).tasks)["the centre", "2 km east of the centre"] == 6
    assert city.places.names(*PLANE.lat_lon([-2100, -7000], [-2100, 300])) == [
        "3 km south-west of the centre",
        "7 km west of the centre",
    ]


@pytest.mark.parametrize(
    "address", ["Elm Street 12", "12b Elm Street, Springfield", "Elm Street 3-5, 80331 Town"]
)
def test_without_districts_stations_and_streets_lend_their_names(address):
    stations = pd.DataFrame(
        [("p", "Pier 39", *place(*Z1), np.nan)], columns=["station_id", "name", "lat", "lon", "capacity"]
    )
    chargers = pd.DataFrame([(*place(Z2[0], 300), 1, address)], columns=["lat", "lon", "points", "address"])
    labels = three_zones(stations=stations, chargers=chargers).zone_labels
    assert labels == ["Z1 (Pier 39)", "Z2 (Elm Street)", "Z3 (2 km north)"]
    assert in_words(address, "Elm Street", "Z2") == f"{address} (Z2)"
    assert in_words(address, "Elm", "Z2") == f"{address}, Elm (Z2)"


def test_a_place_takes_the_smallest_district_and_a_zone_the_one_most_like_it():
    shapes = {
        "Town": box(-9000, -9000, 9000, 9000),
        "West": box(-500, -500, 500, 500),
        "Square": box(-50, -50, 50, 50),
        "Corner": box(1950, -50, 2050, 50),
        "Outskirts": box(-500, -500, 2500, 2500).difference(box(-500, -500, 500, 500)),
    }
    for left_out, labels in (
        ("Corner", ["West", "Outskirts", "Outskirts"]),
        ("Outskirts", ["West", "Corner", "Town"]),
    ):
        kept = {name: shape for name, shape in shapes.items() if name != left_out}
        city = three_zones(districts=Districts.named(list(kept), list(kept.values())))
        assert city.places.zone_names(city.zones) == labels
    assert city.places.names(*PLANE.lat_lon([0, 100, 600], [0, 0, 0])) == ["Square", "West", "Town"]


def test_zones_of_one_district_are_told_apart_by_a_street():
    town = Districts.named(["Town"], [box(-9000, -9000, 9000, 9000)])
    labels = three_zones(districts=town, chargers=charger(*Z2, 1)).zone_labels
    assert labels == ["Z1 (Town)", "Z2 (Town, Plug Street)", "Z3 (Town)"]


def test_a_place_beyond_the_districts_is_told_from_the_nearest():
    places = named_town().places.names(*PLANE.lat_lon([3200, -3100, -9000], [0, 0, 0]))
    assert places == ["just outside Haidhausen", "2 km outside Laim", "9 km west of the centre"]


@pytest.mark.parametrize("method", ["weikl", "marginal"])
def test_the_quick_plans_of_a_sweep_look_up_no_name(method, monkeypatch):
    city = named_town()
    for name in ("names", "districts", "zone_names"):
        monkeypatch.setattr(Places, name, lambda *_: pytest.fail("A name was looked up."))
    settings = WEIKL.changed(planning={"method": method}, zones={"min_cars": {"Z3": 5}})
    steps = pipeline(city)
    tasks = NightlyPlan(Sites(city), steps.method(settings), settings)(steps.fleet(settings))
    assert any(reason.endswith(" h; Z3 must hold at least 5 cars") for reason in tasks["reason"])


def test_names_stay_text_in_every_file():
    tasks = plan_for(named_town(HOSTILE), WEIKL).tasks
    assert {*tasks["from_place"], *tasks["to_place"]} == set(HOSTILE)
    text = plan_bytes(tasks, "csv").decode("utf-8-sig")
    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=@]|-2\+3", cell)]
    cells = [
        cell for row in openpyxl.load_workbook(io.BytesIO(plan_bytes(tasks, "xlsx"))).active for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value in HOSTILE} == {"s"}
    sheets = plan_bytes(tasks, "html").decode()
    assert "&lt;b&gt;x&lt;/b&gt;" in sheets and "<b>x" not in sheets


def test_munichs_tasks_name_the_smallest_district_around_them():
    """Some cars stand beyond the city's border, where the nearest district is the right one."""
    path = shared("data/munich/districts-shapefile.zip")
    parts = gpd.read_file(path).query("admin_lvl == 10").to_crs("EPSG:25832")
    tasks = plan(Files(shared("data/munich/bookings.csv"), districts=path)).tasks
    districts = sorted(gpd.read_file(path)[["name", "geometry"]].to_numpy(), key=lambda row: row[1].area)

    def is_right(name, lat, lon):
        around = [name for name, shape in districts if shape.contains(shapely.Point(lon, lat))]
        if around:
            return around[0].split(" ", 1)[1] == name
        km = parts.distance(gpd.GeoSeries.from_xy([lon], [lat], crs="EPSG:4326").to_crs(parts.crs)[0]) / 1000
        return name.endswith(f" outside {parts['name'][km.idxmin()].split(' ', 1)[1]}")

    right = [
        is_right(task.from_place, task.from_lat, task.from_lon)
        and is_right(task.to_place, task.to_lat, task.to_lon)
        for task in tasks.itertuples()
    ]
    print(f"{sum(right)} of {len(right)} tasks")
    assert len(right) >= 20 and np.mean(right) >= 0.95
    assert tasks["reason"].str.contains(" at this spot in ").mean() > 0.9


@pytest.mark.filterwarnings("ignore:.*Non closed ring")
def test_helsinkis_tasks_name_a_street_near_the_car(tmp_path):
    """A generated city is shrunk onto the extract, and the streets are read again, by GDAL."""
    path = shared("data/places/helsinki.osm.pbf")
    streets = gpd.read_file(path, layer="lines").dropna(subset=["highway", "name"])
    west, south, east, north = streets.total_bounds
    table = generate.generate_city(Recipe(cars=80, days=7, radius_km=2, airport=False)).inputs.bookings.table
    table = table.filter(regex="vehicle_id|_time|_lat|_lon")
    for axis, low, high in (("lat", south, north), ("lon", west, east)):
        ends = table.filter(like=f"_{axis}")
        table[ends.columns] = np.interp(ends, (ends.min().min(), ends.max().max()), (low, high))
    write_table(table, tmp_path / "bookings.csv")
    rules = {"count": 2, "max_cars": {"Z1": 0}}
    settings = Settings().changed(zones=rules, planning={"method": "weikl"})
    tasks = plan(Files(tmp_path / "bookings.csv", osm=path), settings).tasks
    cars = gpd.GeoSeries.from_xy(tasks["from_lon"], tasks["from_lat"], crs="EPSG:4326").to_crs("EPSG:3067")
    streets = streets.to_crs("EPSG:3067")
    right = [
        any(
            re.fullmatch(rf"{re.escape(name)}( \d.*)?", address)
            for name in streets["name"][streets.distance(car) <= 80]
        )
        for car, address in zip(cars, tasks["from_address"], strict=True)
    ]
    print(f"{sum(right)} of {len(right)} tasks")
    assert len(right) >= 20 and np.mean(right) >= 0.85
    assert "Kluuvi" in {*tasks["from_place"], *tasks["to_place"]}

"""Stations, chargers, fleet snapshots, searches and earlier plans."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from fleetshift.exports.tables import table_bytes
from fleetshift.inputs.read import read_more
from fleetshift.inputs.source import Upload
from tests.inputs.samples import as_csv, assert_same_trips, read, refusal, trips, typed

STATIONS = pd.DataFrame(
    {
        "id": ["01", "02", "03"],
        "name": ["Zoo", "Münchner Tor", "Park"],
        "lat": [48.11, 48.12, 48.13],
        "lon": [11.51, 11.52, 11.53],
    }
)
PLAN = pd.DataFrame(
    {
        "worker": [1, 2],
        "stop": [1, 1],
        "start_time": pd.to_datetime(["2025-03-13 22:00", "2025-03-13 22:30"]).tz_localize("Europe/Berlin"),
        "vehicle_id": ["007", "=1+1"],
        "task": ["relocate+recharge", "unplug"],
        "from_lat": [48.123456, 48.15],
        "from_lon": [11.5, 11.6],
        "from_address": ["-Straße 1", "@home"],
        "to_lat": [48.14, 48.16],
        "to_lon": [11.55, 11.65],
        "profit": [-1.25, 3.0],
    }
)


def gbfs(**data):
    return Upload(
        "feed.json", json.dumps({"last_updated": 1, "ttl": 0, "version": "3.0", "data": data}).encode()
    )


@pytest.mark.parametrize(
    ("start", "end", "keys"),
    [
        ("StartStation Id", "EndStation Id", ["1", "2", "3"]),
        ("Departure station name", "Return station name", ["zoo ", "MUNCHNER  TOR", "Park"]),
        ("Start station number", "End station number", ["01", "02", "03"]),
        ("start_place", "end_place", ["01", "02", "03"]),
        ("From", "To", ["Zoo", "Münchner Tor", "Park"]),
    ],
)
def test_positions_come_from_a_station_list(start, end, keys):
    truth, first = trips(), np.arange(24) % 3
    table = truth.iloc[:, :3].assign(**{start: np.take(keys, first), end: np.take(keys, first - 1)})
    for side, rows in (("start", first), ("end", first - 1)):
        truth[[f"{side}_station", f"{side}_lat", f"{side}_lon"]] = (
            STATIONS[["id", "lat", "lon"]].iloc[rows].reset_index(drop=True)
        )
    assert_same_trips(read(table, stations=STATIONS), truth)
    assert "--stations" in str(refusal(table))


def test_station_numbers_of_another_scheme_do_not_outvote_the_names():
    places = {"start_station_id": "02", "start_station": "Zoo", "end_station_id": "01", "end_station": "Park"}
    table = read(trips().iloc[:, :3].assign(**places), stations=STATIONS).bookings.table
    assert (set(table["start_lat"]), set(table["end_lat"])) == ({48.11}, {48.13})


def test_row_numbers_are_not_taken_for_station_ids():
    table = trips().iloc[:, :3].assign(start_station_id=2, end_station_id=3)
    assert "stations.station_id" in str(refusal(table, stations=STATIONS[["lat", "lon"]]))


def test_gbfs_stations_and_a_station_that_moved():
    listed = [
        {
            "station_id": "a",
            "name": [{"text": "Zoo", "language": "de"}],
            "lat": lat,
            "lon": 11.5,
            "capacity": 9,
        }
        for lat in (48.1, 48.2)
    ]
    inputs = read(stations=gbfs(stations=listed))
    assert inputs.stations.to_numpy().tolist() == [["a", "Zoo", 48.2, 11.5, 9]]
    assert "listed again" in inputs.notes[0]


def test_gbfs_vehicles():
    car = {"lat": 48.1, "lon": 11.5, "is_reserved": False, "is_disabled": False, "current_fuel_percent": 0.2}
    cars = [
        car | {"vehicle_id": "a"},
        car | {"vehicle_id": "b", "is_reserved": True},
        car | {"vehicle_id": "c", "is_disabled": True},
    ]
    cars.append({"vehicle_id": "d", "station_id": "03"})
    fleet = read(fleet=gbfs(vehicles=cars), stations=STATIONS).fleet.cars
    assert fleet["state"].eq("parked").tolist() == [True, False, False, True]
    assert fleet["state"].tolist() == ["parked", "rented", "out of service", "parked"]
    assert (fleet.loc[0, "level"], fleet.loc[3, "lat"]) == (20, 48.13)


def test_gbfs_2_calls_its_vehicles_bikes():
    cars = [{"bike_id": name, "lat": 48.1, "lon": 11.5, "is_reserved": int(name == "b")} for name in "ab"]
    fleet = read(fleet=gbfs(bikes=cars)).fleet.cars
    assert fleet[["vehicle_id", "state"]].to_numpy().tolist() == [["a", "parked"], ["b", "rented"]]


def test_a_hand_typed_snapshot():
    snapshot = """
        Kennzeichen; Breite; Länge; Antrieb; Akku; Tank; Status
        7; 48,11; 11,51; Elektro; 15 %; ; frei
        12; 48,12; 11,52; Benzin; ; 40 %; Verfügbar.
        450; 48,13; 11,53; Elektro; 95 %; ; lädt
        93; 48,14; 11,54; Hybrid; 50 %; 10 %; nicht verfügbar
        94; 48,15; 11,55; Diesel; ; ; Werkstatt
        95; 48,16; 11,56; Diesel; ; ; beim Chef
        96; 0; 0
    """
    fleet = read(fleet=typed(snapshot)).fleet.cars
    assert fleet["vehicle_id"].tolist() == ["007", "012", "0450", "93", "94", "95", "96"]
    assert fleet["state"].eq("parked").tolist() == [True] * 3 + [False] * 4
    assert fleet["electric"].tolist() == [True, False, True] + [False] * 4
    assert fleet["level"].tolist()[:4] == [15, 40, 95, 10]
    assert fleet["plugged_in"].tolist() == [False, False, True] + [False] * 4


def test_statuses_that_are_not_understood_are_asked_about():
    snapshot = typed("car,lat,lon,status\nA,48.1,11.5,K3\nB,48.2,11.6,K4")
    assert "--column fleet.status=" in str(refusal(fleet=snapshot))
    assert (
        read(reading={"columns": {"fleet.status": ""}}, fleet=snapshot).fleet.cars["state"].eq("parked").all()
    )


def test_chargers_with_swapped_or_projected_positions():
    x, y = Transformer.from_crs(4326, 25832).transform(48.11, 11.51)
    for text in ("lat,lon,Anzahl Ladepunkte\n11.51,48.11,4", f"x,y,connectors\n{x},{y},4"):
        chargers = read(chargers=typed(text)).chargers
        assert chargers.loc[0, ["lat", "lon", "points"]].tolist() == pytest.approx([48.11, 11.51, 4])


def test_chargers_as_a_map_file():
    point = {
        "type": "Feature",
        "properties": {"name": "Zoo"},
        "geometry": {"type": "Point", "coordinates": [11.5, 48.1]},
    }
    geojson = json.dumps({"type": "FeatureCollection", "features": [point]})
    spot = "<Point><coordinates>11.5,48.1,0</coordinates></Point>"
    kml = f"<kml><Placemark><name>Zoo</name>{spot}</Placemark></kml>"
    for text in (geojson, kml):
        assert read(chargers=typed(text)).chargers.to_numpy().tolist() == [[48.1, 11.5, 1, "Zoo"]]


@pytest.mark.parametrize("kind", ["chargers", "stations", "fleet", "searches"])
def test_a_file_of_another_city_is_refused(kind):
    file = typed("id,time,lat,lon\nA,2025-03-11 10:00,52.52,13.41", "berlin.csv")
    assert "berlin.csv misses the bookings" in str(refusal(**{kind: file}))


def test_searches_are_sorted_and_those_elsewhere_counted():
    opens = """
        opened_at,user_lat,user_lng
        2025-03-11T10:00Z,48.1,11.5
        2025-03-11T08:00Z,48.2,11.6
        2025-03-11T09:00Z,0,0
    """
    inputs = read(searches=typed(opens))
    assert inputs.searches["time"].dt.hour.tolist() == [9, 11]
    assert "1 searches" in inputs.notes[0]


def test_one_workbook_can_serve_several_inputs():
    data = io.BytesIO()
    sheets = {"March": trips()[:12], "Stations": STATIONS, "Chargers": STATIONS[:1], "April": trips()[12:]}
    with pd.ExcelWriter(data, engine="xlsxwriter") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    file = Upload("all.xlsx", data.getvalue())
    inputs = read(file, stations=file, chargers=file)
    assert_same_trips(inputs, trips())
    assert (len(inputs.stations), len(inputs.chargers)) == (3, 1)
    assert_same_trips(read(file, {"sheet": "april"}), trips()[12:])
    assert "'March'" in str(refusal(file, {"sheet": "May"}))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_our_own_plan_reads_back(form):
    previous = read(previous=Upload("plan", table_bytes(PLAN, form))).previous
    pd.testing.assert_frame_equal(previous[PLAN.columns], PLAN, check_dtype=False)
    assert not previous["done"].any()
    assert read(previous=Upload("plan", table_bytes(PLAN[:0], form))).previous.empty


def test_a_plan_after_a_spreadsheet_saved_it():
    saved = """
        vehicle_id;task;from_lat;from_lon;to_lat;to_lon;profit;start_time;Done
        7;relocate;48,12;11,5;48,14;11,55;-1,25;13.03.2025 22:00;x
        12;relocate;48,15;11,6;48,16;11,65;3;13.03.2025 22:30;
    """
    twins = trips().replace({"vehicle_id": {"93": "0012"}})
    inputs = read_more(read(twins), previous=typed(saved))
    assert inputs.previous[["vehicle_id", "profit", "done"]].to_numpy().tolist() == [
        ["007", -1.25, True],
        ["12", 3, False],
    ]
    assert "fit no known vehicle, or more than one, such as '12'" in inputs.notes[-1]


def test_an_id_typed_in_another_case_is_the_same_vehicle_but_one_without_its_zeros_is_not():
    table = trips(count=4).assign(vehicle_id=["M-AB 12", "m-ab12", "007", "7"])
    assert read(table).bookings.table["vehicle_id"].tolist() == ["M-AB 12", "M-AB 12", "007", "7"]


def test_ids_that_a_spreadsheet_rounded_are_refused():
    assert "rounded the ids" in str(refusal(trips().assign(vehicle_id="8,67531E+14")))


def test_the_digest_follows_bytes_and_settings_but_not_names():
    plain = read(as_csv(trips(), "a.csv"))
    assert plain.digest == read(as_csv(trips(), "b.csv")).digest
    others = [
        read(trips(seed=1)),
        read(reading={"clock": "utc"}),
        read(chargers=STATIONS),
        read(stations=STATIONS),
    ]
    assert len({each.digest for each in [plain, *others, read_more(plain, fleet=as_csv(STATIONS))]}) == 6

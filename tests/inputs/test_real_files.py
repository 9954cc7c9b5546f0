"""Real exports read as their sources describe them."""

import pytest
import shapely

from tests.inputs.samples import read, refusal, trips
from tests.support import shared

MARBURG = (262, 106, "2025-01-05T00", 8, (50.812, 8.773))
EXPORTS = {
    "munich/bookings.csv": (20_085, 642, "2019-07-01T00", 40, (48.143, 11.567)),
    "berlin/bookings.csv": (41_134, 2934, "2019-07-02T00", 20, (52.510, 13.396)),
    "bay-area/bookings.csv.gz bay-area/stations.csv": (326_339, 687, "2014-01-01T00", 9, (37.785, -122.396)),
    "exports/turin.csv": (1284, 331, "2017-11-02T00", 18, (45.067, 7.667)),
    "exports/marburg.csv": MARBURG,
    "exports/marburg.json": MARBURG,
    "exports/louisville.csv": (1000, None, "2019-08-01T00", None, (38.254, -85.755)),
    "exports/wroclaw.csv exports/wroclaw-stations.csv": (2000, 770, "2023-09-18T08", 10, (51.102, 17.032)),
    "exports/madrid.csv": (6, None, "2022-11-01T00", None, (40.425, -3.700)),
    "feeds/mds-trips-simulated.ndjson": (20, None, "2019-07-15", None, (36.160, -86.780)),
}
BERLIN, PARIS = (52.51, 13.40), (48.86, 2.34)


def data(path):
    return shared(f"data/{path}")


@pytest.mark.parametrize("files", EXPORTS)
def test_bookings(files):
    rows, vehicles, first_hour, minutes, centre = EXPORTS[files]
    summary = read(**dict(zip(("bookings", "stations"), map(data, files.split()), strict=False))).summary()
    assert summary["rows"] == rows == summary["bookings"] + sum(summary["set_aside"].values())
    assert summary["first_start"].startswith(first_hour)
    assert summary["centre"] == pytest.approx(centre, abs=0.01)
    assert vehicles is None or 0.85 * vehicles <= summary["vehicles"] <= vehicles
    assert minutes is None or summary["median_minutes"] == pytest.approx(minutes, rel=0.25)
    assert (summary["vehicles"] is None) == ("louisville" in files)
    assert ("2019-07-13" in summary["outage_days"]) == ("berlin" in files)


@pytest.mark.parametrize(
    ("file", "found"),
    [
        ("regensburg.csv", "Fahrtbeginn"),
        ("pittsburgh.xlsx", "Start Station Id"),
        ("car2go-grid.csv", "row_s"),
    ],
)
def test_exports_without_positions(file, found):
    message = str(refusal(data(f"exports/{file}")))
    assert all(part in message for part in (file, found, "latitude", "--stations"))


@pytest.mark.parametrize("file", ["area-as-published.geojson", "area-as-published.kml"])
def test_the_published_area_is_the_allowed_less_the_forbidden(file):
    plain, published = (
        read(trips(BERLIN), area=data(f"berlin/{name}")).area for name in ("area.geojson", file)
    )
    assert (len(plain.geoms), shapely.get_num_interior_rings(plain.geoms).sum()) == (13, 64)
    assert published.symmetric_difference(plain).area < 0.001 * plain.area


def test_a_boundary_and_its_districts_agree():
    city, districts = (
        read(area=data(f"munich/{name}")).area
        for name in ("city-boundary.geojson", "districts-shapefile.zip")
    )
    assert city.symmetric_difference(districts).area < 0.05 * city.area


@pytest.mark.parametrize(
    ("file", "sites"),
    [("munich/chargers.csv", 116), ("berlin/chargers.csv", 3136), ("exports/chargers-germany.xlsx", 9690)],
)
def test_the_charger_register(file, sites):
    """Berlin's file ends in two empty rows."""
    inputs = read(trips(BERLIN) if "berlin" in file else None, chargers=data(file))
    assert len(inputs.chargers) == sites and inputs.chargers["points"].median() == 2
    assert inputs.files[1].chosen["points"] == "Anzahl Ladepunkte"


def test_streets():
    inputs = read(streets=data("munich/streets-south-east"))
    assert "EPSG:32632" in inputs.notes[0]
    assert (len(inputs.streets.nodes), len(inputs.streets.edges)) == (7617, 11_366)


def test_gbfs_3():
    feeds = {"fleet": "vehicle_status", "stations": "station_information", "area": "geofencing_zones"}
    inputs = read(
        trips(PARIS), **{kind: data(f"feeds/gbfs-v3.0_{name}.json") for kind, name in feeds.items()}
    )
    assert inputs.fleet.cars.loc[0, ["lat", "lon", "state"]].tolist() == [48.84627, 2.332335, "parked"]
    assert inputs.stations.loc[0, "name"] == "2 ROUES"
    bastille, bois_de_vincennes = (2.3690, 48.8532), (2.4500, 48.8350)
    in_the_wood_under_an_earlier_permit = (2.4350, 48.8300)
    places = [bastille, bois_de_vincennes, in_the_wood_under_an_earlier_permit]
    assert shapely.contains_xy(inputs.area, places).tolist() == [True, False, True]


def test_gbfs_2():
    fleet = read(trips((59.91, 10.76)), fleet=data("feeds/gbfs-v2.3_free_bike_status.json")).fleet.cars
    assert fleet[["vehicle_id", "state"]].to_numpy().tolist() == [["TST:Scooter:1234", "out of service"]]
    area = read(trips((60.13, 11.45)), area=data("feeds/gbfs-v2.3_geofencing_zones.json")).area
    assert area.contains(shapely.Point(11.45, 60.13))
    stations = data("feeds/gbfs-v2.3_station_information.json")
    assert len(read(trips((12.34, 45.67)), {"swap_coordinates": False}, stations=stations).stations) == 2

"""OpenStreetMap extracts: names, the street network, and parsing each only once."""

import gzip

import pytest

from fleetshift.history.city import build_city
from fleetshift.inputs.files import kept_extracts
from fleetshift.inputs.source import Upload
from fleetshift.runtime import limits
from fleetshift.settings import Settings
from tests.inputs.maps import box, extract, geojson, ring, street
from tests.inputs.samples import as_csv, read, refusal, trips, typed
from tests.towns import PLANE, place

BOOKINGS = trips(place(0, 0))
BOOKINGS.loc[0, ["start_lat", "start_lon"]] = place(20, 20)
TOWN = {
    "ways": [
        street("Long Street", (0, 0), (300, 0), (600, 0), (1000, 0), (1500, 0), oneway="yes"),
        street("East Lane", (1000, 0), (1000, 500)),
        street("North Road", (0, 500), (1000, 500), (9000, 500)),
        street("West Lane", (0, 0), (0, 500)),
        street("Gated Way", (600, 0), (0, 500), access="private"),
        street("Park Path", (300, 0), (300, -90), highway="footway"),
        street("Deep Tunnel", (800, -30), (900, -30), tunnel="yes"),
        (
            ring(790, 520, 810, 540),
            {"building": "yes", "addr:street": "North Road", "addr:housenumber": "7a"},
        ),
    ],
    "nodes": [
        ((980, 40), {"addr:street": "East Lane", "addr:housenumber": "1"}),
        ((940, -20), {"addr:street": "Long Street", "addr:housenumber": "90"}),
        ((1200, 0), {"place": "suburb", "name": "Eastend"}),
        ((10, 10), {"place": "city", "name": "Town"}),
    ],
    "borders": [
        (ring(-100, -100, 700, 600), {"admin_level": "9", "name": "Westside"}),
        (ring(-50, -50, 100, 100), {"admin_level": "10", "name": "Old Market"}),
        (ring(700, -100, 9000, 600), {"admin_level": "9", "name": "Cut Open"}),
        (ring(-5000, -5000, 5000, 5000), {"admin_level": "6", "name": "County"}),
    ],
    "beyond_the_edge": [(9000, 500), (9000, 600)],
}
FILE = extract(**TOWN)


@pytest.fixture(autouse=True)
def kept(tmp_path, monkeypatch):
    monkeypatch.setattr(kept_extracts, "get_app_dir", lambda _: tmp_path)
    return tmp_path / "osm"


def city_with(**files):
    return build_city(read(BOOKINGS, **files), Settings())


def at(*points):
    return PLANE.lat_lon(*zip(*points, strict=True))


@pytest.mark.parametrize(
    "file", [FILE, Upload("map.gz", gzip.compress(extract(**TOWN, name="map.osm").data))]
)
def test_streets_houses_and_districts(file):
    city = city_with(osm=file)
    addresses = {
        (150, 30): "Long Street",
        (300, -50): "Long Street",
        (300, -80): "Park Path",
        (850, -30): "Long Street",
        (970, 12): "Long Street 90",
        (995, 50): "East Lane 1",
        (810, 495): "North Road 7a",
        (600, -250): "",
    }
    assert city.addresses.nearest(*at(*addresses)) == list(addresses.values())
    places = {(0, 0): "Old Market", (690, 0): "Westside", (800, 0): "Eastend", (-400, 300): "West Lane"}
    assert city.places.names(*at(*places)) == list(places.values())


def test_the_operators_own_names_come_first():
    chargers = typed("lat,lon,address\n{},{},Depot yard".format(*place(150, 30)))
    city = city_with(
        osm=FILE, chargers=chargers, districts=geojson((box(-500, -500, 200, 500), {"name": "Ours"}))
    )
    assert city.addresses.nearest(*at((155, 30), (200, 30))) == ["Depot yard", "Long Street"]
    assert city.places.names(*at((0, 0), (690, 0))) == ["Ours", "Westside"]


def test_the_network_heeds_one_way_and_closed_streets_and_the_set_speed():
    travel = city_with(osm=FILE).travel
    km, minutes = travel.legs(*at((0, 0), (1000, 0)), *at((1000, 0), (0, 0)))
    assert km == pytest.approx([1, 2], abs=0.005)
    assert minutes == pytest.approx(km * 60 / Settings().driving.speed_kmh, rel=0.001)


def test_the_faster_street_is_taken():
    ways = [
        street("Slow", (0, 0), (1000, 0), maxspeed="20"),
        street("Fast", (0, 0), (0, 150), (1000, 150), (1000, 0), maxspeed="20 mph"),
    ]
    km, _ = city_with(osm=extract(ways)).travel.legs(*at((0, 0)), *at((1000, 0)))
    assert km == pytest.approx([1.3], abs=0.005)


def test_a_given_network_is_not_replaced():
    nodes = typed("id,lat,lon\n1,{},{}\n2,{},{}".format(*place(0, 0), *place(500, 0)), "nodes.csv")
    inputs = read(BOOKINGS, osm=FILE, streets=[nodes, typed("from,to,length\n1,2,777\n2,1,777", "edges.csv")])
    assert inputs.streets.edges["metres"].tolist() == [777, 777] and inputs.summary()["osm"] == 6


def test_an_extract_is_parsed_once_unless_what_was_kept_is_damaged(kept, monkeypatch):
    parsed, parse = [], kept_extracts.parse_extract
    monkeypatch.setattr(kept_extracts, "parse_extract", lambda *given: parsed.append(1) or parse(*given))

    def answers():
        city = city_with(osm=FILE)
        return city.cells["address"].tolist(), city.zone_labels, city.inputs.streets.edges.to_csv()

    first = answers()
    assert answers() == first and len(parsed) == 1
    (path,) = kept.iterdir()
    path.write_bytes(path.read_bytes().replace(b"Long Street", b"Lung Street"))
    assert answers() == first and len(parsed) == 2


def test_a_folder_that_cannot_be_written_does_no_harm(kept):
    kept.write_text("a file in the folder's place")
    assert read(BOOKINGS, osm=FILE).summary()["osm"] == 6


def test_the_extract_of_another_city_gets_a_note():
    inputs = read(trips(), osm=FILE)
    assert inputs.osm is None and inputs.streets is None and "names nothing" in inputs.caveats("osm")[0]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (Upload("cut.osm.pbf", FILE.data[:-40]), "cut.osm.pbf is cut short"),
        (Upload("bad.osm.pbf", FILE.data[:200] + b"\xff" * 9 + FILE.data[209:]), "bad.osm.pbf is cut short"),
        (Upload("bad.osm", b'<osm version="0.6"><node id="1" lat="970041973" lon="9"/></osm>'), "damaged"),
        (Upload("empty.osm.pbf", b""), "is empty"),
        (as_csv(BOOKINGS), "file.csv is no OpenStreetMap extract"),
        (extract(nodes=TOWN["nodes"]), "holds no streets"),
    ],
)
def test_a_wrong_file_is_refused(file, words):
    assert words in str(refusal(BOOKINGS, osm=file))


def test_a_whole_country_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXTRACT_MIB", 0)
    assert "Download the city alone" in str(refusal(BOOKINGS, osm=FILE))

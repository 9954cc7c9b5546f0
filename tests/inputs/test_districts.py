"""District files: their name column, their projection, and what is wrong with them."""

import io
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from fleetshift.geography.districts import Districts
from fleetshift.inputs.source import Upload
from tests.inputs.maps import box, extract, geojson, street
from tests.inputs.samples import as_csv, read, refusal, trips
from tests.support import shared
from tests.towns import PLANE, place

BOOKINGS = trips(place(0, 0))
HALVES = box(-5000, -5000, 0, 5000), box(0, -5000, 5000, 5000)


def halves(**columns):
    return geojson(
        *((shape, {key: pair[row] for key, pair in columns.items()}) for row, shape in enumerate(HALVES))
    )


def west_and_east(inputs):
    return inputs.districts.at(*PLANE.lat_lon([-100, 100], [0, 0]), PLANE)


@pytest.mark.parametrize(
    "others",
    [
        {"id": ["way/1", "way/2"], "gml_id": ["re_teil.1", "re_teil.2"], "area": [1.5, 2.5]},
        {"name": ["0101", "0102"], "kind": ["Polygon", "Polygon"]},
        {"city_name": ["Munich", "Munich"], "created_user": ["anna", "bert"], "description": ["Old", "New"]},
        {"uuid": ["abcdef00-0000-4000-8000-00000000face", "abcdef00-0000-4000-8000-00000000cafe"]},
    ],
)
def test_the_names_are_found_under_any_header(others):
    inputs = read(BOOKINGS, districts=halves(**others, SBZ=["Laim", "Au"]))
    assert west_and_east(inputs) == ["Laim", "Au"]
    assert "those of 'SBZ', such as 'Laim', 'Au'" in inputs.notes[0] and inputs.summary()["districts"] == 2


@pytest.mark.parametrize("header", ["NAME", "nimi", "Stadtteil", "ntaname"])
def test_a_header_settles_it_between_columns_of_words(header):
    file = halves(mayor=["Anna Alt", "Bert Berg"], **{header: ["Laim", "渋谷"]})
    assert west_and_east(read(BOOKINGS, districts=file)) == ["Laim", "渋谷"]


def test_without_words_the_user_is_asked_and_numbers_get_their_header():
    file = halves(ward=[7, 12], acres=[10.5, 3.5])
    assert "--column districts.name=NAME, one of 'ward', 'acres'" in str(refusal(BOOKINGS, districts=file))
    inputs = read(BOOKINGS, {"columns": {"districts.name": "ward"}}, districts=file)
    assert west_and_east(inputs) == ["ward 7", "ward 12"]
    assert west_and_east(read(BOOKINGS, districts=halves(name=["7", "=1+1"]))) == ["District 7", "=1+1"]
    wrong = refusal(BOOKINGS, {"columns": {"districts.name": "nom"}}, districts=halves(name=["Laim", "Auen"]))
    assert "has no column 'nom'" in str(wrong)


@pytest.mark.parametrize(
    ("crs", "left_out"), [("EPSG:31467", None), ("EPSG:3035", None), ("EPSG:25832", ".prj")]
)
def test_a_shapefile_in_any_projection(tmp_path, crs, left_out):
    frame = gpd.GeoDataFrame({"BEZ": ["Lämmer", "Süd"]}, geometry=list(HALVES), crs="EPSG:4326")
    frame.to_crs(crs).to_file(tmp_path / "parts.shp")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for path in (path for path in tmp_path.iterdir() if path.suffix != left_out):
            archive.write(path, path.name)
    assert west_and_east(read(BOOKINGS, districts=Upload("parts.zip", packed.getvalue()))) == [
        "Lämmer",
        "Süd",
    ]


def test_what_is_mended_or_left_out_is_noted():
    mirrored = [shapely.transform(shape, np.fliplr) for shape in HALVES]
    inputs = read(BOOKINGS, districts=geojson((mirrored[0], {"name": " Am\nHart\x07"}), (mirrored[1], {})))
    assert west_and_east(inputs) == ["Am Hart", ""]
    for words in ("1 of 2 shapes have no name", "wrong way round", "of the bookings start in one of its"):
        assert words in " ".join(inputs.notes)


def test_the_districts_of_another_city_get_a_note():
    inputs = read(trips(), districts=halves(name=["Laim", "Auen"]))
    assert inputs.districts is None and "lies around 50.000, 9.000" in inputs.caveats("districts")[0]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (as_csv(BOOKINGS), "file.csv holds no polygon"),
        (geojson((shapely.Point(9, 50), {"name": "Laim"})), "holds no polygon"),
        (geojson((HALVES[0], {})), "no column names its shapes"),
        (Upload("cut.geojson", halves(name=["Laim", "Auen"]).data[:-30]), "cut.geojson"),
        (extract([street("Elm Street", (0, 0), (9, 9))]), "with --osm"),
    ],
)
def test_a_wrong_file_is_refused(file, words):
    assert words in str(refusal(BOOKINGS, districts=file))


def test_only_a_title_that_several_names_share_is_dropped():
    names = [
        "Stadtbezirk Laim",
        "Stadtbezirk 25 Au",
        "Stadtbezirk 7",
        "Quartier Latin",
        "Am Hart",
        "Am See",
        "Am Wald",
    ]
    assert Districts.named(names, [None] * 7).names == ("Laim", "Au", *names[2:])


def test_berlin_is_named_by_its_districts_and_not_by_their_boroughs():
    inputs = read(trips((52.52, 13.4)), districts=shared("data/places/berlin-districts.geojson"))
    assert len(set(inputs.districts.names)) == 96 and "Tiergarten" in inputs.districts.names

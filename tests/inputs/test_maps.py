"""Areas and street networks."""

import json
import shutil

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from fleetshift.inputs.files.unpack import as_upload
from fleetshift.inputs.source import Upload
from tests.inputs.samples import read, refusal, trips, typed

CITY, PARK = shapely.box(11.5, 48.1, 11.65, 48.2), shapely.box(11.55, 48.13, 11.56, 48.14)
AREA = CITY.difference(PARK)
LAYER = gpd.GeoDataFrame({"name": ["City", "No-Parking Zone"]}, geometry=[CITY, PARK], crs=4326)


def geojson(*features):
    listed = [
        {"type": "Feature", "properties": facts, "geometry": shape.__geo_interface__}
        for shape, facts in features
    ]
    return Upload("area.json", json.dumps({"type": "FeatureCollection", "features": listed}).encode())


def assert_same_shape(found, expected, share=1e-6):
    assert isinstance(found, shapely.MultiPolygon) and found.is_valid
    assert found.symmetric_difference(expected).area < share * expected.area


@pytest.mark.parametrize(
    ("suffix", "crs"), [("geojson", 4326), ("geojson", 3857), ("gpkg", 25832), ("kml", 4326), ("shp", 31468)]
)
def test_each_format_in_any_coordinate_system(tmp_path, suffix, crs):
    LAYER.to_crs(crs).to_file(tmp_path / f"area.{suffix}", driver="KML" if suffix == "kml" else None)
    assert_same_shape(read(area=as_upload(tmp_path / f"area.{suffix}")).area, AREA)


@pytest.mark.parametrize("crs", [4326, 25832, 31468])
def test_a_zipped_shapefile_without_its_coordinate_system(tmp_path, crs):
    (tmp_path / "parts").mkdir()
    LAYER.to_crs(crs).to_file(tmp_path / "parts/area.shp")
    (tmp_path / "parts/area.prj").unlink()
    assert_same_shape(
        read(area=shutil.make_archive(tmp_path / "area", "zip", tmp_path / "parts")).area, AREA, 1e-3
    )


@pytest.mark.parametrize(
    ("allowed", "forbidden"),
    [
        ({"name": "allowedParkingAreas"}, {"name": "forbiddenParkingAreas"}),
        ({"name": "City without no-parking zones"}, {"type": "NO_PARKING"}),
        ({"name": "Geschäftsgebiet"}, {"name": "Parkverbot"}),
        ({"parking_allowed": True}, {"parking_allowed": False}),
        (
            {"kind": "include", "description": "Mind the places where parking is forbidden."},
            {"kind": "exclude"},
        ),
        ({"parking_al": True}, {"parking_al": False}),
        ({"ride_end_a": "T"}, {"ride_end_a": "F"}),
        ({"forbidden": None}, {"forbidden": 1.0}),
        ({"description": "Zone"}, {"description": "<p><b>No parking</b> here</p>"}),
        ({}, {"rules": [{"ride_allowed": False}]}),
        ({"rules": [{"ride_allowed": True}]}, {"rules": [{"ride_allowed": False}]}),
        (
            {"rules": [{"ride_end_allowed": True}]},
            {"rules": [{"ride_start_allowed": True, "ride_end_allowed": False}]},
        ),
    ],
)
def test_forbidden_polygons_are_cut_out(allowed, forbidden):
    assert_same_shape(read(area=geojson((PARK, forbidden), (CITY, allowed))).area, AREA)


def test_a_geofence_that_forbids_all_around_leaves_the_zones_listed_before_it():
    zones = [(PARK, False), (CITY, True), (CITY.buffer(1), False)]
    feed = geojson(*((shape, {"rules": [{"ride_end_allowed": allowed}]}) for shape, allowed in zones))
    assert_same_shape(read(area=feed).area, AREA)


def test_words_beside_the_geojson_count():
    shapes = [
        {"kind": kind, "shape": json.loads(geojson((shape, {"kind": "x"})).data)}
        for kind, shape in (("city", CITY), ("no parking", PARK))
    ]
    assert_same_shape(read(area=Upload("zones", json.dumps({"zones": shapes}).encode())).area, AREA)


def test_a_kmz_is_its_kml_whatever_else_it_packs(tmp_path):
    site = gpd.GeoDataFrame({"name": ["Site"]}, geometry=[PARK.centroid], crs=4326)
    described = LAYER.assign(name=["A", "B"], description=[None, "No parking"])
    (tmp_path / "parts").mkdir()
    pd.concat([described, site]).to_file(tmp_path / "parts/doc.kml", driver="KML")
    (tmp_path / "parts/model.bin").write_bytes(bytes(range(256)))
    kmz = shutil.make_archive(tmp_path / "map", "zip", tmp_path / "parts")
    inputs = read(area=kmz, chargers=kmz)
    assert_same_shape(inputs.area, AREA)
    assert inputs.chargers["address"].tolist() == ["Site"]


def test_each_layer_of_a_geopackage_serves_its_own_kind(tmp_path):
    path = tmp_path / "city.gpkg"
    LAYER.to_file(path, layer="area")
    gpd.GeoDataFrame(geometry=[CITY.buffer(0.1)], crs=4326).to_file(path, layer="districts")
    for layer, count in (("stations", 3), ("chargers", 2)):
        points = shapely.points([(11.52 + at / 100, 48.15) for at in range(count)])
        gpd.GeoDataFrame({"capacity": [4] * count}, geometry=points, crs=4326).to_file(path, layer=layer)
    inputs = read(area=path, chargers=path, stations=path)
    assert_same_shape(inputs.area, AREA)
    assert (inputs.chargers["points"].tolist(), len(inputs.stations)) == ([4, 4], 3)


def test_a_swapped_or_self_crossing_polygon_is_mended():
    assert_same_shape(read(area=geojson((shapely.box(48.1, 11.5, 48.2, 11.65), {}))).area, CITY)
    bow = shapely.Polygon([(11.5, 48.1), (11.65, 48.2), (11.65, 48.1), (11.5, 48.2)])
    assert read(area=geojson((bow, None))).area.area == pytest.approx(CITY.area / 2)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (geojson((shapely.box(13.3, 52.4, 13.5, 52.6), {})), "misses the bookings"),
        (geojson((CITY, {"name": "forbidden"})), "lets no car be left where the bookings start"),
        (geojson((PARK.centroid, {})), "no polygon"),
        (geojson((CITY, {}), (shapely.box(11.55, 48.13, 11.56, float("inf")), {})), "is no number"),
        (geojson((shapely.box(5, 45, 15, 55), {})), "200,000 hexagons"),
        (typed('{"type": "Polygon", "coordinates": [[[1, 2]]]}'), "not valid GeoJSON"),
        (typed("<kml><Placemark>"), "damaged"),
        (Upload("area.shp", b"\0\0\x27\x0a" + bytes(100)), "incomplete"),
    ],
)
def test_an_unusable_area_is_refused_with_its_cause(file, cause):
    assert cause in str(refusal(area=file))


def test_the_area_picks_one_of_several_cities():
    both = pd.concat([trips(), trips((52.52, 13.4), count=40).assign(vehicle_id=range(40))])
    assert read(both).summary()["set_aside"] == {"far outside the city": 24}
    assert read(both, area=geojson((CITY, {}))).summary()["set_aside"] == {"far outside the city": 40}


def test_graphml():
    graph = """
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
        <key id="a" for="node" attr.name="x"/><key id="b" for="node" attr.name="y"/>
        <key id="c" for="edge" attr.name="length"/><key id="d" for="edge" attr.name="travel_time"/>
        <key id="e" for="graph" attr.name="crs"/><graph edgedefault="directed">
        <node id="70"><data key="a">11.51</data><data key="b">48.11</data></node>
        <node id="30"><data key="a">11.52</data><data key="b">48.12</data></node>
        <edge source="30" target="70" id="0"><data key="c">1500</data><data key="d">150</data></edge>
        <edge source="30" target="70" id="1"><data key="c">1900</data><data key="d">110</data></edge>
        <data key="e">epsg:4326</data></graph></graphml>
    """
    streets = read(streets=typed(graph)).streets
    assert streets.nodes.to_numpy().tolist() == [[48.11, 11.51], [48.12, 11.52]]
    assert streets.edges.to_numpy().tolist() == [[1, 0, 1900, pytest.approx(1900 / 22 * 3.6)]]


def test_nodes_and_edges_in_an_unstated_coordinate_system(tmp_path):
    points = gpd.GeoSeries.from_xy([11.51, 11.52], [48.11, 48.12], crs=4326).to_crs(32632)
    pd.DataFrame({"osmid": [5, 6], "x": points.x, "y": points.y}).to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "b.csv").write_text("u,v,length_km,oneway\n5,6,1.5,False\n5,9,1,True\n")
    for source in (tmp_path, as_upload(tmp_path), sorted(tmp_path.iterdir())):
        streets = read(streets=source).streets
        assert streets.nodes.to_numpy().ravel() == pytest.approx([48.11, 11.51, 48.12, 11.52])
        assert streets.edges.iloc[:, :3].to_numpy().tolist() == [[0, 1, 1500], [1, 0, 1500]]
    assert "table of edges" in str(refusal(streets=tmp_path / "a.csv"))

"""What a map shows at first, where its labels stand, and whose streets lie behind it."""

import json
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
import shapely

from fleetshift.pages.ground import city_extent, ground
from fleetshift_dashboard.maps.lettering import LINE_HEIGHT, Label, place
from fleetshift_dashboard.maps.view import MARGIN_PIXELS, fit
from tests.dashboard.driving import Session
from tests.support import shared
from tests.workspace.small_operator import export, rentals

METRICS = Path(matplotlib.get_data_path(), "fonts/pdfcorefonts/Helvetica-Bold.afm")
"""The published widths of the letters, which are also Arial's."""
NAMES = ("", "Haidhausen", "Ludwigsvorstadt-Isarvorstadt", "WWW MMM", "Am Hart, north of the old ring road")


def on_screen(places, view):
    """Pixels from the middle of the view, by the Mercator projection."""
    lon, lat = np.radians([*places, [view.lon, view.lat]]).T
    world = np.column_stack([lon, -np.log(np.tan(np.pi / 4 + lat / 2))]) * 512 * 2**view.zoom / (2 * np.pi)
    return world[:-1] - world[-1]


def drawn(session):
    return json.loads(session.app.get("deck_gl_json_chart")[0].proto.json)


@pytest.mark.parametrize(("lat", "width", "height"), [(0, 800, 500), (60, 800, 500), (-34, 350, 400)])
def test_a_map_is_as_close_as_its_data_allows(lat, width, height):
    corners = np.array([[10, lat], [10.3, lat + 0.2]])
    spare = np.array([width, height]) / 2 - np.abs(on_screen(corners, fit(corners, width, height)))
    assert spare.min() == pytest.approx(MARGIN_PIXELS, abs=2)


@pytest.mark.parametrize(
    ("km_east", "share", "is_shown"),
    [(40, 0.001, False), (30, 0.06, False), (7, 0.06, True), (40, 0.3, True)],
    ids=["a stray", "a far airport", "a suburb", "a second town"],
)
def test_a_map_fits_the_city_and_what_else_is_worth_the_room(km_east, share, is_shown):
    """The town is a square of 10 km on the equator, and the other place lies east of its middle."""
    east, north = np.mgrid[-5:5:21j, -5:5:21j].reshape(2, -1) / 111.2
    town = pd.DataFrame({"lon": east, "lat": north, "visits": (1 - share) / len(east)})
    other = pd.DataFrame({"lon": [km_east / 111.2], "lat": 0.0, "visits": share})
    parts = [shapely.box(-5, -5, 5, 5), shapely.box(km_east - 0.2, -0.2, km_east + 0.2, 0.2)]
    area = shapely.transform(shapely.MultiPolygon(parts), lambda km: km / 111.2)
    corners = 111.2 * city_extent(pd.concat([town, other]), area)
    assert corners.ravel() == pytest.approx([-5, -5, km_east + 0.2 if is_shown else 5, 5])


def test_munichs_maps_show_the_city_and_tell_of_the_airport(tmp_path):
    session = Session(tmp_path, "data", bookings=shared("data/munich/bookings.csv"))
    view = drawn(session)["initialViewState"]
    assert (view["latitude"], view["longitude"]) == pytest.approx((48.14, 11.56), abs=0.03)
    assert 10 < view["zoom"] < 11 and "of the bookings start beyond this view" in session.text


@pytest.mark.parametrize(("width", "height"), [(760, 520), (340, 391)])
def test_no_label_covers_another_or_is_cut_off(width, height):
    letters = re.findall(r"^C (\d+) ; WX (\d+)", METRICS.read_text(), re.M)
    ems = {chr(int(code)): int(thousandths) / 1000 for code, thousandths in letters} | {"…": 1}
    places = np.random.default_rng(0).normal([11.57, 48.14], [0.06, 0.04], (60, 2))
    view = fit(places, width, height)
    labels = [Label(*at, f"Z{row}", 12, row % 7 == 0, NAMES[row % 5]) for row, at in enumerate(places)]
    boxes, found = [], place(labels, view)
    for point, room in zip(on_screen(places, view), found, strict=True):
        if room:
            lines = room.text.split("\n")
            size = 12 * np.array([max(sum(map(ems.get, line)) for line in lines), LINE_HEIGHT * len(lines)])
            boxes.append(shapely.box(*(point + room.offset - size / 2), *(point + room.offset + size / 2)))
            assert boxes[-1].distance(shapely.Point(point)) < 35
    assert all(found[:5]) and len(boxes) >= 50 and any(room and "\n" in room.text for room in found)
    assert not any(first.intersects(second) for first, second in combinations(boxes, 2))
    assert shapely.box(-width / 2, -height / 2, width / 2, height / 2).contains(shapely.union_all(boxes))


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("Haidhausen", "Haidhausen"),
        ("Ludwigsvorstadt-Isarvorstadt", "Ludwigsvorstadt-\nIsarvorstadt"),
        ("Thalkirchen-Obersendling-Forstenried-Solln", "Thalkirchen-\nObersendling…"),
        ("Donaudampfschifffahrtsviertel", "Donaudampfschifff…"),
    ],
)
def test_a_long_label_takes_two_lines_at_most(name, shown):
    (room,) = place([Label(11.5, 48.1, name, 12)], fit(np.array([[11.5, 48.1]]), 340, 391))
    assert (room.text, room.offset) == (shown, (0, 0))


def test_places_that_lie_a_region_apart_get_dots_and_zones_that_can_be_seen(tmp_path):
    towns = [rentals(centre=(51.05 + step / 2, 3.72 + step), ids=f"{step}-{{}}") for step in (0, 0.6, 1.2)]
    session = Session(tmp_path, "data", bookings=export(table=pd.concat(towns)))
    specks = [layer for layer in drawn(session)["layers"] if "radiusMinPixels" in layer]
    assert {round((row["at"][0] - 3.72) / 0.6) for row in specks[0]["data"]} == {0, 1, 2}
    city = ground(session.tab.data)
    for zone, outline in zip(city.zones.itertuples(), city.outlines, strict=True):
        assert outline.contains(shapely.Point(zone.lon, zone.lat))
    widened = shapely.union_all(city.outlines).area
    assert widened > 5 * city.area.area and widened == pytest.approx(
        shapely.area(city.outlines).sum(), rel=1e-3
    )


def test_the_public_streets_are_credited_and_give_way_to_the_operators_own(tmp_path):
    """No browser is involved, so no style is fetched."""
    session, own = Session(tmp_path, "data", bookings=export()), "http://127.0.0.1/style.json"
    assert "://" not in drawn(session)["mapStyle"] and "OpenMapTiles" not in session.text
    session.app.toggle(key="basemap").set_value(True)
    assert drawn(session.settle())["mapStyle"] == "https://tiles.openfreemap.org/styles/positron"
    assert "© OpenMapTiles" in session.text and "https://www.openstreetmap.org/copyright" in session.text
    session.tab.launch = replace(session.tab.launch, basemap_style=own)
    assert drawn(session.settle())["mapStyle"] == own and "OpenMapTiles" not in session.text

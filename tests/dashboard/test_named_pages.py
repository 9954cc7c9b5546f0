"""Districts and extracts are uploaded on the Data page, and their names stay text on the others."""

import json
from html import escape

import shapely

from fleetshift.settings import Settings
from fleetshift_dashboard.formats import literal
from tests.dashboard.driving import Session
from tests.inputs.maps import extract, geojson, street
from tests.towns import PLANE
from tests.workspace.small_operator import GHENT, export

WEST, EAST, ROAD = "=1+1", "<b>x</b> [a](b) *c*", "<i>Long</i> Road"
EMPTY_THE_EAST = Settings().changed(zones={"count": 3, "max_cars": {"Z3": 1}}, planning={"method": "weikl"})


def tips(session):
    (chart,) = session.app.get("deck_gl_json_chart")
    return "\n".join(
        row.get("tip", "") for layer in json.loads(chart.proto.json)["layers"] for row in layer["data"]
    )


def test_uploaded_names_reach_the_pages_as_text(tmp_path):
    lat, lon = GHENT
    halves = (shapely.box(west, lat - 0.1, west + 0.1, lat + 0.1) for west in (lon - 0.1, lon))
    road = street(ROAD, *(tuple(PLANE.points(lat, lon + east / 200)[0]) for east in range(-8, 9)))
    session = Session(tmp_path, "data", bookings=export(), settings=EMPTY_THE_EAST)
    session.upload(geojson(*zip(halves, ({"name": WEST}, {"name": EAST}), strict=True)), box="data-districts")
    assert "it names 1 street" in session.upload(extract([road]), box="data-osm").text

    text = session.go("tonight").text
    assert escape(f"{EAST} (Z3) to ") in text and escape(f"{ROAD}, ") in text
    assert EAST not in text and ROAD not in text
    assert f"{EAST} (Z3) to " in tips(session) and f"Z3 ({EAST}) may hold at most 1 car" in tips(session)

    session.go("demand").app.selectbox(key="zone").set_value(2)
    assert literal(f"bookings an hour in Z3 ({EAST})") in session.settle().text and EAST not in session.text
    assert f"Z3 ({EAST}): " in tips(session) and f"Z1 ({WEST}): " in tips(session)

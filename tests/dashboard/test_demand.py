"""The page Demand, without a browser."""

import json

import pytest

from fleetshift.settings import Settings
from fleetshift_dashboard.views.demand import LAYERS
from tests.dashboard.driving import Session
from tests.support import shared
from tests.workspace.small_operator import export, export_without_ids, rentals


def drawn_rows(session):
    (chart,) = session.app.get("deck_gl_json_chart")
    return sum(
        len(layer["data"]) for layer in json.loads(chart.proto.json)["layers"] if layer.get("pickable")
    )


def show_each_layer(session):
    rows = {}
    for layer in session.app.pills[0].options:
        session.app.pills[0].set_value(layer)
        session.settle()
        rows[layer] = drawn_rows(session) if session.app.get("deck_gl_json_chart") else 0
    return rows


def test_figures_layers_and_a_zone_in_detail(tmp_path):
    session = Session(tmp_path, "demand", bookings=export(), settings=Settings().changed(zones={"count": 3}))
    assert session.figures["Typical idle time"] == "3.5 h"
    session.app.slider(key="hours").set_range(0, 24)
    rows = show_each_layer(session)
    assert list(rows) == LAYERS and all(rows.values())
    session.app.selectbox(key="zone").set_value(2)
    assert "bookings an hour in Z3" in session.settle().text
    session.app.number_input(key="zone-count-3").set_value(2)
    assert len(session.settle().click("Draw zones").tab.loaded.city.zones) == 2


@pytest.mark.parametrize(("fare", "basis"), [(None, "Estimated · by the tariff"), (4.5, "Measured")])
def test_revenue_counts_as_measured_only_if_the_export_states_it(tmp_path, fare, basis):
    table = rentals().assign(revenue=fare).dropna(axis=1)
    session = Session(tmp_path, "demand", bookings=export(table=table))
    bases = [each.value for each in session.app.main.caption if each.value in ("Measured", basis)]
    assert bases == ["Measured"] * 3 + [basis]


def test_the_coming_week_follows_the_history_and_is_marked_as_estimated(tmp_path):
    session = Session(tmp_path, "demand", bookings=export())
    days = session.tab.jobs["coming-days"].job.results[0].days
    assert "Estimated bookings in all zones" in session.text
    assert [(day - session.tab.loaded.city.last.date()).days for day in days["date"]] == list(range(1, 8))
    assert len(json.loads(session.app.get("plotly_chart")[-1].proto.spec)["data"][0]["x"]) == 7


def test_days_that_the_history_lacks_are_named(tmp_path):
    session = Session(tmp_path, "demand", bookings=export())
    session.app.segmented_control(key="days").set_value("Weekends")
    assert "The history holds no time on weekends" in session.settle().text
    assert show_each_layer(session)["Bookings"] == 0


def test_without_vehicle_ids_each_page_says_what_is_lacking(tmp_path):
    session = Session(tmp_path, "demand", bookings=export_without_ids())
    assert session.figures["Utilisation"] == "–" and "no vehicle ids" in session.text
    assert list(show_each_layer(session)) == ["Bookings", "Revenue", "Flows"]
    assert "under “Fleet snapshot”" in session.go("tonight").text and session.app.get("page_link")


@pytest.mark.parametrize("name", ["six rentals", "turin.csv", "louisville.csv", "madrid.csv"])
def test_thin_exports_show_on_every_page(tmp_path, name):
    thin = export(table=rentals(days=1, cars=2).head(6))
    session = Session(tmp_path, "demand", bookings=shared(f"data/exports/{name}") if ".csv" in name else thin)
    session.app.slider(key="hours").set_range(0, 24)
    assert show_each_layer(session)["Bookings"] > 0
    assert session.go("data").figures["Bookings kept"] != "0"
    assert "Tasks" in session.go("tonight").figures or "no vehicle ids" in session.text

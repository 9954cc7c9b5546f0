import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from fleetshift.inputs.source import Upload
from fleetshift_dashboard import colours
from tests.dashboard.driving import Session, Tab, serving
from tests.dashboard.stalling import stalling_server
from tests.history.three_places import bookings_table, stations_table
from tests.support import shared
from tests.workspace.small_operator import GHENT, export, rentals

TRIPS = [("1", "08:00", "08:30", "A", "B", 20), ("2", "10:00", "10:30", "A", "B", 30)]


def enter(tab, label, text):
    box = tab.page.get_by_label(label, exact=True).and_(tab.page.locator("input"))
    box.fill(str(text))
    box.press("Enter")


def quick_settings(tmp_path, lines):
    (tmp_path / "settings.toml").write_text(f"[stations]\n{lines}\n")
    return "--settings", tmp_path / "settings.toml"


@pytest.mark.browser
def test_a_day_is_planned_and_long_searches_are_cancelled(browser, city_bookings, tmp_path):
    settings = quick_settings(tmp_path, 'staff = 0\nstrategy = "profit"')
    with stalling_server(tmp_path, city_bookings, *settings) as server:
        tab = Tab(browser, server.url).open("stations")
        assert "Best case for Friday 11 April 2025" in tab.text and "and 0 workers serve" in tab.text
        assert tab.map_pixels(colours.SHORTAGE) > 300 and tab.map_pixels(colours.SURPLUS) > 300

        server.stall()
        tab.page.get_by_role("button", name="Compare cars and staff").click()
        enter(tab, "Workers", 4)  # At once, so that the run which has the click may be cut short.
        expect(tab.page.get_by_text("Out of date").first).to_be_visible()
        server.await_stalled_children(2)
        tab.cancel("stations", "stations-frontier")
        server.await_their_end()
        assert "Cancelled" in tab.text and "Out of date" in tab.text and "and 0 workers serve" in tab.text
        assert tab.faults == []


@pytest.mark.browser
def test_listed_stations_get_itineraries_within_the_shifts(browser, files, tmp_path):
    with serving(tmp_path / "workspace", files["bookings"], "--stations", files["stations"]) as server:
        tab = Tab(browser, server.url).open("stations")
        assert "better than without staff" in tab.text
        assert tab.map_pixels(colours.SHORTAGE) > 100 and tab.map_pixels(colours.INK) > 50

        tab.click("Shifts", role="tab").click("Compare shifts")
        expect(tab.page.get_by_text("leaves the fewest refusals")).to_be_visible()
        assert "Out of date" not in tab.text
        enter(tab, "Shifts", "9:30-10")
        expect(tab.page.get_by_text("Out of date").first).to_be_visible()
        legs = pd.read_csv(io.BytesIO(tab.settle().download("Itineraries (CSV)")))
        assert len(legs) and legs["start_time"].str[11:16].between("09:30", "09:59").all()
        assert legs["to_name"].iloc[-1] == "A street"
        assert tab.faults == []


def test_the_bay_area_is_planned_on_its_own_stations(tmp_path):
    bookings, stations = shared("data/bay-area/bookings.csv.gz"), shared("data/bay-area/stations.csv")
    session = Session(tmp_path, "stations", bookings=bookings, stations=stations)
    assert "of 70 stations" in session.text and "better than without staff" in session.text


@pytest.fixture
def files(tmp_path):
    bookings_table(TRIPS).to_csv(tmp_path / "bookings.csv", index=False)
    stations_table({"A": 2, "B": 1}).to_csv(tmp_path / "stations.csv", index=False)
    return {"bookings": tmp_path / "bookings.csv", "stations": tmp_path / "stations.csv"}


@pytest.fixture
def session(files, tmp_path):
    return Session(tmp_path / "workspace", "stations", **files)


def test_every_strategy_and_comparison_is_drawn(session):
    profits = {}
    for strategy in ("serve-all", "priority", "jockeys", "look-ahead", "fullest", "nearest"):
        session.app.selectbox(key="stations-strategy").set_value(strategy)
        profits[strategy] = int(session.settle().figures["Profit"].removesuffix(" EUR").replace("−", "-"))
    # Both fares, less a ticket and one drive of 3.49; serving all also pays for its one car.
    assert list(profits.values())[:4] == [21, 41, 41, 41]
    assert max(profits["fullest"], profits["nearest"]) < 41
    for title, button, lesson in (
        ("Cars against staff", "Compare cars and staff", "takes 2 cars without staff"),
        ("Rules for staff", "Compare the rules", "Without staff 1 "),
        ("Shifts", "Compare shifts", "fewest refusals"),
        ("Surprises", "Try the plan on other days", "off by up to 10%"),
    ):
        session.app.session_state["stations-comparison"] = title
        session.settle().app.session_state["stations-comparison"] = title
        assert lesson in session.click(button).text


def test_the_page_opens_on_moves_and_keeps_a_choice_of_the_commands_default(session):
    assert session.figures["Cars moved"] == "1" and "free-floating" not in session.text
    assert not any(toggle.label.startswith("Show all") for toggle in session.app.toggle)  # B only gets cars.
    session.app.selectbox(key="stations-strategy").set_value("profit")
    assert "Trips served" in session.settle().click("Save to workspace").figures
    assert "Trips served" in Session(session.tab.workspace.folder, "stations").figures


@pytest.mark.parametrize(("scatter", "words"), [(0.0005, "is free-floating"), (0, "seems to have stations")])
def test_as_many_stations_are_sited_as_bring_most_customers_within_a_walk(tmp_path, scatter, words):
    """25 equally busy squares lie 2 km apart, so 10 stations can reach 40% of the bookings at most."""
    rng, squares = np.random.default_rng(0), np.mgrid[:5, :5].reshape(2, -1).T * [0.018, 0.029] + GHENT
    starts = np.tile(squares, (12, 1)) + rng.normal(0, scatter, (300, 2))
    times = pd.date_range("2025-03-04 01:00", periods=300, freq="4min")
    table = pd.DataFrame({"start_time": times, "end_time": times + pd.Timedelta(minutes=20)})
    table[["start_lat", "start_lon", "end_lat", "end_lon"]] = np.hstack([starts, rng.permutation(starts)])
    session = Session(tmp_path, "stations", bookings=export(table=table))
    assert words in session.text and "With 25 sites, 100% of bookings start within 500 m" in session.text
    assert len(next(box for box in session.app.selectbox if box.label == "Station").options) == 25


def test_a_day_without_refusals_points_to_the_busiest(tmp_path):
    table = rentals(days=5)
    table = table[(table["start_time"].dt.day == 6) | (table["vehicle_id"] == "001")]
    docks = Upload("docks.csv", b"station_id,lat,lon\nA,51.05,3.70\nB,51.05,3.74\n")
    session = Session(tmp_path, "stations", bookings=export(table=table), stations=docks)
    assert "Try 2025-03-06, the busiest recent day, with 48 bookings." in session.text


def test_impossible_choices_are_explained(session):
    session.app.text_input(key="stations-shifts").set_value("mornings")
    session.app.run()
    assert "is not a shift" in session.text
    session.app.selectbox(key="stations-strategy").set_value("priority")
    session.app.number_input(key="stations-staff").set_value(0)
    session.settle().app.multiselect(key="stations-priority_stations").set_value(["A"])
    assert "cannot all be served" in session.settle().text and not session.figures
    session.app.number_input(key="stations-cars").set_value(4)
    assert "hold only 3" in session.settle().text

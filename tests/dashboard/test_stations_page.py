import io
import time

import pandas as pd
import pytest
from playwright.sync_api import expect

from fleetshift_dashboard import colours
from tests.dashboard.driving import Session, Tab, child_seconds, serving
from tests.history.three_places import bookings_table, stations_table
from tests.support import shared

TRIPS = [("1", "08:00", "08:30", "A", "B", 20), ("2", "10:00", "10:30", "A", "B", 30)]


def enter(tab, label, text):
    box = tab.page.get_by_label(label, exact=True).and_(tab.page.locator("input"))
    box.fill(str(text))
    box.press("Enter")


def quick_settings(tmp_path, lines):
    (tmp_path / "settings.toml").write_text(f"[stations]\n{lines}\n")
    return "--settings", tmp_path / "settings.toml"


@pytest.mark.browser
def test_munich_is_planned_and_a_long_search_is_cancelled(browser, tmp_path):
    options = quick_settings(tmp_path, "staff = 0\ncount = 30\nstaffed_stations = 30\nsearch_seconds = 600")
    with serving(tmp_path / "workspace", shared("data/munich/bookings.csv"), *options) as server:
        tab = Tab(browser, server.url).open("stations")
        assert "Best case for Thursday 4 July 2019" in tab.text and "and 0 workers serve" in tab.text
        assert tab.map_pixels(colours.SHORTAGE) > 300 and tab.map_pixels(colours.SURPLUS) > 300

        tab.page.get_by_role("button", name="Compare cars and staff").click()
        idle = child_seconds(server)
        enter(tab, "Workers", 4)
        expect(tab.page.get_by_text("Out of date").first).to_be_visible()
        while child_seconds(server) < idle + 0.5:
            time.sleep(0.1)
        for name in ("stations", "stations-frontier"):
            tab.page.locator(f".st-key-cancel-{name} button").dispatch_event("click")
        tab.settle()
        stopped = child_seconds(server)
        time.sleep(1.5)
        assert child_seconds(server) - stopped < 0.1
        assert "Cancelled" in tab.text and "Out of date" in tab.text and "and 0 workers serve" in tab.text
        assert tab.faults == []


@pytest.mark.browser
def test_the_bay_area_gets_itineraries_for_its_own_stations(browser, tmp_path):
    files = shared("data/bay-area/bookings.csv.gz"), "--stations", shared("data/bay-area/stations.csv")
    with serving(
        tmp_path / "workspace", *files, *quick_settings(tmp_path, 'strategy = "look-ahead"')
    ) as server:
        tab = Tab(browser, server.url).open("stations")
        assert "of 70 stations" in tab.text and "better than without staff" in tab.text
        assert tab.map_pixels(colours.SHORTAGE) > 100 and tab.map_pixels(colours.INK) > 50

        tab.click("Shifts", role="tab").click("Compare shifts")
        assert "leaves the fewest refusals" in tab.text and "Out of date" not in tab.text
        enter(tab, "Shifts", "16-19")
        tab.settle()
        assert "Out of date" in tab.text
        legs = pd.read_csv(io.BytesIO(tab.download("Itineraries (CSV)")))
        assert len(legs) and set(legs["start_time"].str[11:13]) <= {"16", "17", "18"}
        assert (
            legs["to_name"].str.contains("Caltrain").any() or legs["from_name"].str.contains("Caltrain").any()
        )
        assert tab.faults == []


@pytest.fixture
def session(tmp_path):
    bookings_table(TRIPS).to_csv(tmp_path / "bookings.csv", index=False)
    stations_table({"A": 2, "B": 1}).to_csv(tmp_path / "stations.csv", index=False)
    files = {"bookings": [tmp_path / "bookings.csv"], "stations": tmp_path / "stations.csv"}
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

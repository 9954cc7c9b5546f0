"""Corrections on the page Data, without a browser."""

import pandas as pd
import pytest

from fleetshift.inputs.source import Upload
from tests.dashboard.driving import Session
from tests.workspace.small_operator import LYON, export, rentals


@pytest.fixture
def session(tmp_path):
    return Session(tmp_path, "data", bookings=export())


def answer(session, label, option):
    box = next(box for box in session.app.selectbox if box.label == label)
    box.set_value(next(row for row, text in enumerate(box.options) if text.startswith(option)))
    return session


def test_a_column_and_the_time_zone_are_corrected(session):
    session.open_tab("data-tab", "Corrections")
    answer(answer(session, "Vehicle", "Leave it out"), "Time zone", "Europe/London")
    session.app.session_state["data-tab"] = "Corrections"
    session.click("Read again")
    assert session.figures["Vehicles"] == "–" and session.tab.loaded.city.timezone == "Europe/London"


def test_a_file_that_leaves_something_open_is_settled_on_the_page(session):
    table = rentals("2025-02-02", days=1, centre=LYON)
    table = pd.concat(
        [table, rentals("2025-03-02", days=1, centre=LYON), rentals("2025-02-03", days=1, centre=LYON)]
    )
    times = {name: table[name].dt.strftime("%d/%m/%Y %H:%M") for name in ("start_time", "end_time")}
    session.upload(export("unclear.csv", table.assign(**times)))
    assert "Set “Date order”" in session.app.error[0].value and session.figures["Bookings kept"] == "192"
    answer(session, "Date order", "Day first").click("Read again")
    assert not session.app.error and session.figures["Bookings kept"] == "144"


def test_bookings_by_station_wait_for_the_station_list(session):
    table = rentals(centre=LYON)[["vehicle_id", "start_time", "end_time"]]
    table = table.assign(start_station=["A", "B"] * 96, end_station=["B", "A"] * 96)
    assert "station list" in session.upload(export("docked.csv", table)).app.error[0].value
    stations = Upload("docks.csv", b"station_id,lat,lon\nA,45.76,4.84\nB,45.77,4.85\n")
    session.upload(stations, box="remedy")
    assert not session.app.error and list(session.tab.setup.files) == ["bookings", "stations"]


def test_set_aside_rows_are_counted_by_reason_and_a_file_can_be_removed(session):
    session.upload(export("again.csv", rentals().head(5)))
    assert (session.figures["Rows read"], session.figures["Set aside"]) == ("197", "5")
    assert session.app.table[0].value.to_numpy().tolist() == [["Duplicate", "5"]]
    session.app.button(key="remove-bookings-1").click()
    assert session.settle().figures["Rows read"] == "192"


def test_a_settings_file_is_taken_or_refused_whole(session):
    for text, wage in ((b"[costs]\nwage_per_hour = 21", 21), (b"[costs]\nwage_per_hour = 9\nwages = 1", 21)):
        session.open_tab("data-tab", "Prices and costs").upload(Upload("own.toml", text), box="settings")
        assert session.tab.setup.settings.costs.wage_per_hour == wage
    assert "There is no setting costs.wages" in session.text


def test_a_first_upload_is_asked_for_its_vehicle_and_currency(session):
    assert "What do you rent out?" in session.text
    session.app.segmented_control(key="asked-vehicle").set_value("scooter")
    assert "0.28 a minute" in session.settle().text
    session.app.text_input(key="asked-currency").set_value("CHF")
    assert "What do you rent out?" not in session.click("Confirm").click("Save to workspace").text
    saved = session.tab.workspace.open()[0].settings
    assert (saved.vehicle, saved.prices.currency, saved.prices.per_driving_minute) == ("scooter", "CHF", 0.28)
    session.open_tab("data-tab", "Prices and costs").app.selectbox(key="vehicle").set_value("bike")
    assert (
        session.open_tab("data-tab", "Prices and costs").app.number_input(key="costs-car_per_day").value == 2
    )
    assert "What do you rent out?" in session.upload(export("lyon.csv", centre=LYON)).text

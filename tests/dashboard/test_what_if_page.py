import io
from functools import partial

import pandas as pd
import pytest
from playwright.sync_api import expect

from fleetshift.evaluation.whatif import sweep
from fleetshift.settings import Settings
from tests.dashboard.driving import Session, Tab
from tests.dashboard.stalling import stalling_server
from tests.workspace.small_operator import export_without_ids


def amount(text):
    return float(text.split()[0].replace(",", "").replace("−", "-"))


@pytest.mark.browser
def test_answers_show_while_it_simulates_and_cancel_ends_the_work(browser, city_bookings, tmp_path):
    (tmp_path / "settings.toml").write_text("[crew]\nworkers = 0\n")
    with stalling_server(tmp_path, city_bookings, "--settings", tmp_path / "settings.toml") as server:
        server.stall(after_results=3)
        tab = Tab(browser, server.url)
        tab.page.goto(f"{server.url}/what-if")
        expect(tab.page.get_by_text("Of the mixes tried so far").first).to_be_visible()
        expect(tab.page.locator(".heatmaplayer image").first).to_be_visible()
        server.await_stalled_children()
        tab.cancel("what-if")
        server.await_their_end()

        tab.page.get_by_role("slider", name="Prices").press("ArrowRight")
        expect(tab.page.get_by_text("Against today, this is +").first).to_be_visible()
        tab.click("Compare and export", role="tab").click("Keep this scenario")
        expect(tab.page.get_by_role("button", name="Clear")).to_be_visible()
        kept = pd.read_csv(io.BytesIO(tab.download("Kept scenarios (CSV)")))
        assert kept["price_factor"].tolist() == [1, 1.05]
        assert kept["revenue"][1] == pytest.approx(1.05 * kept["revenue"][0])
        assert tab.faults == []


def test_sliders_move_the_figures_and_survive_a_change_of_page(city_bookings, tmp_path, monkeypatch):
    monkeypatch.setattr("fleetshift.evaluation.whatif.sweep.DEFAULT_FLEET_SHARES", (0.55, 1.0))
    monkeypatch.setattr(sweep, "sweep", partial(sweep.sweep, staff=(0, 2), days=28))
    settings = Settings().changed(crew={"workers": 2, "shift_hours": 0})
    session = Session(tmp_path / "workspace", "what_if", bookings=city_bookings, settings=settings)
    today = session.figures
    assert "Of the mixes tried," in session.text
    cars, workers = session.app.slider[:2]
    workers.set_value(0)
    assert amount(session.settle().figures["Profit a day"]) == pytest.approx(
        amount(today["Profit a day"]) + 12, abs=1
    )
    session.app.slider[0].set_value(int(cars.min))
    fewer = session.settle().figures
    assert amount(fewer["Missed a day"]) > amount(today["Missed a day"])
    assert "Less certain" in session.text
    assert session.go("data").go("what_if").figures == fewer

    for button, scenarios in ("Keep this scenario", ["Today", "Scenario 1"]), ("Clear", ["Today"]):
        session.open_tab("what-if-tabs", "Compare and export")
        next(each for each in session.app.button if each.label == button).click()
        shown = session.open_tab("what-if-tabs", "Compare and export").app.dataframe[0].value
        assert shown["Scenario"].str.removesuffix(" (less certain)").tolist() == scenarios
    assert "Clear" not in [each.label for each in session.app.button]


def test_without_vehicle_ids_the_page_says_what_it_needs(tmp_path):
    session = Session(tmp_path, "what_if", bookings=export_without_ids())
    assert "vehicle ids" in session.text
    assert not session.figures

import io
import json

import pandas as pd
import pytest
from playwright.sync_api import expect

from fleetshift.incentives import realistic, sweep
from fleetshift.settings import Settings
from fleetshift_dashboard import colours
from tests.dashboard.driving import Session, Tab
from tests.dashboard.stalling import stalling_server
from tests.workspace.small_operator import export_without_ids

SWEEP = "Compare fleets and demands"


@pytest.mark.browser
def test_offers_are_shown_and_new_work_is_marked_stale_and_cancelled(browser, city_bookings, tmp_path):
    (tmp_path / "settings.toml").write_text("[crew]\nworkers = 0\n")
    with stalling_server(tmp_path, city_bookings, "--settings", tmp_path / "settings.toml") as server:
        tab = Tab(browser, server.url).open("incentives")
        assert " pay: if 30% are accepted" in tab.text and "Offers for Sat 12 Apr 2025" in tab.text
        assert "Estimated for an average day" in tab.text and "Best cases know every request" in tab.text
        assert tab.map_pixels(colours.OFFERS) > 300 and tab.map_pixels(colours.SHORTAGE) > 300
        listed = pd.read_csv(io.BytesIO(tab.download("CSV")))
        assert set(listed["offer"]) == {"discount_car", "discount_area", "dropoff_bonus"}
        assert len(json.loads(tab.download("GeoJSON"))["features"]) == len(listed)

        server.stall()
        tab.page.get_by_role("button", name=SWEEP).click()
        server.await_stalled_children()
        tab.page.get_by_role("slider", name="Offers accepted").press("ArrowRight")
        expect(tab.page.get_by_text("Out of date").first).to_be_visible()
        tab.cancel("incentives", "incentives-sweep")
        server.await_their_end()
        assert "Out of date" in tab.text and "if 30% are accepted" in tab.text
        assert tab.faults == []


def test_when_nobody_accepts_the_page_says_that_offers_do_not_pay(city_bookings, tmp_path, monkeypatch):
    monkeypatch.setattr(realistic, "DRAWS", 4)
    monkeypatch.setattr(sweep, "FLEETS", (0.7, 1.0))
    monkeypatch.setattr(sweep, "DEMANDS", (1.0,))
    settings = Settings().changed(crew={"workers": 0}, offers={"acceptance": 0})
    session = Session(tmp_path / "workspace", "incentives", bookings=city_bookings, settings=settings)
    assert "Offers do not pay" in session.text and session.figures["Extra profit a day"] == "0 EUR"
    cars = len(session.tab.data.history.fleet(settings).in_service)
    assert f"an estimated {cars} cars take in what" in session.click(SWEEP).text


def test_without_vehicle_ids_the_page_says_what_it_needs(tmp_path):
    session = Session(tmp_path, "incentives", bookings=export_without_ids())
    assert "no vehicle ids" in session.text and not session.figures

import io
import json
import time

import pandas as pd
import pytest
from playwright.sync_api import expect

from fleetshift.exports.tables import write_table
from fleetshift.incentives import realistic, sweep
from fleetshift.settings import Settings
from fleetshift_dashboard import colours
from tests.dashboard.driving import Session, Tab, child_seconds, serving
from tests.simulation.worlds import small_city
from tests.support import shared

SWEEP = "Compare fleets and demands"


@pytest.mark.browser
def test_munich_gets_offers_and_new_work_is_marked_stale_and_cancelled(browser, tmp_path):
    (tmp_path / "settings.toml").write_text("[crew]\nworkers = 0\n")
    files = shared("data/munich/bookings.csv"), "--settings", tmp_path / "settings.toml"
    with serving(tmp_path / "workspace", *files) as server:
        tab = Tab(browser, server.url).open("incentives")
        assert " pay: if 30% are accepted" in tab.text and "Offers for Mon 8 Jul 2019" in tab.text
        assert "Realistic" in tab.text and "Best cases know every request" in tab.text
        assert tab.map_pixels(colours.OFFERS) > 300 and tab.map_pixels(colours.SHORTAGE) > 300
        listed = pd.read_csv(io.BytesIO(tab.download("CSV")))
        assert set(listed["offer"]) == {"discount_car", "discount_area", "dropoff_bonus"}
        assert len(json.loads(tab.download("GeoJSON"))["features"]) == len(listed)

        tab.page.get_by_role("button", name=SWEEP).click()
        expect(tab.page.locator(".st-key-cancel-incentives-sweep").first).to_be_visible()
        tab.page.get_by_role("slider", name="Offers accepted").press("ArrowRight")
        expect(tab.page.get_by_text("Out of date").first).to_be_visible()
        tab.page.locator(".st-key-cancel-incentives button").first.dispatch_event("click")
        expect(tab.page.get_by_text("Cancelled").first).to_be_visible()
        busy = child_seconds(server)
        while abs(child_seconds(server) - busy) < 0.5:
            time.sleep(0.1)
        tab.page.locator(".st-key-cancel-incentives-sweep button").first.dispatch_event("click")
        tab.settle()
        stopped = child_seconds(server)
        time.sleep(1.5)
        assert child_seconds(server) - stopped < 0.1
        assert "Out of date" in tab.text and "if 30% are accepted" in tab.text
        assert tab.faults == []


def test_when_nobody_accepts_the_page_says_that_offers_do_not_pay(tmp_path, monkeypatch):
    monkeypatch.setattr(realistic, "DRAWS", 4)
    monkeypatch.setattr(sweep, "FLEETS", (0.7, 1.0))
    monkeypatch.setattr(sweep, "DEMANDS", (1.0,))
    write_table(small_city().inputs.bookings.table, tmp_path / "bookings.csv")
    settings = Settings().changed(crew={"workers": 0}, offers={"acceptance": 0})
    session = Session(
        tmp_path / "workspace", "incentives", bookings=tmp_path / "bookings.csv", settings=settings
    )
    assert "Offers do not pay" in session.text and session.figures["Extra profit a day"] == "0 EUR"
    assert "an estimated 80 cars take in what" in session.click(SWEEP).text


def test_without_vehicle_ids_the_page_says_what_it_needs(tmp_path):
    session = Session(tmp_path, "incentives", bookings=shared("data/exports/louisville.csv"))
    assert "no vehicle ids" in session.text and not session.figures

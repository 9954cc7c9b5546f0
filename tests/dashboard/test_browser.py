"""The dashboard as its users meet it: a real server, and Chromium."""

import io
import re

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from fleetshift import api
from fleetshift.inputs.settings_file import read_settings
from fleetshift.relocation.downloads import plan_bytes
from fleetshift.settings import Settings
from fleetshift_dashboard import colours
from tests.dashboard.driving import Tab, serving
from tests.support import shared
from tests.workspace.small_operator import LYON, export

pytestmark = pytest.mark.browser

HOT_ON_WHITE, COLD_ON_WHITE, SURPLUS_ON_WHITE = "#eac0a0", "#b4d5eb", "#89bde1"
AWKWARD = "@@=<b>x</b> [a](b) *c* :red[d] :smile: $e$ www.f.org -> {}"
EMPTY_THE_EAST = (
    '[planning]\nmethod = "weikl"\n[zones]\ncount = 3\nmax_cars = {Z3 = 1}\n[prices]\ncurrency = "<i>*$*"\n'
)


def set_workers(tab, workers):
    expect(tab.page.get_by_text("of 6 workers;")).to_be_visible()
    slider = tab.page.get_by_role("slider", name="Workers")
    for _ in range(6 - workers):
        slider.press("ArrowLeft")
    expect(tab.page.get_by_text(re.compile(rf"For \d+ of {workers} workers?;"))).to_be_visible()


def downloaded_plan(tab):
    return pd.read_csv(io.BytesIO(tab.settle().download("Download plan")), dtype={"vehicle_id": str})


def written(folder, upload):
    (folder / upload.name).write_bytes(upload.data)
    return folder / upload.name


def test_from_the_demo_city_to_a_downloaded_plan_for_munich(tab):
    bookings = shared("data/munich/bookings.csv")
    assert "Demo city (made up)" in tab.open().text
    assert tab.map_pixels(colours.SERVICE) > 20
    assert "Jul 2019, 22:00" in tab.upload(bookings).text
    set_workers(tab, 5)
    plan, expected = downloaded_plan(tab), api.plan(bookings, Settings().changed(crew={"workers": 5})).tasks
    columns = ["worker", "vehicle_id", "to_cell", "profit"]
    assert len(plan) and plan[columns].to_numpy().tolist() == expected[columns].to_numpy().tolist()
    assert min(tab.map_pixels(colour) for colour in (HOT_ON_WHITE, COLD_ON_WHITE, colours.INK)) > 100
    tab.go("Demand").click("Bookings", role="radio")
    assert tab.map_pixels("#8d72cd") > 100
    assert "20,085" in tab.go("Data").text and tab.map_pixels(colours.TRIPS) > 100


@pytest.fixture
def small_server(tmp_path):
    (tmp_path / "own.toml").write_text(EMPTY_THE_EAST)
    bookings = written(tmp_path, export(ids=AWKWARD))
    with serving(tmp_path / "workspace", bookings, "--settings", tmp_path / "own.toml") as server:
        yield server


def test_users_text_stays_text_in_pages_tooltips_and_messages(browser, small_server, tmp_path):
    tab, awkward = Tab(browser, small_server.url).open(), AWKWARD.format("")
    assert f"Move car {awkward}" in tab.text
    assert tab.page.get_by_test_id("stMetricValue").last.inner_text().endswith(" <i>*$*")
    tab.click("1", role="radio")
    assert awkward in tab.point_at(colours.INK).replace("\u2060", "")
    (tmp_path / "odd.toml").write_text(f"'{awkward}' = 1")
    tab.go("Data").click("Prices and costs", role="tab").upload(
        tmp_path / "odd.toml", box="settings", settle=False
    )
    message = tab.page.get_by_test_id("stToast")
    assert awkward in message.text_content().replace("\u2060", "") and not message.locator("a, b, em").count()
    tab.page.context.close()
    assert tab.faults == []


def test_a_click_on_the_map_opens_that_zone(browser, small_server):
    tab = Tab(browser, small_server.url).open("demand")
    zone = tab.point_at(SURPLUS_ON_WHITE).partition(":")[0]
    for _ in range(5):  # On a busy machine a click can last too long to count as one.
        tab.page.mouse.down()
        tab.page.mouse.up()
        if "in all zones" not in tab.settle().text.partition("Day by day")[0]:
            break
    assert zone == "Z3" and "bookings an hour in Z3" in tab.text
    tab.page.context.close()


def test_five_tabs_get_their_own_answers_and_nothing_outlives_the_server(browser, small_server, tmp_path):
    tabs = [Tab(browser, small_server.url, width=1200) for _ in range(5)]
    for tab in tabs:
        tab.page.route(
            re.compile("DeckGlJsonChart|PlotlyChart"), lambda route: route.abort()
        )  # Costly to draw.
        tab.page.goto(tab.url)
    tabs[0].upload(written(tmp_path, export("private.csv", centre=LYON)), settle=False)
    for workers, tab in enumerate(tabs[1:], start=2):
        set_workers(tab, workers)
    settings = read_settings(tmp_path / "own.toml")
    for workers, tab in enumerate(tabs[1:], start=2):
        expected = api.plan(tmp_path / "week-1.csv", settings.changed(crew={"workers": workers}))
        assert tab.settle().download("Download plan") == plan_bytes(expected.tasks, "csv")
    expect(tabs[0].page.get_by_test_id("stSidebar")).to_contain_text("private.csv")
    sidebars = [tab.page.get_by_test_id("stSidebar").text_content() for tab in tabs]
    assert ["private.csv" in text for text in sidebars] == [True, False, False, False, False]
    for tab in tabs:
        tab.page.context.close()

    process = psutil.Process(small_server.pid)
    listening = {each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN}
    children = process.children(recursive=True)
    small_server.kill()
    _, left = psutil.wait_procs(children, timeout=20)
    assert listening == {"127.0.0.1"}
    assert children and all(child.status() == psutil.STATUS_ZOMBIE for child in left)

"""The dashboard as its users meet it: a real server, and Chromium."""

import io
import json
import re
import shutil

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from fleetshift import api
from fleetshift.inputs.settings_file import read_settings
from fleetshift.relocation.downloads import plan_bytes
from fleetshift.settings import Settings
from fleetshift_dashboard import colours
from tests.dashboard.driving import Tab, serving, wait_until
from tests.dashboard.own_style import CREDIT, STREET, own_style
from tests.support import ROOT, shared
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


@pytest.fixture(scope="module")
def demo_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("workspace")) as server:
        yield server


def test_munich_is_planned_in_the_browser(browser, tmp_path):
    with serving(tmp_path, shared("data/munich/bookings.csv")) as server:
        tab = Tab(browser, server.url).open()
        assert "Jul 2019, 22:00" in tab.text and len(downloaded_plan(tab)) >= 10
        assert tab.map_pixels(colours.INK) > 100
        tab.page.context.close()
    assert tab.faults == []


def test_from_the_demo_city_to_a_downloaded_plan(browser, demo_server, city_bookings):
    tab, bookings = Tab(browser, demo_server.url).open(), city_bookings
    assert "Demo city (made up)" in tab.text and tab.map_pixels(colours.SERVICE) > 20
    assert "Apr 2025, 22:00" in tab.upload(bookings).text and "Demo city (made up)" not in tab.text
    set_workers(tab, 5)
    plan, expected = downloaded_plan(tab), api.plan(bookings, Settings().changed(crew={"workers": 5})).tasks
    columns = ["worker", "vehicle_id", "to_cell", "profit"]
    assert len(plan) and plan[columns].to_numpy().tolist() == expected[columns].to_numpy().tolist()
    assert min(tab.map_pixels(colour) for colour in (HOT_ON_WHITE, COLD_ON_WHITE, colours.INK)) > 100
    tab.go("Demand").click("Bookings", role="radio")
    assert tab.map_pixels("#8d72cd") > 100
    assert f"{len(pd.read_csv(bookings)):,}" in tab.go("Data").text and tab.map_pixels(colours.TRIPS) > 100
    tab.page.context.close()
    assert tab.faults == []


def test_a_workspace_that_1_0_saved_opens_whole(browser, tmp_path):
    saved = ROOT / "tests/workspace/format-1"
    with serving(shutil.copytree(saved, tmp_path / "workspace")) as server:
        tab = Tab(browser, server.url).open()
        expect(tab.page.get_by_test_id("stSidebar")).to_contain_text("Saved in the workspace")
        assert tab.page.get_by_test_id("stMetricValue").last.inner_text().endswith(" CHF")
        tab.click("Tick off", role="tab")
        expect(tab.page.get_by_text("1 of 2 tasks done")).to_be_visible()
        assert "The plan issued for Wed 5 Mar 2025, 22:00" in tab.text
        issued = pd.read_csv(io.BytesIO(tab.download("Issued plan (CSV)")), dtype={"vehicle_id": str})
        assert issued["vehicle_id"].tolist() == ["000", "003"]
        boxes = tab.page.get_by_role("checkbox", name="Done").all()
        assert [box.is_checked() for box in boxes] == [True, False]

        assert "week-1.csv" in tab.go("Data").text and "192 bookings" in tab.text
        tab.click("Prices and costs", role="tab")
        (tmp_path / "shown.toml").write_bytes(tab.download("Download settings"))
        stored = json.loads((saved / "workspace.json").read_text())
        assert read_settings(tmp_path / "shown.toml") == Settings().changed(**stored["settings"])

        assert tab.go("Demand").point_at(SURPLUS_ON_WHITE).startswith("Z3 (")
        expect(tab.page.get_by_test_id("stSidebar")).to_contain_text("Saved in the workspace")  # Zones too.
        tab.page.context.close()
    assert tab.faults == []
    assert json.loads((tmp_path / "workspace/workspace.json").read_text()) == stored


def serving_the_small_operator(folder, **options):
    (folder / "own.toml").write_text(EMPTY_THE_EAST)
    bookings = written(folder, export(ids=AWKWARD))
    return serving(folder / "workspace", bookings, "--settings", folder / "own.toml", **options)


@pytest.fixture(scope="module")
def small_server(tmp_path_factory):
    with (
        own_style() as style,
        serving_the_small_operator(tmp_path_factory.mktemp("small"), style=style) as server,
    ):
        server.style = style
        yield server


@pytest.fixture
def own_server(tmp_path):
    with serving_the_small_operator(tmp_path) as server:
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
    assert set(tab.faults) == {f"asked for {small_server.style}"}


def test_a_map_shows_the_operators_streets_with_their_credit_and_opens_a_clicked_zone(browser, small_server):
    tab = Tab(browser, small_server.url, width=700).open("demand")  # So narrow a map would fold its credit.
    expect(tab.page.get_by_text(CREDIT)).to_be_visible()
    wait_until(lambda: tab.map_pixels(STREET) > 300)
    zone = tab.point_at(SURPLUS_ON_WHITE).partition(":")[0]
    assert zone == "Z3 (3 km east)"
    expect(tab.click_on_map().page.get_by_text("bookings an hour in Z3").first).to_be_visible()
    tab.page.context.close()


def test_a_plan_is_issued_marked_replanned_and_reviewed(browser, small_server):
    """It is the last to use this server, whose workspace it fills."""
    tab = Tab(browser, small_server.url)
    tab.page.route(re.compile("DeckGlJsonChart|PlotlyChart"), lambda route: route.abort())  # Costly to draw.
    first = downloaded_plan(tab.open())
    tab.click("Issue this plan").page.get_by_text("Done", exact=True).first.click()
    expect(tab.page.get_by_text(f"1 of {len(first)} tasks done")).to_be_visible()
    tab.click("Replan the rest")
    expect(tab.page.get_by_text("Compared with the issued plan: 1 done")).to_be_visible()
    assert set(downloaded_plan(tab)["vehicle_id"]) == set(first["vehicle_id"][1:])
    tab.click("Issue this plan")
    expect(tab.page.get_by_text(f"0 of {len(first) - 1} tasks done")).to_be_visible()
    tab.go("Results")
    expect(tab.page.get_by_text(re.compile(rf"of {len(first)} tasks are known to be done"))).to_be_visible()
    tab.page.context.close()


def test_five_tabs_get_their_own_answers_and_nothing_outlives_the_server(browser, own_server, tmp_path):
    tabs = [Tab(browser, own_server.url, width=1200) for _ in range(5)]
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

    process = psutil.Process(own_server.pid)
    listening = {each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN}
    children = process.children(recursive=True)
    own_server.kill()
    _, left = psutil.wait_procs(children, timeout=20)
    assert listening == {"127.0.0.1"}
    assert children and all(child.status() == psutil.STATUS_ZOMBIE for child in left)

"""What commands leave in a workspace serves later commands and the pages, and equals a fresh answer."""

import os
import shutil
from datetime import datetime
from html import unescape
from pathlib import Path

import pandas as pd
import pytest

import fleetshift
from fleetshift import Files, Progress, Settings
from fleetshift.evaluation.whatif import sweep as sweeps
from fleetshift.pages import handover, tonight
from fleetshift.workspace.folder import Workspace
from fleetshift_dashboard.formats import literal
from tests.dashboard.driving import Session
from tests.workspace.small_operator import rentals

SETTINGS = Settings().changed(crew={"workers": 0}, stations={"count": 3, "strategy": "look-ahead"})
TONIGHT = "2025-03-06T22:00"
FIT = "pipeline.fit_customers"
LAYING_OUT = "workspace.setup.read_inputs", "workspace.loading.build_city"
WORK = (
    *(FIT, "pipeline.plan_shift", "pipeline.forecast", "workspace.reviewing.review_plans"),
    *("evaluation.backtest.run_backtest", "evaluation.whatif.sweep.sweep"),
    *("incentives.advice.advise", "incentives.best_case.best_cases", "incentives.comparison.compare_offers"),
    "station_based.planner.plan_stations",
)


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rentals().to_csv("whole.csv", index=False)
    fleetshift.add("whole.csv", SETTINGS, workspace="town")
    return tmp_path / "town"


def forbid(monkeypatch, *functions):
    for name in functions:

        def refuse(*_, name=name, **__):
            raise AssertionError(f"{name} was called.")

        monkeypatch.setattr(f"fleetshift.{name}", refuse)


def cached(town):
    return {path.name for path in town.glob("cache/*")}


def test_a_nightly_job_leaves_the_pages_ready_with_the_answers_of_the_plain_files(town, monkeypatch):
    whole_sweep = sweeps.sweep
    small = {"fleet_sizes": [10, 12], "staff": [0], "days": 28}
    monkeypatch.setattr(sweeps, "sweep", lambda *given, **options: whole_sweep(*given, **options | small))
    commands = {"plan": {"at": TONIGHT}, "backtest": {}, "whatif": {}, "offers": {}, "stations": {}}

    def answers(*given, **place):
        return {name: getattr(fleetshift, name)(*given, **place, **more) for name, more in commands.items()}

    fresh = answers("whole.csv", SETTINGS)
    fleetshift.plan(workspace=town, at=TONIGHT, issue=True)
    manifest = (town / "workspace.json").read_bytes()
    answers(workspace=town)
    fleetshift.review(workspace=town)
    forbid(monkeypatch, *WORK)
    with monkeypatch.context() as commands_alone:
        forbid(commands_alone, *LAYING_OUT)
        for name, kept in answers(workspace=town).items():
            assert kept.summary() == fresh[name].summary(), name

    session = Session(town)
    sentences = {
        "tonight": [fresh["plan"].headline],
        "incentives": [fresh["offers"].headline],
        "results": [fresh["backtest"].calibration.headline],
        "what_if": [fresh["whatif"].verdict.decision, literal(fresh["whatif"].verdict.outlook)],
    }
    for view, expected in sentences.items():
        text = unescape(session.go(view).text)
        assert all(sentence in text for sentence in expected), view
    session.go("stations").go("demand")
    errors = {name: slot.job.error for name, slot in session.tab.jobs.items() if slot.job}
    below_the_headlines = "incentives-best-case", "review", "stations-opening", "stations", "coming-days"
    assert errors == dict.fromkeys(("plan", "incentives", "backtest", "what-if", *below_the_headlines))
    assert (town / "workspace.json").read_bytes() == manifest


def test_stations_leaves_its_page_ready_although_the_page_opens_on_another_plan(town, monkeypatch):
    fleetshift.add("whole.csv", workspace="plain")
    assert fleetshift.stations(workspace="plain").summary() == fleetshift.stations("whole.csv").summary()
    session = Session(town.with_name("plain"), "data")
    forbid(monkeypatch, "station_based.planner.plan_stations", "station_based.opening.opening")
    assert session.go("stations").tab.jobs["stations"].job.results[0].plan.strategy == "look-ahead"


def test_a_choice_about_stations_costs_no_second_plan(town, monkeypatch):
    forbid(monkeypatch, "station_based.opening.opening")
    chosen = Settings().changed(stations={"strategy": "nearest"})
    assert fleetshift.stations(settings=chosen, workspace=town).strategy == "nearest"


def test_a_fit_outlasts_other_wages_and_another_fleet_and_gives_the_plan_of_a_fresh_one(town, monkeypatch):
    Path("fleet.csv").write_text("vehicle_id,lat,lon\n" + "".join(f"{n:03},51.05,3.74\n" for n in range(12)))
    cheap = Settings().changed(crew={"workers": 2}, costs={"wage_per_hour": 1, "day_ticket": 0})
    fresh = fleetshift.plan(Files("whole.csv", fleet="fleet.csv"), cheap)
    assert fresh.moves and not fleetshift.plan(workspace=town).moves
    forbid(monkeypatch, FIT)
    for _ in range(2):
        kept = fleetshift.plan(Files(fleet="fleet.csv"), cheap, workspace=town)
        pd.testing.assert_frame_equal(kept.tasks, fresh.tasks, check_exact=True)


@pytest.mark.parametrize(
    "change",
    [
        {"settings": Settings().changed(customers={"walk_metres": 300})},
        {"settings": Settings().changed(planning={"history_days": 2})},
        {"settings": Settings().changed(reading={"timezone": "UTC"})},
        {"files": Files(weather="weather.csv")},
    ],
    ids=["walk", "history", "time zone", "weather"],
)
def test_whatever_a_fit_depends_on_makes_a_new_one(town, monkeypatch, change):
    Path("weather.csv").write_text("date,rain_mm,temperature_c\n2025-03-03,0,5\n2025-03-04,9,6\n")
    fleetshift.demand(workspace=town)
    forbid(monkeypatch, FIT)
    with pytest.raises(AssertionError, match=FIT):
        fleetshift.demand(workspace=town, **change)


def test_what_a_page_works_out_serves_the_command(town, monkeypatch):
    session = Session(town)
    shown = session.tab.jobs["plan"].job.results[0].plan
    assert tonight.shift(session.tab, tonight.Choices()).start == shown.at
    forbid(monkeypatch, *WORK, *LAYING_OUT)
    assert fleetshift.plan(workspace=town).summary() == shown.summary()


def test_a_coming_shift_that_a_tab_issues_keeps_that_tabs_zones(town):
    tab = Session(town, "data").tab
    planned = tonight.shift(tab, tonight.Choices(datetime.fromisoformat(TONIGHT))).plan(Progress())
    handover.issue(tab, planned.plan)
    later = Session(town, "data").tab.data
    assert later.last_shift.city.until == planned.plan.at
    assert later.city.zones.geometry.equals(tab.data.city.zones.geometry)


def test_a_rule_means_the_zone_that_is_shown_on_every_page(town):
    tab = Session(town, "data").tab
    assert not tab.data.history.city.zones.equals(tab.data.city.zones)
    tab.use_settings(tab.settings.changed(zones={"airport": [tab.data.city.zones["zone"].iloc[0]]}))
    assert tab.data.history.city.zones.equals(tab.data.city.zones)


def test_only_saved_bookings_get_into_the_cache_and_a_new_export_empties_it(town):
    rentals("2025-03-07", days=1).to_csv("next.csv", index=False)
    fleetshift.demand(workspace=town)
    before = cached(town)
    fleetshift.demand("next.csv", workspace=town)
    Session(town, bookings=Path("next.csv"))
    assert cached(town) == before
    fleetshift.add(settings=Settings().changed(costs={"wage_per_hour": 20}), workspace=town)
    assert cached(town) == before
    fleetshift.add("next.csv", workspace=town)
    assert len(before) > 1 and not cached(town) & before


def test_a_workspace_that_cannot_be_written_is_read_without_its_lock(town, monkeypatch):
    """A file and a folder stand in the way, because permissions do not stop root."""
    expected = fleetshift.demand(workspace=town).summary()
    shutil.rmtree(town / "cache")
    (town / "cache").touch()
    (town / "workspace.lock").unlink(missing_ok=True)
    (town / "workspace.lock").mkdir()
    access = os.access
    monkeypatch.setattr(os, "access", lambda path, mode: path != town and access(path, mode))
    assert fleetshift.demand(workspace=town).summary() == expected
    with pytest.raises(fleetshift.InputError, match="cannot be used"):
        Workspace(town).save(Workspace(town).open()[0], None)

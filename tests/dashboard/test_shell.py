"""Tabs, the workspace and the password, without a browser."""

from dataclasses import replace

import fleetshift
from fleetshift.inputs.source import Upload
from fleetshift.workspace.folder import Workspace
from fleetshift_dashboard.shell import sign_in
from tests.dashboard.driving import Session
from tests.workspace.small_operator import LYON, export, fixed, setup


def test_an_upload_is_private_until_it_is_saved(tmp_path):
    Workspace(tmp_path).save(fixed(setup()), 0)
    mine = Session(tmp_path, "data").upload(export("week-2.csv", first_day="2025-03-07"))
    assert mine.figures["Bookings kept"] == "384" and "Not saved yet" in mine.text
    assert Session(tmp_path, "data").figures["Bookings kept"] == "192"
    assert "Saved in the workspace" in mine.click("Save to workspace").text
    later = Session(tmp_path, "data")
    assert later.figures["Bookings kept"] == "384" and "Saved in the workspace" in later.text


def test_a_save_never_silently_undoes_that_of_another_tab(tmp_path):
    Workspace(tmp_path).save(fixed(setup()), 0)
    first, second = Session(tmp_path), Session(tmp_path)
    for session, workers in ((first, 2), (second, 3)):
        session.app.slider(key="crew-workers").set_value(workers)
        session.settle().click("Save to workspace")
    assert "someone has saved another value" in second.text
    assert Workspace(tmp_path).open()[0].settings.crew.workers == 2
    second.click("Keep my values")
    first.app.slider(key="crew-workers").set_value(4)
    first.settle().click("Save to workspace").click("Open their version")
    assert first.app.slider(key="crew-workers").value == 3


def test_a_bad_upload_names_its_cause_and_leaves_the_data_in_place(tmp_path):
    session = Session(tmp_path, "data", bookings=export())
    elsewhere = b'{"type": "Polygon", "coordinates": [[[10, 10], [10.1, 10], [10.1, 10.1], [10, 10]]]}'
    for box, file, cause in (
        ("bookings", Upload("nothing.csv", b""), "nothing.csv is empty"),
        ("bookings", Upload("menu.csv", b"dish,price\nsoup,4\n"), "menu.csv"),
        ("data-area", Upload("far.geojson", elsewhere), "far.geojson"),
    ):
        assert cause in session.upload(file, box=box).app.error[0].value
        assert session.figures["Bookings kept"] == "192"
    assert not session.click("Dismiss").app.error


def test_an_open_tab_and_the_nightly_job_keep_each_others_changes(tmp_path):
    def job(day, **changes):
        (tmp_path / "export.csv").write_bytes(export(first_day=day).data)
        fleetshift.add(tmp_path / "export.csv", fleetshift.Settings().changed(**changes), workspace=tmp_path)

    job("2025-03-03")
    session = Session(tmp_path, "data")
    assert "Saved in the workspace" in session.text and "newer data" not in session.text
    session.tab.use_settings(session.tab.setup.settings.changed(crew={"workers": 3}))
    job("2025-03-07")
    assert "newer data" in session.settle().text and session.figures["Bookings kept"] == "192"
    assert session.click("Load it").figures["Bookings kept"] == "384" and "Not saved yet" in session.text
    job("2025-03-11", crew={"shift_hours": 4})
    assert "Saved in the workspace" in session.click("Save to workspace").text
    saved = Workspace(tmp_path).open()[0]
    assert (len(saved.files["bookings"]), saved.settings.crew.workers, saved.settings.crew.shift_hours) == (
        3,
        3,
        4,
    )
    assert session.tab.setup.same_as(saved) and "newer data" not in session.text


def test_another_city_is_saved_apart_and_can_be_switched_to(tmp_path):
    Workspace(tmp_path / "Ghent").save(fixed(setup()), 0)
    session = Session(tmp_path, "data").upload(export("lyon.csv", centre=LYON, days=3))
    for name, answer in (("../Lyon", "a name of up to"), ("ghent", "is taken"), ("Lyon", "Saved in the")):
        session.app.text_input(key="city-name").set_value(name)
        assert answer in session.click("Save as a new city").text
    assert session.tab.cities == [tmp_path / "Ghent", tmp_path / "Lyon"]
    for city, name in (("Ghent", "week-1.csv"), ("Lyon", "lyon.csv")):
        session.app.selectbox(key="city").set_value(tmp_path / city)
        assert name in session.settle().text and session.tab.workspace.folder.name == city
        assert [file.name for file in Workspace(tmp_path / city).open()[0].files["bookings"]] == [name]


def test_a_first_save_does_not_mix_with_another_city_that_was_saved_meanwhile(tmp_path):
    session = Session(tmp_path, "data", bookings=export(centre=LYON))
    Workspace(tmp_path).save(setup(), 0)
    assert "of another city" in session.click("Save to workspace").text
    assert Workspace(tmp_path).open()[0].same_as(setup())


def test_a_page_fetches_the_saved_address_and_no_other(tmp_path):
    Workspace(tmp_path).save(setup(), 0, "https://feed.invalid/gbfs.json")
    session, snapshot = Session(tmp_path, "data"), Upload("live.csv", b"vehicle_id,lat,lon\n000,51.05,3.7\n")
    session.tab.launch = replace(session.tab.launch, fetch={"https://feed.invalid/gbfs.json": snapshot}.get)
    session.settle().click("Fetch the live fleet").click("Save to workspace")
    assert Workspace(tmp_path).open()[0].files["fleet"] == (snapshot,)


def test_settings_survive_a_change_of_page_and_a_wrong_one_is_refused(tmp_path):
    session = Session(tmp_path, bookings=export())
    session.app.slider(key="crew-workers").set_value(3)
    session.settle().go("data").open_tab("data-tab", "Prices and costs")
    session.app.number_input(key="costs-wage_per_hour").set_value(-5)
    assert "cannot be" in session.settle().text
    assert session.go("tonight").app.slider(key="crew-workers").value == 3
    assert session.tab.setup.settings.costs.wage_per_hour == 15


def test_nothing_is_shown_or_loaded_before_the_right_password(tmp_path, monkeypatch):
    monkeypatch.setattr(sign_in, "PAUSE_SECONDS", 0)
    session = Session(tmp_path, "data", password="läuft so", bookings=export())
    for entered in ("", "läuft", "läuft so"):
        assert session.tab.loaded is None and not session.figures
        session.app.text_input[0].set_value(entered)
        session.click("Sign in")
    assert session.tab.loaded and session.figures

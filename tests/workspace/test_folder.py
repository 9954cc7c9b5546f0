"""The workspace on disk: what is saved comes back, whatever happens during a save."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.workspace.folder import SavedElsewhere, Workspace
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.loading import load
from fleetshift.workspace.setup import Setup
from tests.inputs.maps import districts_of_three_zones, extract, street
from tests.inputs.samples import as_csv, trips
from tests.planning import plan_for
from tests.towns import place
from tests.workspace import small_operator
from tests.workspace.small_operator import GHENT, LYON, zones_at

ZONE = "Europe/Brussels"
NIGHT = pd.Timestamp("2025-03-05 22:00", tz=ZONE)
TOWN = zones_at(GHENT)

SAVE_UNTIL_KILLED = """
import os, sys
from fleetshift.inputs.source import Upload
from fleetshift.settings import Settings
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.setup import Setup

folder, steps = sys.argv[1], int(sys.argv[2])
def die_at_step(event, arguments):
    global steps
    if event in ("open", "os.rename", "os.remove") and str(arguments[0]).startswith(folder):
        steps -= 1
        if steps < 0:
            os._exit(9)
sys.addaudithook(die_at_step)
files = {"bookings": (Upload("new.csv", b"new"),), "area": (Upload("new.kml", b"area"),)}
Workspace(folder).save(Setup(files, Settings(seed=2)), None)
"""


def named(text, seed=0):
    return Setup({"bookings": (Upload(f"{text}.csv", text.encode()),)}, Settings(seed=seed))


def test_opening_an_empty_workspace_writes_nothing(tmp_path):
    workspace = Workspace(tmp_path / "new")
    assert workspace.open()[0].files == {} and workspace.plans(ZONE) == []
    assert not workspace.folder.exists()


def test_a_saved_setup_gives_the_same_zones_and_plan(tmp_path):
    settings = Settings().changed(
        zones={"count": 3, "min_cars": {"Z1": 5}},
        crew={"depot": (51.05, 3.7)},
        reading={"columns": {"revenue": ""}},
    )
    saved = small_operator.fixed(small_operator.setup().with_settings(settings))
    Workspace(tmp_path).save(saved, 0)
    opened, revision = Workspace(tmp_path).open()
    assert (opened.files, opened.settings, revision) == (saved.files, settings, 1)
    assert opened.zones.geom_equals_exact(saved.zones, 0).all()
    before, after = (plan_for(load(each).last_shift.city, settings).tasks for each in (saved, opened))
    pd.testing.assert_frame_equal(after, before)


def test_the_workspace_of_format_1_still_opens(tmp_path):
    """That folder stands for what users have on disk. It is never written again."""
    workspace = Workspace(shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "copy"))
    setup, _ = workspace.open()
    city = load(setup).city
    assert [file.name for file in setup.files["bookings"]] == ["week-1.csv"]
    assert (setup.settings.prices.currency, setup.settings.costs.wage_per_hour) == ("CHF", 21)
    assert setup.settings.reading.columns == {"vehicle_id": "Wagen"}
    assert setup.settings.zones.closed_to_dropoffs == ("Z3",)
    assert (city.zones["zone"].tolist(), len(city.bookings.table)) == (["Z1", "Z2", "Z3"], 192)
    (plan,) = workspace.plans(ZONE)
    assert (plan.at, plan.hours) == (NIGHT, 5.5)
    assert plan.tasks[["vehicle_id", "done"]].to_numpy().tolist() == [["000", True], ["003", False]]


def test_a_workspace_has_format_2_only_while_it_holds_weather(tmp_path):
    workspace = Workspace(shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "copy"))
    (before, _), manifest = workspace.open(), tmp_path / "copy/workspace.json"
    stored = json.loads(manifest.read_text())
    workspace.save(before.with_files("weather", [Upload("rain.csv", b"date,rain_mm\n2025-03-05,4\n")]), None)
    assert json.loads(manifest.read_text())["format"] == 2
    setup, _ = Workspace(workspace.folder).open()
    assert setup.read().weather["rain_mm"].tolist() == [4]
    workspace.save(setup.with_files("weather", []), None)
    after = json.loads(manifest.read_text())
    assert [after[key] for key in ("format", "files", "plans")] == [1, stored["files"], stored["plans"]]
    assert workspace.open()[0].same_as(before)
    workspace.save(
        before.with_settings(before.settings.changed(reading={"units": {"weather.rain": "mm"}})), None
    )
    assert json.loads(manifest.read_text())["format"] == 2


@pytest.mark.parametrize(
    ("kind", "file"),
    [("districts", districts_of_three_zones()), ("osm", extract([street("Elm Street", (0, 0), (50, 50))]))],
)
def test_a_file_of_names_is_saved_in_format_2(tmp_path, kind, file):
    bookings = as_csv(trips(place(0, 0)).assign(start_lat=place(9, 9)[0], start_lon=place(9, 9)[1]))
    Workspace(tmp_path).save(Setup({"bookings": (bookings,), kind: (file,)}), 0)
    assert json.loads((tmp_path / "workspace.json").read_text())["format"] == 2
    assert Workspace(tmp_path).open()[0].read().summary()[kind] == {"districts": 3, "osm": 1}[kind]


def test_a_kill_at_any_step_of_a_save_leaves_the_old_or_the_new_workspace(tmp_path):
    found = []
    for steps in range(2, 30, 2):
        workspace = Workspace(tmp_path / str(steps))
        workspace.save(named("old", seed=1), 0)
        killed = subprocess.run([sys.executable, "-c", SAVE_UNTIL_KILLED, workspace.folder, str(steps)])
        setup, revision = workspace.open()
        found.append((setup.settings.seed, *(file.data for files in setup.files.values() for file in files)))
        workspace.save(named("later"), revision)
        assert len(list((workspace.folder / "files").iterdir())) == 1
        if not killed.returncode:
            break
    assert killed.returncode == 0 and len(found) > 3
    assert set(found) == {(1, b"old"), (2, b"new", b"area")}


def test_of_tabs_that_save_at_once_one_wins_and_the_others_are_told(tmp_path):
    def save(tab):
        try:
            return Workspace(tmp_path).save(named(str(tab), seed=tab), 0)
        except SavedElsewhere:
            return None

    with ThreadPoolExecutor(5) as pool:
        revisions = list(pool.map(save, range(5)))
    setup, _ = Workspace(tmp_path).open()
    assert revisions.count(None) == 4
    assert setup.settings.seed == revisions.index(1) == int(setup.files["bookings"][0].data)


def test_ticks_from_several_tabs_add_up_and_survive_a_save(tmp_path):
    cars = ["007", "=1+1", "<b>x</b>", "NA", "7"]
    workspace = Workspace(tmp_path)
    workspace.issue(IssuedPlan(NIGHT, 5.5, small_operator.tasks(NIGHT, cars)), TOWN)
    assert not workspace.plans(ZONE)[0].tasks["done"].any()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda car: workspace.tick(NIGHT, TOWN, car, True), cars[:4]))
    workspace.tick(NIGHT, TOWN, "NA", False)
    workspace.save(named("bookings"), 0)
    tasks = workspace.plans(ZONE)[0].tasks
    assert (tasks["vehicle_id"].tolist(), tasks["done"].tolist()) == (cars, [True, True, True, False, False])


def test_a_plan_replaces_only_the_one_for_its_own_shift(tmp_path):
    summer, winter = (
        pd.Timestamp(f"2025-10-26 02:30{offset}").tz_convert(ZONE) for offset in ("+02:00", "+01:00")
    )
    for at, car in ((winter, "a"), (summer, "b"), (winter, "c")):
        Workspace(tmp_path).issue(IssuedPlan(at, 1, small_operator.tasks(at, [car])), TOWN)
    assert [plan.tasks["vehicle_id"][0] for plan in Workspace(tmp_path).plans(ZONE)] == ["b", "c"]


def test_a_plan_that_later_ones_follow_is_not_replaced(tmp_path):
    def issue(at, car):
        Workspace(tmp_path).issue(IssuedPlan(at, 1, small_operator.tasks(at, [car])), TOWN)

    for at, car in ((NIGHT, "a"), (NIGHT + pd.Timedelta(days=1), "b"), (NIGHT, "a")):
        issue(at, car)
    with pytest.raises(InputError, match="later ones follow"):
        issue(NIGHT, "c")
    assert [plan.tasks["vehicle_id"][0] for plan in Workspace(tmp_path).plans(ZONE)] == ["a", "b"]


def test_two_cities_keep_their_own_plans_and_ticks_for_the_same_time(tmp_path):
    workspace = Workspace(tmp_path)
    for centre, cars in ((GHENT, ["1", "2"]), (LYON, ["9"]), (LYON, ["1", "3"])):
        tasks = small_operator.tasks(NIGHT, cars, centre=centre)
        workspace.issue(IssuedPlan(NIGHT, 5.5, tasks), zones_at(centre))
    workspace.tick(NIGHT, zones_at(LYON), "1", True)
    workspace.tick(NIGHT, zones_at(GHENT), "2", True)
    ticks = [dict(plan.tasks[["vehicle_id", "done"]].to_numpy()) for plan in Workspace(tmp_path).plans(ZONE)]
    assert ticks == [{"1": False, "2": True}, {"1": True, "3": False}]
    assert json.loads((tmp_path / "workspace.json").read_text())["format"] == 1


def test_a_plan_replaces_one_at_the_far_end_of_its_own_city(tmp_path):
    brussels = (50.85, 4.35)
    for centre, cars in ((GHENT, []), (GHENT, ["1"]), (brussels, ["2"])):
        tasks = small_operator.tasks(NIGHT, cars, centre=centre).astype({"done": bool})
        Workspace(tmp_path).issue(IssuedPlan(NIGHT, 5.5, tasks), zones_at(GHENT, brussels))
    assert [plan.tasks["vehicle_id"].tolist() for plan in Workspace(tmp_path).plans(ZONE)] == [["2"]]


def test_held_back_tasks_stay_with_their_plan_when_the_rest_of_its_shift_is_planned_anew(tmp_path):
    held, later = small_operator.tasks(NIGHT, ["9"]).assign(share=0.2), NIGHT + pd.Timedelta(hours=2)
    Workspace(tmp_path).issue(IssuedPlan(NIGHT, 5.5, small_operator.tasks(NIGHT, ["1"]), held), TOWN)
    Workspace(tmp_path).issue(IssuedPlan(later, 3.5, small_operator.tasks(later, ["2"])), TOWN)
    Workspace(tmp_path).save(named("bookings"), 0)
    first, rest = Workspace(tmp_path).plans(ZONE)
    pd.testing.assert_frame_equal(first.draw, held)
    assert (first.tasks["vehicle_id"][0], rest.tasks["vehicle_id"][0], rest.draw) == ("1", "2", None)
    assert json.loads((tmp_path / "workspace.json").read_text())["format"] == 2


@pytest.mark.parametrize(
    ("changes", "stored_format"),
    [({"prices": {"currency": "EUR"}}, 1), ({"crew": {"min_shift_hours": 1}}, 2)],
)
def test_a_stated_currency_is_kept_and_a_newer_setting_raises_the_format(tmp_path, changes, stored_format):
    Workspace(tmp_path).save(Setup(settings=Settings().changed(**changes)), None)
    assert Workspace(tmp_path).open()[0].settings.model_dump(exclude_unset=True) == changes
    assert json.loads((tmp_path / "workspace.json").read_text())["format"] == stored_format


def test_an_uploaded_name_never_becomes_a_path(tmp_path):
    workspace = Workspace(tmp_path / "inner" / "workspace")
    workspace.save(Setup({"bookings": (Upload("../../outside.csv", b"rows"),)}), 0)
    assert workspace.open()[0].files["bookings"][0].name == "../../outside.csv"
    assert not list(tmp_path.rglob("outside*"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "has format 3; this Fleetshift reads formats up to 2"),
        ({"zones": "../elsewhere"}, "damaged"),
        ({"zones": "0" * 64}, "missing or damaged"),
        ({"settings": {"crew": {"workers": -1}}}, "workspace.json: The setting crew.workers"),
    ],
)
def test_a_manifest_that_cannot_be_used_is_explained(tmp_path, change, message):
    Workspace(tmp_path).save(named("old"), 0)
    manifest = tmp_path / "workspace.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(InputError, match=message):
        Workspace(tmp_path).open()


@pytest.mark.parametrize("text", ['{"format": 3}', '{"format": 1, "fi', "[]", ""])
def test_a_newer_or_damaged_workspace_is_never_overwritten(tmp_path, text):
    (tmp_path / "workspace.json").write_text(text)
    with pytest.raises(InputError, match="--workspace"):
        Workspace(tmp_path).save(named("new"), None)
    assert (tmp_path / "workspace.json").read_text() == text


def test_a_file_in_the_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        Workspace(tmp_path / "file").open()
    with pytest.raises(InputError, match="cannot be used"):
        Workspace(tmp_path / "file" / "below").save(named("new"), 0)

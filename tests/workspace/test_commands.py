"""Commands on a workspace: adding to it, planning from it, and issuing."""

import json
from pathlib import Path

import pandas as pd
import pytest

import fleetshift
from fleetshift.cli import main
from fleetshift.workspace.folder import Workspace
from tests.workspace.small_operator import GHENT, LYON, rentals, zones_at

ZONE = "Europe/Brussels"
NIGHT = "2025-03-05T22:00"
RULES = '[zones]\ncount = 3\nmin_cars = {Z1 = 7}\n[crew]\nworkers = 2\n[planning]\nmethod = "weikl"\n'


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command on the workspace `town`. Returns its JSON, or the message if it must be `refused`."""
    monkeypatch.chdir(tmp_path)
    rentals().to_csv("whole.csv", index=False)
    Path("rules.toml").write_text(RULES)

    def run(*words, refused=False):
        with pytest.raises(SystemExit) as ending:
            main([words[0], "--workspace", "town", *words[1:], "--json"])
        printed, message = capsys.readouterr()
        assert ending.value.code == (2 if refused else 0), message
        return message if refused else json.loads(printed)

    return run


def test_overlapping_exports_add_up_to_the_whole_history(run):
    whole = rentals()
    for day in (3, 4, 5):
        whole[whole["start_time"].dt.day.between(day, day + 1)].to_csv("export.csv", index=False)
        added = run("add", "export.csv")
    assert (added["rows"], added["bookings"], added["set_aside"]) == (288, 192, {"duplicate": 96})
    assert added["notes"][0] == "The saved history has grown by 48 bookings."
    assert run("add", "export.csv")["rows"] == run("inspect")["rows"] == 288
    saved, direct = fleetshift.inspect(workspace="town"), fleetshift.inspect("whole.csv")
    pd.testing.assert_frame_equal(saved.bookings.table, direct.bookings.table)


def test_an_export_that_cannot_be_read_alone_is_read_with_the_others(run):
    for name, first_day in (("clear.csv", "2025-03-31"), ("unclear.csv", "2025-04-01")):
        rentals(first_day, days=1).to_csv(name, index=False, date_format="%d/%m/%Y %H:%M")
    assert [run("add", name)["rows"] for name in ("clear.csv", "unclear.csv")] == [48, 96]
    assert run("inspect")["last_end"].startswith("2025-04-01")


def test_what_is_refused_changes_nothing(run):
    assert "holds no bookings" in run("plan", refused=True) and not Path("town").exists()
    run("add", "whole.csv")
    before = Path("town/workspace.json").read_bytes()
    rentals(centre=LYON).to_csv("lyon.csv", index=False)
    Path("menu.csv").write_text("dish,price\nsoup,4\n")
    assert "lyon.csv: these bookings are of another city" in run("add", "lyon.csv", refused=True)
    assert "menu.csv" in run("add", "menu.csv", refused=True)
    assert "menu.csv" in run("add", "--chargers", "menu.csv", refused=True)
    assert Path("town/workspace.json").read_bytes() == before


def test_a_plan_from_the_workspace_is_that_from_the_files_and_is_kept_once_issued(run):
    run("add", "whole.csv", "--settings", "rules.toml")
    expected = fleetshift.plan("whole.csv", fleetshift.read_settings("rules.toml"))
    assert run("plan") == expected.summary() and expected.moves
    assert Workspace("town").plans(ZONE) == []
    run("plan", "--issue")
    run("plan", "--issue")
    (issued,) = Workspace("town").plans(ZONE)
    pd.testing.assert_frame_equal(issued.tasks, expected.tasks.assign(done=False))
    assert "left unfinished in an earlier shift" in str(run("plan", "--at", "2025-03-06T05:00")["notes"])

    Workspace("town").tick(issued.at, zones_at(GHENT), issued.tasks["vehicle_id"][0], True)
    assert "the crew has begun" in run("plan", "--issue", refused=True)


def test_the_review_lists_each_issued_plan(run):
    run("add", "whole.csv", "--settings", "rules.toml")
    assert run("review")["plans"] == []
    empty = run("plan", "--issue", "--at", "2025-03-04T22:00", "--workers", "0")
    full = run("plan", "--issue", "--at", NIGHT)
    plans = run("review")["plans"]
    assert [(plan["at"], plan["moves"]) for plan in plans] == [(empty["at"], 0), (full["at"], full["moves"])]
    assert plans[1]["not_carried_out"] > plans[1]["carried_out"] == 0, "nobody moved a car"


def test_a_stated_setting_replaces_the_saved_one_even_if_it_is_the_default(run):
    run("add", "whole.csv", "--settings", "rules.toml", "--seed", "5")
    run("add", "--seed", "0")
    saved = Workspace("town").open()[0].settings
    assert (saved.seed, saved.crew.workers) == (0, 2)
    used = fleetshift.plan(
        settings=fleetshift.Settings().changed(crew={"workers": 6}), workspace="town"
    ).settings
    assert (used.crew.workers, used.planning.method) == (6, "weikl")
    assert Workspace("town").open()[0].settings == saved


def test_zones_follow_the_history_until_a_rule_names_one(run):
    run("add", "whole.csv")
    assert Workspace("town").open()[0].zones is None
    run("add", "--settings", "rules.toml")
    assert len(Workspace("town").open()[0].zones) == 3

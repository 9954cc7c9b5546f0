"""Commands on a workspace: adding to it, planning from it, and issuing."""

import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

import fleetshift
from fleetshift.cli import main
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.manifest import Kind
from tests.support import ROOT
from tests.workspace.small_operator import GHENT, LYON, rentals, zones_at

ZONE = "Europe/Brussels"
NIGHT = "2025-03-05T22:00"
RULES = '[zones]\ncount = 3\nmin_cars = {Z1 = 7}\n[crew]\nworkers = 2\n[planning]\nmethod = "weikl"\n'

ADD_AND_BE_KILLED = """
import os, shutil, sys
import fleetshift

steps, busy, last = 0, False, False
def at_each_step(event, arguments):
    global steps, busy
    if busy or event not in ("open", "os.rename", "os.remove") or "town" not in str(arguments[0]):
        return
    if last and event == "os.rename" and str(arguments[1]).endswith("workspace.json"):
        os.kill(os.getpid(), 9)
    busy, steps = True, steps + 1
    if not last:
        shutil.copytree("town", f"steps/{steps:03}")
    busy = False
sys.addaudithook(at_each_step)
fleetshift.add("07.csv", workspace="town")
last = True
fleetshift.add("08.csv", workspace="town")
"""
"""Copies the folder as a kill would leave it at each step of one `add`, and is killed in the next."""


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


def daily_exports(*days):
    for day in days:
        rentals(f"2025-03-{day}", days=1).to_csv(f"{day}.csv", index=False)


def names_in(folder):
    return {kind: [file.name for file in files] for kind, files in Workspace(folder).open()[0].files.items()}


def test_a_kill_during_add_leaves_the_old_or_the_new_history_and_add_can_run_again(run):
    daily_exports("07", "08")
    Path("fleet.csv").write_text("vehicle_id,lat,lon\n000,51.05,3.7\n")
    run("add", "whole.csv", "--fleet", "fleet.csv")
    assert subprocess.run([sys.executable, "-c", ADD_AND_BE_KILLED]).returncode in (9, -9)
    old, new = {"bookings": ["whole.csv"], "fleet": ["fleet.csv"]}, {"bookings": ["whole.csv", "07.csv"]}
    left = [names_in(step) for step in sorted(Path("steps").iterdir())]
    swap = left.index(new)
    assert swap > 3 and left == [old] * swap + [new] * (len(left) - swap)
    assert names_in("town") == new and run("add", "08.csv")["rows"] == 192 + 2 * 48
    assert len([*Path("town").rglob("*")]) == 3 + 3 + 2, "manifest, lock, three exports, and them as read"


def test_writers_at_once_all_get_their_export_in(run):
    daily_exports("07", "08", "09", "10")
    run("add", "whole.csv")
    waiting = ["08.csv"]

    def cut_in(share, text):
        while waiting:
            fleetshift.add(waiting.pop(), workspace="town")

    fleetshift.add("07.csv", workspace="town", progress=fleetshift.Progress(cut_in))
    assert names_in("town") == {"bookings": ["whole.csv", "08.csv", "07.csv"]}
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda name: fleetshift.add(name, workspace="town"), ["09.csv", "10.csv"]))
    assert sorted(names_in("town")["bookings"]) == ["07.csv", "08.csv", "09.csv", "10.csv", "whole.csv"]


def test_a_folder_of_cities_is_not_taken_for_one(run):
    fleetshift.add("whole.csv", workspace="town/ghent")
    assert f"one of {Path('town/ghent')}." in run("add", "whole.csv", refused=True)


def test_a_workspace_of_1_0_takes_a_further_export_and_stays_one(run):
    shutil.copytree(ROOT / "tests/workspace/format-1", "town")
    before = json.loads(Path("town/workspace.json").read_text())
    rentals("2025-03-07", days=1).rename(columns={"vehicle_id": "Wagen"}).to_csv("07.csv", index=False)
    assert run("add", "07.csv")["rows"] == 192 + 48
    after = json.loads(Path("town/workspace.json").read_text())
    assert after == before | {
        "revision": before["revision"] + 1,
        "files": [*before["files"], after["files"][1]],
    }
    assert [(plan["moves"], plan["ticked_off"]) for plan in run("review")["plans"]] == [(2, 1)]


def test_a_workspace_can_hold_every_kind_of_file():
    assert set(get_args(Kind)) == set(vars(fleetshift.Files()))


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a shell")
def test_the_nightly_job_of_the_manual_runs(run, capsys):
    """The shell expands the lines, and the commands then run in this process."""
    Path("exports").mkdir()
    Path("settings.toml").write_text(RULES)
    whole = rentals()
    whole[whole["start_time"] < "2025-03-05"].to_csv("history.csv", index=False)
    whole[whole["start_time"].between("2025-03-04", NIGHT)].to_csv("exports/2025-03-05.csv", index=False)
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/nightly.md").read_text("utf-8"), re.S))
    stand_ins = 'date() { echo 2025-03-05; }; fleetshift() { echo "$@" >&2; }\n'
    for line in subprocess.run(
        ["sh", "-c", stand_ins + script], capture_output=True, text=True
    ).stderr.splitlines():
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        assert ending.value.code == 0, line
    (plan,) = json.loads(capsys.readouterr().out.splitlines()[-1])["plans"]
    assert plan["at"].startswith(NIGHT) and plan["moves"] and Path("sheets/2025-03-05.html").exists()

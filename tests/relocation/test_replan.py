"""The rest of a shift in the town of three zones.

One worker moves eight cars out of Z1. The first move takes 12.1 minutes, and each further one 17.2 for the
way back and 12.1 for the drive.
"""

import json

import pandas as pd
import pytest

import fleetshift
from fleetshift.cli.app import main
from fleetshift.domain.fleet import FleetState
from fleetshift.relocation.replanning.replan import BEHIND, RunningShift
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.running import running_shift, tasks_once
from tests.planning import pipeline, plan_for, snapshot_of
from tests.relocation.three_zones import WEIKL, snapshot, three_zones
from tests.towns import place
from tests.workspace.small_operator import export

ALONE = WEIKL.changed(crew={"workers": 1, "min_shift_hours": 2})
RENTED = {"state": "rented"}


@pytest.fixture(scope="module")
def city():
    return three_zones()


@pytest.fixture(scope="module")
def first(city):
    return plan_for(city, ALONE)


def replanned(city, first, minutes, ticked=0, moved=0, cars=None, settings=ALONE, more=0, **running):
    """The first `ticked` tasks are marked done, and the cars of the first `moved` have arrived."""
    tasks = first.tasks
    there = {task.vehicle_id: {"lat": task.to_lat, "lon": task.to_lon} for task in tasks[:moved].itertuples()}
    fleet = FleetState(
        first.at + pd.Timedelta(minutes=minutes), snapshot_of(snapshot(**there | (cars or {}))).cars
    )
    shift = RunningShift(first.at, first.ends, tasks.assign(done=tasks.index < ticked), **running)
    return pipeline(city).replan(settings, shift, fleet, more_workers=more)


def changes(plan):
    return plan.changes["change"].tolist()


@pytest.mark.parametrize(
    ("method", "ticked", "moved"), [("marginal", 1, 1), ("weikl", 0, 1), ("weikl", 1, 0)]
)
def test_when_all_goes_to_plan_nothing_changes(city, method, ticked, moved):
    settings = ALONE.changed(planning={"method": method}, crew={"min_shift_hours": 0})
    first = plan_for(city, settings)
    rest = replanned(city, first, 20, ticked, moved, settings=settings)
    assert changes(rest)[: first.moves] == ["done", "under way", *["kept"] * (first.moves - 2)]
    late = rest.tasks["start_time"][first.moves - 2] - first.tasks["start_time"].iloc[-1]
    assert abs(late.total_seconds()) <= 12 and rest.ends == first.ends


def test_a_worker_who_is_driving_goes_on_from_the_destination(city, first):
    car = first.tasks["vehicle_id"]
    rest = replanned(city, first, 35, 1, 1, {car[1]: RENTED})
    assert changes(rest) == ["done", "being driven", *["kept"] * 6]
    columns = ["start_time", "vehicle_id", "minutes"]
    assert rest.tasks[columns].to_numpy().tolist() == first.tasks.loc[2:, columns].to_numpy().tolist()


def test_a_booked_car_gives_way_to_its_backup(city, first):
    task = first.tasks[first.tasks["backup_vehicle_id"] != ""].iloc[-1]
    rest = replanned(city, first, 1, cars={task["vehicle_id"]: RENTED})
    assert rest.changes.set_index("vehicle_id")["change"][task["vehicle_id"]] == "backup instead"
    assert rest.tasks.set_index("vehicle_id")["to_cell"][task["backup_vehicle_id"]] == task["to_cell"]


@pytest.mark.parametrize("new_ids", [False, True])
def test_a_held_back_car_is_neither_moved_nor_a_backup(city, first, new_ids):
    """Three tasks have lost their cars, so the two spare cars of Z1 are wanted."""
    spare = sorted({f"a{car}" for car in range(10)} - {*first.tasks["vehicle_id"]})
    gone = dict.fromkeys(first.tasks["vehicle_id"][5:], RENTED)
    gone |= {car: {"vehicle_id": car + "'" * new_ids} for car in spare}
    held = first.tasks[:2].assign(vehicle_id=spare)
    free, kept = (
        replanned(city, first, 20, 1, 1, gone, held_back=each).tasks[["vehicle_id", "backup_vehicle_id"]]
        for each in (None, held)
    )
    names = [car + "'" * new_ids for car in spare]
    assert (free.isin(names).sum().sum(), kept.isin(names).sum().sum()) == (2, 0)


def test_the_running_shift_knows_what_earlier_plans_did_and_held_back(first):
    draw = first.tasks[6:].assign(held_back=[True, False])
    issued = IssuedPlan(first.at, 5.5, first.tasks[:6].assign(done=[True] + [False] * 5), draw)
    rest = IssuedPlan(first.at + pd.Timedelta(hours=1), 4.5, issued.tasks[2:])
    running = running_shift([issued, rest], first.at + pd.Timedelta(hours=2))
    tables = running.done_before, running.issued, running.held_back, *tasks_once([issued, rest])
    assert [sorted(table["stop"]) for table in tables] == [[1], [3, 4, 5, 6], [7], [1, 2], [3, 4, 5, 6]]
    assert (running.began, running.ends) == (first.at, first.ends)


def test_a_crew_that_is_behind_keeps_what_still_fits_and_nobody_is_called_in_for_less_than_the_minimum(
    city, first
):
    """100 minutes hold the move under way and three more."""
    rest = replanned(city, first, 230, more=5)
    assert sorted(changes(rest)) == [*["dropped"] * 4, *["kept"] * 3, "under way"]
    assert rest.workers == 1 and BEHIND in rest.notes


def test_a_worker_sets_out_from_the_position_given(city, first):
    rest = replanned(city, first, 20, 1, 1, positions={1: place(0, 1400)})
    assert rest.tasks["vehicle_id"][0] == first.tasks["vehicle_id"][1]
    assert rest.details["reach_minutes"][0] == pytest.approx(1.4 / 7 * 60, abs=0.15)


def test_a_zone_closed_meanwhile_takes_no_car(city, first):
    rest = replanned(city, first, 20, 1, 1, settings=ALONE.changed(zones={"closed_to_dropoffs": ["Z3"]}))
    assert set(rest.tasks["to_zone"]) == {"Z2"} and "dropped" in changes(rest)


def test_the_command_records_what_is_done_and_explains_bad_input(tmp_path, capsys):
    (tmp_path / "week.csv").write_bytes(export().data)
    settings = WEIKL.changed(zones={"max_cars": {"Z3": 1}}, crew={"workers": 1})
    fleetshift.add(tmp_path / "week.csv", settings, workspace=tmp_path / "w")
    cars = fleetshift.plan(workspace=tmp_path / "w", issue=True).tasks["vehicle_id"].tolist()

    def run(*words):
        with pytest.raises(SystemExit) as ended:
            main(["replan", "--workspace", str(tmp_path / "w"), *map(str, words)])
        return ended.value.code, *capsys.readouterr()

    at = "--at", "2025-03-05T22:30"
    code, printed, _ = run(*at, "--done", cars[0], "--issue", "--json", "--out", tmp_path / "rest.csv")
    assert (code, json.loads(printed)["changes"][0]["change"]) == (0, "done")
    assert pd.read_csv(tmp_path / "rest.csv", dtype=str)["vehicle_id"].tolist() == cars[1:]
    plans = Workspace(tmp_path / "w").plans("Europe/Brussels")
    assert [(plan.hours, plan.tasks["done"].sum()) for plan in plans] == [(5.5, 1), (5, 0)]
    for words, message in {
        (): "No issued shift is running",
        (*at, "--done", "nobody"): "no task for that",
        (*at, "--position", "1=here"): "Write it like",
        (*at, "--position", "1=4,51"): "latitude first",
        ("--at", "2025-03-05T22:10", "--issue"): "holds a later plan",
    }.items():
        code, _, error = run(*words)
        assert code == 2 and message in error

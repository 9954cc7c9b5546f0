"""`fleetshift plan` on the files of a small town."""

import pytest

from fleetshift.cli import main
from tests.relocation.three_zones import snapshot, three_zones


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    three_zones().bookings.table.to_csv("bookings.csv", index=False)
    cars = snapshot()[["vehicle_id", "lat", "lon"]].eval("lat = lat + 0.0001")
    cars.assign(status=["towed?"] + ["available"] * 15).to_csv("fleet.csv", index=False)

    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main(["plan", "bookings.csv", "--method", "weikl", "--at", "2025-03-05T22:00", *words])
        return ending.value.code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("name", ["bookings.csv", "fleet.csv"])
def test_an_input_is_never_overwritten(run, tmp_path, name):
    before = (tmp_path / name).read_bytes()
    code, printed = run("--fleet", "fleet.csv", "--out", str(tmp_path / name))
    assert (code, (tmp_path / name).read_bytes()) == (2, before)
    assert f"overwrite the input {name}" in printed


def test_a_plan_may_replace_the_earlier_one_in_a_new_folder(run):
    assert run("--fleet", "fleet.csv", "--out", "new/plan.csv")[0] == 0
    assert run("--fleet", "fleet.csv", "--out", "new/plan.csv", "--previous", "new/plan.csv")[0] == 0


def test_cars_left_out_of_the_snapshot_are_reported(run):
    assert "towed?" in run("--fleet", "fleet.csv", "--out", "plan.csv")[1]


def test_cars_to_check_are_listed(run, tmp_path):
    (tmp_path / "strict.toml").write_text("[service]\nout_of_service_days = 0.6")
    assert "Check c0: unseen for over 0.6 days." in run("--settings", "strict.toml", "--out", "plan.csv")[1]


def test_cars_to_check_that_are_not_listed_are_counted(run, tmp_path, monkeypatch):
    (tmp_path / "strict.toml").write_text("[service]\nout_of_service_days = 0.6")
    listed = run("--settings", "strict.toml", "--out", "plan.csv")[1].count("unseen for over 0.6 days.")
    monkeypatch.setattr("fleetshift.cli.plan.MOST_LISTED", 0)
    printed = run("--settings", "strict.toml", "--out", "plan.csv")[1]
    assert f"Check {listed} more." in printed and "Check c0" not in printed

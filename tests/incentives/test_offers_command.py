import json

import pandas as pd
import pytest

from fleetshift.cli.app import main
from fleetshift.exports.tables import write_table
from tests.simulation.worlds import small_city


@pytest.fixture
def run(tmp_path, capsys):
    (tmp_path / "settings.toml").write_text("[crew]\nworkers = 0")

    def run(*more, bookings=None):
        write_table(small_city().inputs.bookings.table if bookings is None else bookings, tmp_path / "in.csv")
        files = [
            f"{tmp_path}/in.csv",
            "--settings",
            f"{tmp_path}/settings.toml",
            "--keep-in",
            f"{tmp_path}/kept",
        ]
        with pytest.raises(SystemExit) as ended:
            main(["offers", *files, *more])
        return ended.value.code, *capsys.readouterr()

    return run


def test_the_command_prints_every_strategy_and_writes_the_list(run, tmp_path):
    day = str(small_city().inputs.bookings.table["start_time"].iloc[900].date())
    code, out, _ = run("--day", day, "--discount", "0.2", "--out", f"{tmp_path}/offers.csv", "--json")
    summary, listed = json.loads(out), pd.read_csv(tmp_path / "offers.csv")
    rows = {row["strategy"]: row for row in summary["strategies"]}
    assert (code, summary["day"], set(listed["discount"])) == (0, day, {0.2})
    assert list(rows) == ["none", "start", "arrival", "origin", "destination", "any", "staff_only", "hybrid"]
    assert 0 < rows["origin"]["gain_share"] < rows["origin"]["best_case"]["gain_share"]
    assert summary["tomorrow"] == listed["offer"].value_counts().to_dict()


def test_the_text_labels_best_cases_and_says_when_offers_do_not_pay(run, monkeypatch):
    monkeypatch.setattr("fleetshift.incentives.realistic.DRAWS", 4)
    code, out, _ = run("--acceptance", "0", "--sampled")
    assert code == 0 and out.startswith("Offers do not pay")
    assert "Best case" in out and "drawn at random" in out


def test_bad_input_names_its_cause(run):
    code, out, error = run("--discount", "33")
    assert (code, out) == (2, "") and "offers.discount" in error
    code, out, error = run(bookings=small_city().inputs.bookings.table.drop(columns="vehicle_id"))
    assert (code, out) == (2, "") and "no vehicle ids" in error


def test_a_day_outside_the_history_is_refused_before_the_demand_is_fitted(run, monkeypatch):
    monkeypatch.setattr("fleetshift.pipeline.fit_customers", lambda *_: pytest.fail("The long work began."))
    code, out, error = run("--day", "2001-01-01")
    assert (code, out) == (2, "") and "No booking starts on 2001-01-01" in error

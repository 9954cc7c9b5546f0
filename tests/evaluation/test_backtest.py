import json
import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fleetshift.cli.app import main
from fleetshift.evaluation import comparison
from fleetshift.evaluation.backtest import Backtest, held_out_experiment, run_backtest
from fleetshift.exports.tables import write_table
from fleetshift.history.city import build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.intervals import Interval
from fleetshift.simulation.tally import Tally
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.replications import Replication, replicate
from fleetshift.sweeps.runner import Runner
from fleetshift.synthetic.generate import START
from tests.simulation.worlds import small_city

SETTINGS = Settings().changed(crew={"workers": 1})


@pytest.fixture(scope="module")
def city():
    return build_city(small_city().inputs, SETTINGS)


@pytest.fixture(scope="module")
def stage(city):
    return held_out_experiment(Pipeline(city), SETTINGS)


def test_the_interval_holds_the_gain_under_the_true_demand(stage):
    compared = comparison.compare(stage, ["rule_of_thumb"], Runner())
    truth = replace(
        stage,
        world=build_world(
            stage.city, fleet_state(stage.city, Settings()), small_city().demand_on(stage.city), SETTINGS
        ),
    )
    moved, left = (
        np.mean(
            [
                Tally(**replicate(truth, Replication(policy, 1, 7, 0, run))).profit(SETTINGS) / 7
                for run in range(60)
            ]
        )
        for policy in ("rule_of_thumb", "nothing")
    )
    gain = compared.gain("rule_of_thumb")
    assert gain.low < moved - left < gain.high
    assert gain.high - gain.low < 0.15 * (left + 20 * len(truth.world.cars))
    assert compared.gain("rule_of_thumb", over="rule_of_thumb") == Interval(0, 0, 0)
    row = compared.table().iloc[1]
    assert row["gain"] == pytest.approx(row["extra_revenue"] - row["extra_cost"])


def test_methods_face_the_same_customers_in_separate_runs(stage):
    policies = "nothing", "rule_of_thumb", "weikl", "marginal", "marginal"
    tallies = [Tally(**replicate(stage, Replication(policy, 1, days=2, draw=3))) for policy in policies]
    assert len({tally.requests for tally in tallies}) == 1
    assert [tally.tasks_done > 0 for tally in tallies] == [False, True, True, True, True]
    assert tallies[-1] == tallies[-2]


@pytest.mark.parametrize("policy", ["rule_of_thumb", "weikl", "marginal"])
def test_processes_get_no_bookings_and_yet_simulate_the_same_week(stage, policy):
    week = stage.ready(Replication(policy, 1, days=7, draw=1), Progress())
    sent = pickle.loads(pickle.dumps(stage.portable(policy)))
    assert sent.city.rentals.empty and sent.city.inputs.bookings.rows.empty
    assert replicate(sent, week) == replicate(stage, week) != replicate(stage, replace(week, workers=0))


def test_the_methods_know_neither_the_later_days_nor_a_later_snapshot(city):
    cut, generated = START + pd.Timedelta(days=7), small_city()
    with_snapshot = replace(city, inputs=replace(city.inputs, fleet=generated.fleet_at(generated.end)))
    known = held_out_experiment(Pipeline(with_snapshot), SETTINGS).city
    assert known.inputs.fleet is None
    assert known.rentals[["start_time", "end_time"]].max().max() <= cut == known.until


@pytest.mark.parametrize(
    ("gain", "tasks", "poor", "expected"),
    [
        (
            (120, 40, 200),
            9,
            False,
            "Moving cars pays: planning by zone averages earns about 120 EUR a day more",
        ),
        ((120, 40, 200), 9, True, "(95% range +40 to +200), but treat this as rough"),
        ((20, -40, 80), 9, False, "It is not clear whether moving cars pays"),
        (
            (-90, -140, -40),
            9,
            False,
            "does not pay: even planning by zone averages earns about 90 EUR a day less",
        ),
        ((0, 0, 0), 0, False, "No method finds a task"),
    ],
)
def test_the_verdict_says_what_pays_and_how_sure_that_is(gain, tasks, poor, expected):
    columns = ["method", "gain", "gain_low", "gain_high", "tasks_per_night", "tasks_in_vain_per_night"]
    methods = pd.DataFrame([("nothing", 0, 0, 0, 0, 0), ("weikl", *gain, tasks, 0)], columns=columns)
    result = Backtest(SimpleNamespace(poor=poor, enough_nights=True), methods, Interval(0, 0, 0), SETTINGS)
    assert expected in result.headline
    assert ("rough" in result.headline) == poor
    assert result.best == ("weikl" if gain[0] > 0 else "nothing")


def test_a_history_too_thin_or_without_ids_gets_a_message(city):
    table = city.bookings.table
    for rows, message in [(table.head(90), "100 bookings"), (table.drop(columns="vehicle_id"), "vehicle id")]:
        with pytest.raises(InputError, match=message):
            run_backtest(
                Pipeline(build_city(Inputs(Bookings.from_table(rows, city.timezone)), SETTINGS)), SETTINGS
            )


def test_one_day_of_history_compares_the_methods_with_a_note(city):
    day = city.bookings.table[city.bookings.table["start_time"] < START + pd.Timedelta(days=1)]
    short = build_city(Inputs(Bookings.from_table(day, city.timezone)), SETTINGS)
    summary = run_backtest(
        Pipeline(short), SETTINGS.changed(crew={"workers": 0}), methods=["weikl"]
    ).summary()
    assert "too short to test" in summary["calibration"]["verdict"]
    assert "too few nights" in summary["verdict"]
    assert summary["methods"][0]["bookings_per_day"] == pytest.approx(len(day), rel=0.3)


@pytest.mark.parametrize("methods", [[], ["nothing"], ["weikl", "magic"]])
def test_unknown_methods_are_refused(city, methods):
    with pytest.raises(InputError, match="Choose from: rule_of_thumb, weikl, marginal"):
        run_backtest(Pipeline(city), SETTINGS, methods=methods)


def test_the_command_says_so_when_wages_eat_the_gain(tmp_path, capsys):
    write_table(small_city().inputs.bookings.table.head(1200), tmp_path / "bookings.csv")
    (tmp_path / "dear.toml").write_text("[costs]\nwage_per_hour = 1500")
    words = ["backtest", f"{tmp_path}/bookings.csv", "--settings", f"{tmp_path}/dear.toml", "--workers", "1"]
    printed = []
    for more in ["--json"], []:
        with pytest.raises(SystemExit, match="0"):
            main([*words, "--method", "rule_of_thumb", "--keep-in", f"{tmp_path}/kept", *more])
        printed.append(capsys.readouterr().out)
    result = json.loads(printed[0])
    assert [row["method"] for row in result["methods"]] == ["nothing", "rule_of_thumb"]
    assert result["verdict"].startswith("Moving cars does not pay")
    assert "too few nights to tell" in result["calibration"]["verdict"]
    assert "the usual day" in printed[1]
    assert printed[1].startswith(result["verdict"])

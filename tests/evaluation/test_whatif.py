import json
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest

from fleetshift.cli.app import main
from fleetshift.evaluation.whatif.grid import Grid
from fleetshift.evaluation.whatif.result import WhatIf
from fleetshift.evaluation.whatif.scenario import Factors, Mix
from fleetshift.evaluation.whatif.sweep import sweep
from fleetshift.exports.tables import write_table
from fleetshift.history.city import build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.simulation.tally import Tally
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.replications import Experiment
from fleetshift.sweeps.runner import Runner
from tests.planning import pipeline, snapshot_of
from tests.simulation.worlds import small_city
from tests.sweeps.clusters import cluster

SETTINGS = Settings().changed(crew={"workers": 2, "shift_hours": 5}, planning={"method": "weikl"})
BOOKINGS_PER_DAY = {100: 500, 200: 900, 300: 1000}


def week_by_hand(fleet, staff, demand):
    """A worker adds 20 bookings a day, drives 50 km and has work for 2 hours. A booking earns 10."""
    bookings = 7 * (BOOKINGS_PER_DAY[fleet] * demand + 20 * staff)
    crew = {"crew_km": 7 * 50 * staff, "crew_hours": 7 * 2 * staff, "shifts": 7 * staff}
    return Tally(7, 7 * fleet, requests=7 * 1200 * demand, bookings=bookings, revenue=10 * bookings, **crew)


@pytest.fixture
def by_hand():
    mixes = [Mix(fleet, *rest) for fleet in BOOKINGS_PER_DAY for rest in [(0, 1), (2, 1), (4, 1), (0, 1.5)]]
    weeks = {mix: np.array([astuple(week_by_hand(*mix))] * 4, float) for mix in mixes}
    return WhatIf(
        SETTINGS, Factors(), True, Grid((100, 200, 300), (0, 2, 4), 1.0, (1.5,), weeks), Mix(200, 2, 1)
    )


@pytest.fixture(scope="module")
def known_town():
    city = build_city(small_city().inputs, SETTINGS)
    world = build_world(city, fleet_state(city, SETTINGS), small_city().demand_on(city), SETTINGS)
    return Experiment(world, city, pipeline(city).demand(SETTINGS), SETTINGS)


def test_every_worker_is_paid_for_the_whole_shift(by_hand):
    assert by_hand.today.profit == pytest.approx(9400 - 200 * 20 - 2 * (5 * 15 + 6 + 50 * 0.18))
    assert (by_hand.today.gain, by_hand.today.missed_per_day) == (0, 260)


def test_prices_and_wages_change_profit_but_not_today(by_hand):
    dearer = by_hand.under(price=1.1, wage=2)
    assert dearer.at(200, 2).gain == pytest.approx(940 - 2 * 5 * 15)
    assert dearer.today == by_hand.today
    assert by_hand.under(wage=3).best.staff == 0


def test_the_best_mix_is_named_with_its_limits(by_hand):
    assert (by_hand.best.fleet, by_hand.best.staff, by_hand.best.gain) == (200, 4, pytest.approx(220))
    assert by_hand.headline.startswith("Go from today's 200 cars and 2 workers to 200 cars and 4 workers")
    assert by_hand.notes == ("The best crew is the largest one tried, so still more workers may do better.",)
    assert by_hand.scenarios["far_from_observed"].tolist() == [True] * 3 + [False] * 3 + [True] * 3


def test_the_headline_weighs_the_change_of_mix_alone_and_owns_up_to_doubt(by_hand):
    assert "for about 260 EUR a day more" in by_hand.under(price=1.1).headline
    assert by_hand.under(price=0.45).headline.startswith("Keep today's 200 cars and 2 workers.")
    richer = by_hand.under(price=3).headline
    assert "to 200 cars and 4 workers, for about 1,020 EUR" in richer
    assert "300 cars and 4 workers do best, but that goes beyond anything that the history has seen" in richer
    for price, staff in ((3, 4), (0.45, 2)):
        advised = by_hand.under(price=price).verdict.advised
        assert (advised.fleet, advised.staff) == (200, staff)
    assert "loss" not in by_hand.headline
    by_hand._grid.weeks[Mix(200, 4, 1)][:, 4] += [7000, -7000, 7000, -7000]
    assert "which includes a loss" in replace(by_hand).headline


def test_a_worker_replaces_the_cars_that_bring_as_many_bookings(by_hand):
    assert by_hand.cars_per_worker.mean == pytest.approx(20 / 2.5)


def test_sliders_read_between_the_points_and_not_beyond_them(by_hand):
    between = by_hand.at(125, 1)
    assert (between.bookings_per_day, between.simulated) == (pytest.approx(600 + 20), False)
    assert by_hand.under(demand=1.25).at(200, 3).bookings_per_day == pytest.approx(1.25 * 900 + 60)
    assert [by_hand.at(99, 0), by_hand.at(200, 5), by_hand.under(demand=2).at(200, 0)] == [None] * 3


def test_a_sweep_streams_interim_answers_and_is_the_same_on_a_cluster(known_town, tmp_path):
    settings = SETTINGS.changed(crew={"workers": 0}, planning={"method": "marginal"})
    experiment = replace(known_town, settings=settings)
    options = {"fleet_sizes": [90, 40], "staff": [0, 1], "days": 28}
    interim = []
    local = sweep(experiment, **options, on_update=interim.append)
    assert [len(answer.scenarios) for answer in interim][-2:] == [3, 4]
    assert "so far" in interim[0].headline
    assert local.scenarios["bookings_per_day"].is_monotonic_increasing
    requests = local.scenarios["bookings_per_day"] + local.scenarios["missed_per_day"]
    assert requests.to_numpy() == pytest.approx(small_city().requests_per_day, rel=0.06)
    assert np.ptp(requests) < 1e-9
    with cluster(tmp_path, workers=2) as (address, (_, doomed, _)):
        remote = sweep(experiment, **options, runner=Runner(address), on_update=lambda _: doomed.kill())
    assert remote.summary() == local.summary()


def test_the_demand_slider_agrees_with_a_sweep_at_that_demand(known_town):
    experiment = replace(known_town, settings=SETTINGS.changed(crew={"workers": 0}))
    options = {"fleet_sizes": [80], "staff": [0], "days": 28}
    read = sweep(experiment, **options, other_demands=[1.25]).under(demand=1.15).at(80, 0)
    simulated = sweep(experiment, **options, factors=Factors(demand=1.15)).at(80, 0)
    assert (read.simulated, simulated.simulated) == (False, True)
    assert read.revenue == pytest.approx(simulated.revenue, rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fleet_sizes": [0]}, "fleet size cannot be 0"),
        ({"fleet_sizes": [10.5]}, "fleet size cannot be 10.5"),
        ({"staff": [-1]}, "workers cannot be -1"),
        ({"days": 3}, "days cannot be 3"),
    ],
)
def test_an_impossible_grid_is_refused(known_town, options, message):
    with pytest.raises(InputError, match=message):
        sweep(known_town, **options)


def test_bookings_without_vehicle_ids_get_a_message(known_town):
    table = known_town.city.bookings.table.drop(columns="vehicle_id")
    with pytest.raises(InputError, match="vehicle ids"):
        pipeline(build_city(Inputs(Bookings.from_table(table, "Europe/Paris")), SETTINGS)).experiment(
            SETTINGS
        )


def test_a_world_without_cars_is_refused(known_town):
    city = known_town.city
    nobody = snapshot_of(fleet_state(city, SETTINGS).cars[:0])
    with pytest.raises(InputError, match="No car is in service"):
        Experiment.of(city, nobody, known_town.estimate, SETTINGS)


@pytest.mark.parametrize("factor", [0, -1, float("nan"), float("inf")])
def test_an_impossible_factor_is_refused(factor):
    with pytest.raises(InputError, match="wage factor"):
        Factors(wage=factor)


def test_the_command_prints_and_writes_the_scenarios(tmp_path, capsys):
    write_table(small_city().inputs.bookings.table, tmp_path / "bookings.csv")
    (tmp_path / "settings.toml").write_text("[crew]\nworkers = 0")
    words = ["whatif", f"{tmp_path}/bookings.csv", "--settings", f"{tmp_path}/settings.toml", "--days", "28"]
    words += ["--staff", "0", "--keep-in", f"{tmp_path}/kept", "--out", f"{tmp_path}/out.csv"]

    def run(*more):
        with pytest.raises(SystemExit) as ended:
            main([*words, *more])
        return ended.value.code, *capsys.readouterr()

    code, out, _ = run("--fleet-sizes", "60,80", "--json")
    scenarios = json.loads(out)["scenarios"]
    assert (code, [(each["fleet"], each["staff"]) for each in scenarios]) == (0, [(60, 0), (80, 0)])
    assert 0 < scenarios[0]["served_share"] < scenarios[1]["served_share"] < 1
    assert pd.read_csv(tmp_path / "out.csv")["profit"].tolist() == [each["profit"] for each in scenarios]
    assert f"{scenarios[0]['profit']:,.0f}" in run("--fleet-sizes", "60,80")[1]
    code, out, error = run("--fleet-sizes", "60;80")
    assert (code, out) == (2, "")
    assert "such as 400,500" in error

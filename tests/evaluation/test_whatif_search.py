"""Where a sweep spends its runs, with weeks whose profit is known in place of simulated ones."""

from functools import partial
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from fleetshift.evaluation.whatif.sweep import sweep
from fleetshift.settings import Settings
from fleetshift.simulation.tally import Tally
from fleetshift.sweeps.replications import Experiment
from fleetshift.sweeps.runner import Rounds

SETTINGS = Settings().changed(
    crew={"workers": 2},
    costs={"car_per_day": 0, "wage_per_hour": 0, "day_ticket": 0},
    planning={"method": "weikl"},
)


@pytest.fixture
def swept(monkeypatch):
    """`profit` tells what a replication earns a day. Today there are 100 cars."""

    def run(profit, **grid):
        jobs = []

        def by_formula(_, replications, progress):
            jobs.extend(replications)
            for job in replications:
                yield job, vars(Tally(7, 7 * job.cars, 700, 700, revenue=7 * profit(job)))

        monkeypatch.setattr(Rounds, "run", by_formula)
        monkeypatch.setattr("fleetshift.evaluation.whatif.runs.replace", lambda experiment, **_: experiment)
        experiment = SimpleNamespace(
            settings=SETTINGS,
            world=SimpleNamespace(cars=range(100)),
            city=SimpleNamespace(inputs=SimpleNamespace(vehicle_notes=lambda _: ())),
            estimate=SimpleNamespace(notes=(), lost_share=0.3),
            ready=lambda replication, _: replication,
            portable=lambda _: None,
        )
        experiment.average_week = partial(Experiment.average_week, experiment)
        return sweep(experiment, **grid), jobs

    return run


def hill(cars, workers):
    return lambda job: 1000 - 300 * np.log(job.cars / cars) ** 2 - (job.workers - workers) ** 2


@pytest.mark.parametrize(("cars", "workers"), [(200, 9), (45, 0), (100, 6)])
def test_the_grid_is_widened_until_the_best_mix_lies_inside(swept, cars, workers):
    profit = hill(cars, workers)
    result, _ = swept(profit)
    points = [
        SimpleNamespace(cars=size, workers=crew) for size, crew in product(result.fleet_sizes, result.staff)
    ]
    best = max(points, key=profit)
    assert (result.best.fleet, result.best.staff, result.best.simulated) == (best.cars, best.workers, True)
    assert result.fleet_sizes[0] < min(cars, best.cars) and max(cars, best.cars) < result.fleet_sizes[-1]
    assert max(workers, best.workers) < result.staff[-1]
    assert not [note for note in result.notes if "tried" in note]
    assert result.best.profit == pytest.approx(profit(best))


def test_far_from_the_best_mix_the_new_points_are_neither_simulated_nor_guessed(swept):
    result, jobs = swept(hill(200, 9))
    assert len(jobs) == len(set(jobs)) == 8 * len(result.scenarios)
    assert result.at(55, result.staff[-1]) is None and result.scenarios["simulated"].all()


def test_widening_ends_and_says_so_where_more_always_pays(swept):
    result, _ = swept(lambda job: job.cars + job.workers)
    assert (result.best.fleet, result.best.staff) == (300, 24)
    assert len([note for note in result.notes if "largest one tried" in note]) == 2


def test_an_axis_that_the_user_gave_stays_as_it_is(swept):
    result, _ = swept(hill(200, 9), fleet_sizes=[80, 120])
    assert (result.fleet_sizes, result.best.staff) == ((80, 120), 9)
    result, jobs = swept(hill(200, 9), fleet_sizes=[100, 120], staff=[2, 3])
    assert len(result.scenarios) == len(jobs) / 8 == 4


def test_a_close_rival_is_run_again_and_wins_if_only_luck_put_it_behind(swept):
    def profit(job):
        """Three workers are 5 better than two, but the first run is 8 unkind to them on average."""
        luck = (20 * (-1) ** job.draw + (-8, 4, 4)[job.run]) * (job.workers == 3)
        return {0: 0, 2: 500, 3: 505}[job.workers] + luck

    result, jobs = swept(profit, fleet_sizes=[100], staff=[0, 2, 3])
    assert (result.best.staff, result.best.gain) == (3, pytest.approx(5))
    assert {job.workers for job in jobs if job.run} == {2, 3}
    assert result.best.gain_high - result.best.gain == pytest.approx(2.365 * 20 * (9 / 7) ** 0.5, rel=1e-3)


def test_further_runs_leave_todays_profit_without_a_crew_as_other_pages_show_it(swept):
    def profit(job):
        """No crew is 8 behind in the first run, and level over all three."""
        return 500 + (20 * (-1) ** job.draw + (-8, 4, 4)[job.run]) * (job.workers == 0)

    result, _ = swept(profit, fleet_sizes=[100], staff=[0, 2])
    assert result.scenarios["profit"].tolist() == pytest.approx([492, 492])

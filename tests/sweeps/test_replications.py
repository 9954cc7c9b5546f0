from dataclasses import replace

import numpy as np

from fleetshift.history.city import build_city
from fleetshift.settings import Settings
from fleetshift.sweeps.replications import AVERAGE_WEEKS
from tests.planning import pipeline
from tests.simulation.worlds import small_city


def test_the_weeks_of_an_average_day_are_as_busy_as_the_forecast_whatever_the_seed():
    experiment = pipeline(build_city(small_city().inputs, Settings())).experiment(Settings())
    demand = replace(experiment.world.demand, uncertainty=None)
    world = replace(experiment.world, demand=demand)
    on_the_ninth_day = (demand.by_hour(world.start.date(), 9)[-24:] @ demand.places).sum()

    def shares(seed):
        seeded = replace(experiment, world=world, settings=Settings().changed(seed=seed))
        weeks = [seeded.start(seeded.average_week(draw, 0, cars=80))[1] for draw in range(AVERAGE_WEEKS)]
        return [np.sum(week["minute"] // 1440 == 8) / on_the_ninth_day for week in weeks]

    found = np.array([shares(seed) for seed in range(20)])
    of_independent_weeks = found.std() / np.sqrt(AVERAGE_WEEKS)
    assert np.sqrt(np.mean((found.mean(axis=1) - 1) ** 2)) < of_independent_weeks / 2

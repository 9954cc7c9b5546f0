from dataclasses import replace

import numpy as np
import pytest

from fleetshift.forecasting.cell_rates import fit_cell_rates
from fleetshift.forecasting.value_fit import learn_values
from fleetshift.forecasting.worth import worth
from fleetshift.history.city import build_city
from fleetshift.relocation.marginal.valuation import outlook_for
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.world import build_world
from tests.simulation.worlds import small_city


def test_the_regression_finds_known_slopes_and_factors_though_busy_cells_have_larger_terms():
    rng = np.random.default_rng(0)
    factors, cell, exposure = np.array([0.5, 2, 8]), rng.integers(3, size=6000), rng.uniform(1, 3, 6000)
    terms = rng.normal(cell, 0.5, (2, 6000))
    amounts = rng.poisson(exposure * factors[cell] * np.exp([-0.7, 0.2] @ terms)).astype(float)
    rates = fit_cell_rates(terms, cell, exposure, amounts, cells=4, prior=1)
    assert rates.slopes == pytest.approx([-0.7, 0.2], abs=0.03)
    assert rates.factors[:3] == pytest.approx(factors, rel=0.1)
    assert factors[0] < rates.factors[3] < factors[2]
    assert rates.at(np.full((2, 4), 1e6)) == pytest.approx(
        rates.at(np.repeat(terms.max(axis=1)[:, None], 4, 1))
    )


@pytest.fixture(scope="module")
def town():
    made, settings = small_city(), Settings()
    city = build_city(made.inputs, settings, until=made.end - np.timedelta64(26, "h"))
    fleet = made.fleet_at(city.until)
    return city, build_world(
        city, replace(fleet, cars=fleet.cars.assign(level=np.nan)), made.demand_on(city), settings
    )


def test_learnt_values_match_those_simulated_from_a_fleet_that_the_fit_never_saw(town):
    city, world = town
    outlook = outlook_for(world)
    function, later = (
        learn_values(world, outlook, Progress()),
        Simulation(world, draw_requests(world, 3, np.random.default_rng(7))),
    )
    later.run_until(later.minute + 3 * 1440)
    parked = later.cars["cell"][later.cars["parked"]]
    stock, fleet = np.bincount(parked, minlength=len(city.cells)).astype(float), later.fleet()
    learnt = function.values(outlook, outlook.night(fleet.at), stock)
    true = worth(build_world(city, fleet, world.demand, world.settings), outlook.hours, 200, seed=1)
    gain, stays = true.gain[outlook.step], true.untouched[outlook.step, later.cars["parked"]]
    assert np.abs(learnt.gain - gain).mean() < min(0.15 * gain.mean(), np.abs(function.usual - gain).mean())
    assert learnt.loss @ true.cars[outlook.step] == pytest.approx(true.lost[outlook.step].sum(), rel=0.2)
    assert np.abs(np.exp(-learnt.due[parked]) - stays).mean() < np.abs(stays.mean() - stays).mean() / 2


def test_without_customers_no_car_is_worth_anything(town):
    world = replace(town[1], demand=town[1].demand.scaled(0))
    outlook, stock = outlook_for(world), np.ones(len(town[0].cells))
    values = learn_values(world, outlook, Progress()).values(outlook, outlook.night(world.start), stock)
    assert np.array(values) == pytest.approx(0, abs=1e-6)


def test_a_branch_goes_on_as_the_run_would_have_and_leaves_it_alone(town):
    world = town[1]
    requests = draw_requests(world, 2, np.random.default_rng(0))
    whole, trunk = Simulation(world, requests), Simulation(world, requests)
    trunk.run_until(trunk.minute + 700)
    branch, before = trunk.branch(), trunk.tally()
    for each in (whole, branch):
        each.run_until(world.start_minute + 2880)
    assert trunk.tally() == before != branch.tally() == whole.tally()
    trunk.run_until(whole.minute)
    assert trunk.tally() == whole.tally()

"""The worth of a car and the gain from tasks, against cases solved by hand and paired simulations."""

import numpy as np
import pytest
from scipy.stats import poisson

from fleetshift.customers.choice import Choice
from fleetshift.forecasting.futures import played
from fleetshift.forecasting.gain import gain_from
from fleetshift.forecasting.worth import worth
from fleetshift.runtime.progress import Progress
from fleetshift.simulation.kernel.records import make_cars, make_tasks
from fleetshift.simulation.simulator import draw_requests
from tests.simulation.worlds import square_demand, street_demand, world_of

HOURS, RUNS = 10, 800
NTH_CUSTOMER = poisson.sf(np.arange(3), 3)
"""The chance of at least 1, 2 and 3 customers, at 0.3 an hour."""


def street(cars, *demand):
    return world_of(make_cars(cars, np.zeros(len(cars))), demand=street_demand(*demand))


def test_the_nth_car_earns_a_fare_if_n_customers_come():
    found = worth(street([0, 0], [0, 5000], [0.3, 0], [1, 1], [10, 0]), HOURS, RUNS, seed=0)
    assert found.gain[0] == pytest.approx([10 * NTH_CUSTOMER[2], 0], abs=0.6)
    assert found.lost[0, 0] / found.cars[0, 0] == pytest.approx(10 * NTH_CUSTOMER[1], abs=0.6)
    assert found.untouched[found.step_at(2)].sum() == pytest.approx((2 + 0.6) * np.exp(-0.6), abs=0.1)


def test_a_car_earns_nothing_from_customers_whom_another_would_serve():
    world = street([200] * 15, [0, 200, 5000], [0.3, 0, 0], [2, 2, 2], [10, 0, 0])
    assert worth(world, HOURS, 50, seed=0).gain[0] == pytest.approx(0)


def test_a_trip_is_worth_its_fare_and_what_the_car_earns_where_it_ends():
    world = street([10_000], [0, 5000, 10_000], [0.3, 0.3, 0], [1, 2, 2], [10, 7, 0])
    by_hand = 10 * NTH_CUSTOMER[0] + 7 * NTH_CUSTOMER[1]
    assert worth(world, HOURS, RUNS, seed=0).gain[0, 0] == pytest.approx(by_hand, abs=0.6)


@pytest.fixture(scope="module", params=[0, 120], ids=["nearest car", "choosy"])
def town(request):
    """Sixteen cells, and twelve cars in four of them."""
    choice = Choice.around(300, scale_metres=request.param)
    demand = square_demand(np.random.default_rng(0), across=4, per_day=150, choice=choice)
    cells = np.repeat([0, 1, 4, 10], 3)
    return world_of(make_cars(demand.points.x[cells], demand.points.y[cells]), demand=demand)


def test_gain_and_loss_are_those_of_really_adding_and_removing_a_car(town):
    points, found = town.demand.points, worth(town, HOURS, RUNS, seed=1)

    def revenues(cars):
        world = world_of(cars, demand=town.demand)
        futures = (played(world, requests, HOURS, run) for run, requests in enumerate(days))
        return np.array([each.requests["mean_fare"] @ (each.trips["car"] >= 0) for each in futures])

    def with_one_more(cell):
        return make_cars(np.append(town.cars["x"], points.x[cell]), np.append(town.cars["y"], points.y[cell]))

    days = [draw_requests(town, HOURS / 24, np.random.default_rng([1, run])) for run in range(RUNS)]
    usual, losses = revenues(town.cars), found.loss(slice(1), found.gain[0])
    cases = [(found.gain[0, cell], revenues(with_one_more(cell)) - usual) for cell in (0, 15)]
    cases += [(losses[town.cars["cell"][car]], usual - revenues(np.delete(town.cars, car))) for car in (0, 9)]
    for said, changes in cases:
        error = changes.std() / np.sqrt(RUNS)
        assert said == pytest.approx(changes.mean(), abs=3 * error)
        assert changes.mean() > 6 * error


def test_a_task_that_puts_a_car_back_gains_nothing(town):
    x, y, cell = town.cars[["x", "y", "cell"]][9]
    tasks = make_tasks([30], car=9, end_minute=30, end_x=x, end_y=y, end_cell=cell)
    assert gain_from(town, tasks, HOURS, 0, Progress()).mean == pytest.approx(0, abs=0.01)


def test_a_move_happens_only_if_no_customer_was_first():
    world = street([0], [0, 5000, 10_000], [0.2, 5, 0], [2, 2, 2], [0, 10, 0])
    gain = gain_from(world, make_tasks([150], car=0, end_minute=150, end_x=5000), HOURS, 0, Progress())
    assert gain.low < 10 * np.exp(-0.5) < gain.high < gain.low + 4

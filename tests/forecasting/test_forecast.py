"""The forecast against cases with a known answer, finite differences and the simulator."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from scipy.stats import poisson

from fleetshift.customers.model import Demand
from fleetshift.customers.trips import Trips
from fleetshift.customers.walking import Walking
from fleetshift.forecasting.forecast import forecast
from fleetshift.forecasting.margins import after_moves, staying_chances
from fleetshift.forecasting.outlook import FINE, Detail, Outlook
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.records import make_cars
from fleetshift.simulation.simulator import Simulation
from fleetshift.simulation.world import World
from fleetshift.synthetic.generate import PLANE, START, generate_city
from fleetshift.synthetic.recipe import Recipe

TEN_HOURS = [(0, hour) for hour in range(10)]
VERY_FINE = Detail(40, 1)


def street(metres, rates, ends, fares):
    """Points on a line. Each has one trip, of a minute, and customers walk 300 m."""
    x, zeros, points = np.array(metres, float), np.zeros(len(metres)), np.arange(len(metres))
    pool_of, ends = np.tile(points, (2, 24, 1)), np.array(ends)
    trips = Trips(pool_of, points, ends, x[ends], zeros, zeros + 1, zeros, np.array(fares, float))
    rates = np.tile(np.array(rates, float), (2, 24, 1))
    return Demand(x, zeros, zeros, zeros, rates, Walking(np.array([300.0])), trips, spread_metres=1)


def values_by_count(ahead, point, cars):
    first = ahead.counts.zero[point]
    return np.diff(ahead.worth_at(0)[first : first + cars + 1])


def test_the_nth_car_earns_a_fare_if_n_customers_come():
    outlook = Outlook.of(street([0, 5000], [0.3, 0], [1, 1], [10, 0]), TEN_HOURS, VERY_FINE)
    ahead = forecast(outlook, np.array([2, 0]))
    by_hand = 10 * poisson.sf(np.arange(5), 3)
    assert values_by_count(ahead, 0, 5) == pytest.approx(by_hand, abs=0.03)
    assert ahead.revenue == pytest.approx(by_hand[:2].sum(), abs=0.03)
    assert values_by_count(ahead, 1, 2) == pytest.approx(0)


def test_a_car_earns_nothing_from_customers_whom_another_would_serve():
    outlook = Outlook.of(street([0, 200, 5000], [0.3, 0, 0], [2, 2, 2], [10, 0, 0]), TEN_HOURS, VERY_FINE)
    assert values_by_count(forecast(outlook, np.array([0, 15, 0])), 0, 1) == pytest.approx(0, abs=0.1)
    alone = values_by_count(forecast(outlook, np.zeros(3, int)), 1, 1)
    assert alone == pytest.approx(10 * poisson.sf(0, 3), abs=0.03)


def test_a_trip_is_worth_its_fare_and_what_the_car_earns_where_it_ends():
    demand = street([0, 5000, 10_000], [0.3, 0.3, 0], [1, 2, 2], [10, 7, 0])
    ahead = forecast(Outlook.of(demand, TEN_HOURS, VERY_FINE), np.zeros(3, int))
    by_hand = 10 * poisson.sf(0, 3) + 7 * poisson.sf(1, 3)
    assert values_by_count(ahead, 0, 1) == pytest.approx(by_hand, abs=0.05)


def test_a_move_happens_only_if_no_customer_was_first():
    demand = street([0, 5000, 10_000], [0.2, 5, 0], [2, 2, 2], [0, 10, 0])
    outlook = Outlook.of(demand, TEN_HOURS, VERY_FINE, cut_hours=2.5)
    ahead, step = forecast(outlook, np.array([1, 0, 0])), outlook.step_at(2.5)
    stays = staying_chances(ahead, step)
    assert stays[0] == pytest.approx(np.exp(-0.5), abs=0.002)
    moved = after_moves(ahead, step, np.array([0]), np.array([1]), stays)
    assert moved.revenue == pytest.approx(10 * np.exp(-0.5), abs=0.02)


@pytest.fixture(scope="module")
def town():
    made = generate_city(Recipe(seed=11, cars=80, days=2, radius_km=2.2, airport=False))
    demand, parked = made.demand, made.fleet_at(made.end)
    point = KDTree(np.column_stack([demand.x, demand.y])).query(PLANE.points(parked["lat"], parked["lon"]))[1]
    outlook = Outlook.of(demand, [(0, hour) for hour in range(24)], FINE)
    return demand, point, forecast(outlook, np.bincount(point, minlength=len(demand.x)))


def test_the_backward_pass_is_the_derivative_of_the_forward_pass(town):
    demand, _, ahead = town
    counts, chances = ahead.counts, ahead.chances[5]
    nudged = counts.with_one_more(chances, 1e-5 * np.random.default_rng(0).random(len(demand.x)))
    difference = ahead.changed(5, nudged).revenue - ahead.revenue
    assert ahead.worth_at(5) @ (nudged - chances) == pytest.approx(difference, rel=1e-4)


def test_cars_are_conserved(town):
    _, point, ahead = town
    parked_at_the_end = ahead.chances[-1] @ ahead.counts.cars
    assert parked_at_the_end + ahead.arrivals[-1].sum() == pytest.approx(len(point), rel=0.01)


def test_revenue_and_the_gain_from_more_cars_match_the_simulator(town):
    demand, point, ahead = town
    days = [demand.draw([0], np.random.default_rng(run)) for run in range(150)]

    def simulated(points):
        cars = make_cars(demand.x[points], demand.y[points])
        world = World(demand, Settings(), START, PLANE, cars, pd.RangeIndex(len(cars)))
        runs = [Simulation(world, requests) for requests in days]
        for run in runs:
            run.run_until(24 * 60)
        return np.mean([run.trips["paid"].sum() for run in runs])

    more = np.append(point, np.argsort(-demand.rates[0, 8])[:40:4])
    gain = forecast(ahead.outlook, np.bincount(more, minlength=len(demand.x))).revenue - ahead.revenue
    assert ahead.revenue == pytest.approx(simulated(point), rel=0.05)
    assert gain == pytest.approx(simulated(more) - simulated(point), rel=0.15)

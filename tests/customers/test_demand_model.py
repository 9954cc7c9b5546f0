"""Requests drawn from a demand, against the rates that they were drawn from."""

from dataclasses import fields, replace

import numpy as np
import pytest

from fleetshift.customers.model import Demand, Uncertainty
from fleetshift.customers.trips import Trips
from fleetshift.customers.walking import Walking


def three_points():
    """Point 0 has a pool of two trips, and the others share a pool of one."""
    rates = np.zeros((2, 24, 3))
    rates[0, 8], rates[0, 17], rates[1, 12] = (30, 10, 0), (1, 5, 14), (7, 7, 7)
    x, pool_of = np.array([0.0, 1000, 2000]), np.tile([0, 1, 1], (2, 24, 1))
    end_point, fare = np.array([1, 2, 0]), np.array([4.0, 8, 5])
    trips = Trips(pool_of, np.array([0, 0, 1]), end_point, x[end_point], 0 * x, 2 * fare, fare, fare)
    return Demand(x, 0 * x, 0 * x, 0 * x, rates, Walking(np.array([200.0, 600])), trips, spread_metres=100)


def test_requests_follow_the_rates_of_their_day_hour_and_point():
    demand, day_types = three_points(), np.tile([0, 1], 300)
    requests = demand.draw(day_types, np.random.default_rng(0))
    counts = np.zeros((2, 24, 3))
    day, minute = np.divmod(requests.minute.astype(int), 1440)
    np.add.at(counts, (day_types[day], minute // 60, requests.point), 1)
    assert (np.abs(counts - 300 * demand.rates) <= 4 * np.sqrt(300 * demand.rates)).all()
    assert (np.diff(requests.minute) >= 0).all()
    assert np.hypot(requests.x - demand.x[requests.point], requests.y).max() == pytest.approx(100, abs=1)
    assert requests.walk_metres.mean() == pytest.approx(400, rel=0.02)
    assert requests.fare[requests.point == 0].mean() == pytest.approx(6, rel=0.02)
    assert set(requests.end_point[requests.point > 0]) == {0}


def test_no_demand_draws_no_requests():
    requests = three_points().scaled(0).draw([0], np.random.default_rng(0))
    assert {len(getattr(requests, field.name)) for field in fields(requests)} == {0}


def test_half_of_the_customers_walk_the_median():
    assert Walking.around(400).willing([0, 400, 5000]).tolist() == [1, 0.5, 0]


def test_plausible_demands_scatter_by_their_errors_and_a_known_one_does_not():
    known, rng = three_points(), np.random.default_rng(0)
    assert known.plausible(rng) is known
    fitted = replace(known, doubt=Uncertainty((known.walking,), np.ones((1, 3)), np.full(3, 0.12), 0.05))
    factors = [fitted.plausible(rng).rates[0, 8, 0] / 30 for _ in range(1000)]
    assert (np.mean(factors), np.std(factors)) == pytest.approx((1, 0.13), abs=0.015)

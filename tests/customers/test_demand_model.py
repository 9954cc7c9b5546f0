"""Requests drawn from a demand, against the rates that they were drawn from."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from fleetshift.customers.choice import Choice, ChoiceSpace
from fleetshift.customers.model import Demand
from fleetshift.customers.points import Points
from fleetshift.customers.trips import Trips
from fleetshift.customers.uncertainty import CELL_PRIOR, LEVEL_ERROR, REGION_PRIOR, Uncertainty
from tests.towns import PLANE

MONDAY = date(2025, 3, 3)


def three_points():
    """Point 0 has a pool of two trips, and the others share a pool of one."""
    profiles, places = np.zeros((3, 7, 24)), np.array([[30.0, 10, 0], [1, 5, 14], [7, 7, 7]])
    profiles[0, :5, 8] = profiles[1, :4, 17] = profiles[2, 5:, 12] = 1
    x, pool_of = np.array([0.0, 1000, 2000]), np.tile([0, 1, 1], (2, 24, 1))
    ends, fare, ones = np.array([1, 2, 0]), np.array([4.0, 8, 5]), np.ones(3)
    trips = Trips(pool_of, np.array([0, 0, 1]), ends, x[ends], 0 * x, 2 * fare, fare, fare, ones)
    points = Points(x, 0 * x, 200 * ones, np.arange(3), ones)
    return Demand(PLANE, points, profiles, places, Choice(np.array([200.0, 600])), trips)


def test_requests_follow_the_rates_of_their_day_hour_and_point():
    demand, weeks = three_points(), 80
    requests = demand.draw(MONDAY, 0, weeks * 7 * 1440, np.random.default_rng(0))
    counts, cell = np.zeros((7, 24, 3)), requests["cell"]
    day, minute = np.divmod(requests["minute"].astype(int), 1440)
    np.add.at(counts, (day % 7, minute // 60, cell), 1)
    expected = weeks * np.einsum("cdh,cp->dhp", demand.profiles, demand.places)
    assert (np.abs(counts - expected) <= 4 * np.sqrt(expected)).all()
    assert (np.diff(requests["minute"]) >= 0).all()
    assert np.mean(requests["minute"] % 60 < 15) == pytest.approx(0.25, abs=0.01)
    assert np.abs(requests["x"] - demand.points.x[cell]).max() == pytest.approx(100, abs=1)
    assert requests["walk_metres"].mean() == pytest.approx(400, rel=0.02)
    assert requests["fare"][cell == 0].mean() == pytest.approx(6, rel=0.02)
    assert set(requests["mean_fare"][cell == 0]) == {6}
    assert set(requests["end_cell"][cell > 0]) == {0}


def test_a_part_of_an_hour_gets_its_part_of_the_requests():
    minutes = three_points().scaled(500).draw(MONDAY, 490, 505, np.random.default_rng(0))["minute"]
    assert len(minutes) == pytest.approx(500 * 40 / 4, rel=0.05)
    assert 490 <= minutes.min() < minutes.max() <= 505


def test_no_demand_draws_no_requests():
    assert len(three_points().scaled(0).draw(MONDAY, 0, 1440, np.random.default_rng(0))) == 0


def test_half_of_the_customers_walk_the_median():
    assert Choice.around(400).willing([0, 400, 5000]).tolist() == [1, 0.5, 0]


def test_plausible_demands_scatter_by_their_errors_and_a_known_one_does_not():
    known, rng, each = three_points(), np.random.default_rng(0), np.arange(3)
    assert known.plausible(rng) is known
    choice = ChoiceSpace(1000), np.log([400, 90, 3]), np.zeros((3, 3)), np.zeros((3, 3))
    fitted = replace(known, uncertainty=Uncertainty(*choice, np.full(3, 100.0), each, each))
    factors = [fitted.plausible(rng).places[0, 0] / 30 for _ in range(1000)]
    error = np.sqrt(1 / (100 + CELL_PRIOR) + 1 / (100 + REGION_PRIOR) + 2 * LEVEL_ERROR**2)
    assert (np.mean(factors), np.std(factors)) == pytest.approx((1, error), abs=0.015)

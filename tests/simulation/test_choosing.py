"""How often each car is taken, against the logit formula."""

import numpy as np
import pytest

from fleetshift.customers.choice import Choice
from fleetshift.simulation.kernel.records import make_cars
from fleetshift.simulation.simulator import Simulation, draw_requests
from tests.simulation.worlds import street_demand, world_of

METRES, LIMITS, SCALE = np.array([50.0, -200, 350, 20]), np.array([150.0, 500]), 150.0


def logit(appeal):
    """The shares of leaving and of each car."""
    weights = np.array([[np.exp(-limit / SCALE), *appeal * np.exp(-abs(METRES) / SCALE)] for limit in LIMITS])
    return (weights / weights.sum(axis=1, keepdims=True)).mean(axis=0)


@pytest.mark.parametrize(
    ("appeal", "expected"),
    [
        ([1, 1, 1, 1], logit([1, 1, 1, 1])),
        ([0.4, 2, 1, 0.1], logit([0.4, 2, 1, 0.1])),
        ([0.4, 2, 1, -0.1], 0.1 * logit([0.4, 2, 1, 1]) + 0.9 * logit([0.4, 2, 1, 0])),
    ],
    ids=["alike", "with appeal", "one off hire, which a tenth of the customers see"],
)
def test_customers_share_themselves_out_as_the_logit_says(appeal, expected):
    """Each customer has a street of their own, with the same four cars."""
    count, demand = 10_000, street_demand([0, 500_000], [500, 0], [0, 0], 10, Choice(LIMITS, SCALE))
    streets = 5000.0 * np.array(np.divmod(np.arange(count), 100))
    x, y = (streets[0][:, None] + METRES).ravel(), np.repeat(streets[1], 4)
    world = world_of(make_cars(x, y, appeal=np.tile(appeal, count)), demand=demand)
    requests = draw_requests(world, 1, np.random.default_rng(0))[:count]
    requests["x"], requests["y"], requests["minutes"] = *streets, 2000
    simulation = Simulation(world, requests)
    simulation.run_until(1440)
    car = simulation.trips["car"]
    shares = np.bincount(np.where(car < 0, 0, 1 + car % 4)) / count
    assert (np.abs(shares - expected) < 3.5 * np.sqrt(expected * (1 - expected) / count)).all()

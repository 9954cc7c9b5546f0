import gzip
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from benchmarks.ozyavas_cases import HALF_OFF, Case, Customer, generate_case, scatter_places
from fleetshift.incentives.outcome import best_outcome
from fleetshift.incentives.problem import pose
from fleetshift.settings.money import Costs
from fleetshift.settings.offers import Offers
from tests.support import shared

NOBODY = np.zeros(0, dtype=int)


def on_a_line(positions, customers, *, cars, workers=NOBODY):
    """An hour on a straight road, where a unit of distance takes a minute and costs 1."""
    points = np.column_stack([positions, np.zeros(len(positions))])
    return Case(points, cdist(points, points), customers, np.array(cars), workers, minutes=60)


def solved(case, offers, **choices):
    return best_outcome(*case.parts(offers, **choices))


def measures(result, *names):
    return tuple(result.staff_measures[name] for name in names)


def trips_of(request):
    return {
        (option["from"], option["depart"], option.get("to"), option.get("arrive")): option["revenue"]
        for option in request["options"]
    }


@pytest.fixture
def car_nearby():
    """A trip of 20 minutes for 20, with the only car 2 minutes' drive from its origin."""
    return on_a_line([0, 2, 20], [Customer(0, 2, 0, 20, fare=20, penalty=20)], cars=[1])


def test_a_penaltys_the_fare(car_nearby):
    result = solved(car_nearby, None)
    assert (result.objective, len(result.trips), *measures(result, "car_utilisation")) == (-20, 0, 0)


def test_a_worker_brings_the_car_while_the_customer_waits(car_nearby):
    result = solved(replace(car_nearby, workers=np.array([0])), None)
    assert (result.objective, result.crew.cost) == pytest.approx((20 - 2 - 2, 2 + 2))
    assert result.profit(Costs(car_per_day=24)) == pytest.approx(20 - 4 - 1)
    assert (len(result.trips), result.offers) == (1, 0)
    assert measures(result, "staff_moves", "car_utilisation", "staff_utilisation") == pytest.approx(
        (1, 2 / 6, 1 / 6)
    )


def test_without_staff_the_customer_walks_for_half_the_fare(car_nearby):
    result = solved(car_nearby, HALF_OFF)
    assert (result.objective, result.discounts) == (10, 10)
    assert measures(result, "other_pickup", "other_dropoff", "other_both") == (1, 0, 0)


def test_a_cheap_trip_is_redirected_to_where_a_dear_one_starts():
    cheap, dear = Customer(0, 1, 0, 20, 10, 0), Customer(2, 0, 20, 22, 100, 0)
    result = solved(on_a_line([2, 20, 22], [cheap, dear], cars=[0]), HALF_OFF)
    assert (result.objective, len(result.trips), *measures(result, "other_dropoff")) == (105, 2, 1)


def fares(offers, **choices):
    """Of a trip for 30, with another pick-up 1 away and another drop-off 2 away."""
    case = on_a_line([0, 1, 28, 30], [Customer(0, 3, 0, 30, 30, 30)], cars=[0])
    _, options, _ = case.parts(offers, **choices)
    return {(option.start_cell, option.end_cell): option.revenue for option in options.itertuples()}


def test_both_schemes_price_the_same_trips():
    assert fares(HALF_OFF) == {(0, 3): 30, (1, 3): 15, (0, 2): 15, (1, 2): 0}
    assert fares(HALF_OFF, by_distance=True) == pytest.approx({(0, 3): 30, (1, 3): 20, (0, 2): 10, (1, 2): 0})


def test_two_discounts_make_a_trip_free_at_most():
    assert fares(Offers(discount=0.8))[1, 2] == 0


def test_both_walks_together_stay_within_the_extra_walk():
    assert [len(fares(Offers(extra_walk_metres=limit))) for limit in (0.9, 1, 2.9, 3)] == [1, 2, 3, 4]


def test_shorter_steps_let_a_worker_arrive_in_time():
    case = on_a_line([0, 4, 10], [Customer(0, 2, 0, 10, 10, 10)], cars=[1], workers=np.array([0]))
    assert solved(case, None).objective == -10
    assert solved(case, None, step_minutes=5).objective == pytest.approx(10 - 4 - 4)


def test_a_car_that_comes_back_serves_a_rental_that_outlasts_the_case():
    scenario, options, staff = on_a_line([0, 9], [Customer(0, 1, 20, 300, 50, 0)], cars=NOBODY).parts(
        HALF_OFF
    )
    result = best_outcome(replace(scenario, cars=pd.DataFrame({"cell": [0], "free": 4})), options, staff)
    assert (result.objective, result.offers, result.trips["depart"].item() >= 4) == (50, 0, True)


@pytest.mark.parametrize("name", ["staff-only-20-5", "hybrid-20-5", "hybrid-5-minutes"])
def test_the_reference_problems_are_posed_again_from_their_geography(name):
    reference = json.loads(gzip.decompress(shared(f"problems/{name}.json.gz").read_bytes()))
    distance, step = np.array(reference["drive"]["cost"]), reference["step_minutes"]
    customers = []
    for request in reference["requests"]:
        asked = next(option for option in request["options"] if option["revenue"] == request["penalty"])
        fare = request["penalty"]
        customers.append(
            Customer(int(asked["from"][1:]), int(asked["to"][1:]), step * asked["depart"], fare, fare, fare)
        )
    case = Case(np.zeros((len(distance), 2)), distance, customers, NOBODY, NOBODY)

    posed = pose(*case.parts(HALF_OFF if "hybrid" in name else None, step_minutes=step))

    same = [
        trips_of(ours) == trips_of(theirs)
        for ours, theirs in zip(posed["requests"], reference["requests"], strict=True)
    ]
    assert sum(same) >= 98  # The file's distances are rounded, which can tip a walk into another step.


@pytest.mark.parametrize("geography", ["uniform", "clustered", "mixed"])
def test_generated_customers_can_be_served_within_the_two_hours(geography):
    case = generate_case(geography, customers=100, cars=20, staff=15, seed=3)
    for customer, request in zip(case.customers, pose(*case.parts(None))["requests"], strict=True):
        assert customer.fare == case.distance[customer.start_cell, customer.end_cell] >= 10
        assert len(request["options"]) == 1 + min(3, np.ceil(customer.minutes / 10))
        assert all(option["arrive"] <= 12 for option in request["options"])
    assert len(set(case.workers)) <= 4


def test_a_larger_case_only_adds_to_a_smaller_one():
    small = generate_case("mixed", customers=10, cars=5, staff=2, seed=1)
    large = generate_case("mixed", customers=30, cars=9, staff=7, seed=1)
    assert large.customers[:10] == small.customers
    assert (large.cars[:5].tolist(), large.workers[:2].tolist()) == (
        small.cars.tolist(),
        small.workers.tolist(),
    )


def test_clustered_places_lie_closer_together_than_uniform_ones():
    def groups(geography):
        places = scatter_places(geography, np.random.default_rng(0))
        assert places.shape == (50, 2) and np.abs(places).max() <= 20
        return fcluster(linkage(places, "complete"), 8, "distance").max()

    assert groups("clustered") < groups("mixed") < groups("uniform")

import gzip
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from fleetshift.incentives.ozyavas.case import Case, Customer, Journeys
from fleetshift.incentives.ozyavas.discounts import PerChange, by_distance
from fleetshift.incentives.ozyavas.generator import generate_case, scatter_places
from fleetshift.incentives.ozyavas.measures import solve_case
from fleetshift.incentives.ozyavas.pose import pose_hybrid
from tests.support import shared

NOBODY = np.zeros(0, dtype=int)


def on_a_line(positions, customers, *, cars, staff=NOBODY, **more):
    """An hour on a straight road, where a unit of distance takes a minute and costs 1."""
    points = np.array(positions, dtype=float)[:, None]
    distance = cdist(points, points)
    journeys = Journeys(distance, distance)
    return Case(60, distance, journeys, journeys, tuple(customers), np.array(cars), staff, **more)


def trips_of(request):
    return {
        (option["from"], option["depart"], option.get("to"), option.get("arrive")): option["revenue"]
        for option in request["options"]
    }


@pytest.fixture
def car_nearby():
    """A trip of 20 minutes for 20, with the only car 2 minutes' drive from its origin."""
    return on_a_line([0, 2, 20], [Customer(0, 2, 0, 20, fare=20, refusal_cost=20)], cars=[1])


def test_a_refusal_costs_the_fare(car_nearby):
    result = solve_case(car_nearby, None)
    assert (result.profit, result.refused, result.served, result.car_utilisation) == (-20, 1, 0, 0)


def test_a_worker_brings_the_car_while_the_customer_waits(car_nearby):
    result = solve_case(replace(car_nearby, staff=np.array([0])), None)
    assert result.profit == pytest.approx(20 - 2 - 2)
    assert (result.unchanged, result.staff_moves, result.offers) == (1, 1, 0)
    assert result.car_utilisation == pytest.approx(2 / 6)
    assert result.staff_utilisation == pytest.approx(1 / 6)


def test_without_staff_the_customer_walks_for_half_the_fare(car_nearby):
    result = solve_case(car_nearby, PerChange())
    assert (result.profit, result.discounts, result.other_pickup, result.other_dropoff) == (10, 10, 1, 0)


def test_a_walk_over_the_limit_is_not_offered(car_nearby):
    assert solve_case(replace(car_nearby, longest_walk=1.9), PerChange()).refused == 1


def test_a_cheap_trip_is_redirected_to_where_a_dear_one_starts():
    cheap, dear = Customer(0, 1, 0, 20, 10, 0), Customer(2, 0, 20, 22, 100, 0)
    result = solve_case(on_a_line([2, 20, 22], [cheap, dear], cars=[0]), PerChange())
    assert (result.profit, result.other_dropoff, result.unchanged) == (105, 1, 1)


def test_both_schemes_price_the_same_trips():
    case = on_a_line([0, 1, 28, 30], [Customer(0, 3, 0, 30, 30, 30)], cars=[0])

    def fares(scheme):
        return {
            (trip[0], trip[2]): fare
            for trip, fare in trips_of(pose_hybrid(case, scheme)["requests"][0]).items()
        }

    assert fares(PerChange()) == {("L0", "L3"): 30, ("L1", "L3"): 15, ("L0", "L2"): 15, ("L1", "L2"): 0}
    assert fares(by_distance) == pytest.approx(
        {("L0", "L3"): 30, ("L1", "L3"): 20, ("L0", "L2"): 10, ("L1", "L2"): 0}
    )


def test_shorter_steps_let_a_worker_arrive_in_time():
    case = on_a_line([0, 4, 10], [Customer(0, 2, 0, 10, 10, 10)], cars=[1], staff=np.array([0]))
    assert solve_case(case, None).profit == -10
    assert solve_case(case, None, step_minutes=5).profit == pytest.approx(10 - 4 - 4)


def test_a_car_that_comes_back_serves_a_rental_that_outlasts_the_case():
    case = on_a_line([0, 9], [Customer(0, 1, 20, 300, 50, 0)], cars=NOBODY, returns=((0, 40), (1, 90)))
    result = solve_case(case, PerChange())
    assert (result.profit, result.unchanged) == (50, 1)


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
    journeys = Journeys(distance, distance)
    case = Case(120, distance, journeys, journeys, tuple(customers), NOBODY, NOBODY)

    posed = pose_hybrid(case, PerChange() if "hybrid" in name else None, step_minutes=step)

    same = [
        trips_of(ours) == trips_of(theirs)
        for ours, theirs in zip(posed["requests"], reference["requests"], strict=True)
    ]
    assert sum(same) >= 98  # The file's distances are rounded, which can tip a walk into another step.


@pytest.mark.parametrize("geography", ["uniform", "clustered", "mixed"])
def test_generated_customers_can_be_served_within_the_two_hours(geography):
    case = generate_case(geography, customers=100, cars=20, staff=15, seed=3)
    for customer, request in zip(case.customers, pose_hybrid(case, None)["requests"], strict=True):
        assert customer.fare == case.road_minutes[customer.origin, customer.destination] >= 10
        assert len(request["options"]) == 1 + min(3, np.ceil(customer.trip_minutes / 10))
        assert all(option["arrive"] <= 12 for option in request["options"])
    assert len(set(case.staff)) <= 4


def test_a_larger_case_only_adds_to_a_smaller_one():
    small = generate_case("mixed", customers=10, cars=5, staff=2, seed=1)
    large = generate_case("mixed", customers=30, cars=9, staff=7, seed=1)
    assert large.customers[:10] == small.customers
    assert (large.cars[:5].tolist(), large.staff[:2].tolist()) == (small.cars.tolist(), small.staff.tolist())


def test_clustered_places_lie_closer_together_than_uniform_ones():
    def groups(geography):
        places = scatter_places(geography, np.random.default_rng(0))
        assert places.shape == (50, 2) and np.abs(places).max() <= 20
        return fcluster(linkage(places, "complete"), 8, "distance").max()

    assert groups("clustered") < groups("mixed") < groups("uniform")

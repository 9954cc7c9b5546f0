import gzip
import itertools
import json
from collections import Counter

import h3
import numpy as np
import pandas as pd
import pytest

from fleetshift.domain.offers import Offer
from fleetshift.geography.distance import Plane
from fleetshift.incentives.car_flow import best_flow
from fleetshift.incentives.problem import pose
from fleetshift.incentives.scenario import Scenario, resized, sample_scenario
from fleetshift.incentives.schiffer import schiffer_options
from fleetshift.settings.money import Costs
from fleetshift.settings.offers import Offers
from tests.support import shared

HALF_OFF = Offers(discount=0.5)
COLUMNS = ["start_cell", "depart", "end_cell", "arrive", "fare"]


def street(requests, cars, *, free=0, steps=6, parked=True, closed=False):
    """Five hexagons in a row, 350 m apart."""
    cells = pd.DataFrame({"cell": list("abcde"), "x": 350.0 * np.arange(5), "y": 0.0, "parked": parked})
    fleet = pd.DataFrame({"cell": cars, "free": free})
    return Scenario(5, steps, cells.assign(closed=closed), pd.DataFrame(requests, columns=COLUMNS), fleet)


def pose_offers(scenario, kinds, offers):
    return pose(scenario, schiffer_options(scenario, kinds, offers))


def solve_scenario(scenario, kinds, offers):
    return best_flow(scenario, schiffer_options(scenario, kinds, offers)).outcome()


def revenues(scenario):
    return {change.name.lower(): solve_scenario(scenario, [change], HALF_OFF).revenue for change in Offer}


def test_a_missed_connection_is_saved_by_discounting_either_trip():
    overlapping = street([(0, 0, 3, 3, 10), (3, 2, 0, 5, 30)], cars=[0])
    assert revenues(overlapping) == {"start": 25, "arrival": 35, "origin": 10, "destination": 10}


def test_a_car_next_door_is_reached_by_moving_either_end():
    next_door = street([(0, 0, 3, 2, 10), (4, 2, 0, 5, 30)], cars=[0])
    assert revenues(next_door) == {"start": 10, "arrival": 10, "origin": 25, "destination": 35}


def test_a_trip_of_one_step_is_never_shortened():
    problem = pose_offers(street([(0, 1, 3, 2, 10)], [0]), [Offer.START, Offer.ARRIVAL], HALF_OFF)
    assert len(problem["requests"][0]["options"]) == 1


def test_a_trip_is_changed_in_one_way_only():
    late_and_next_door = street([(0, 0, 4, 4, 10)], cars=[1], free=1)
    assert solve_scenario(late_and_next_door, list(Offer), HALF_OFF).trips.empty


def test_the_walking_limit_decides_how_far_a_customer_is_sent():
    two_doors_away = street([(0, 0, 4, 4, 10)], cars=[2])
    served = [
        len(solve_scenario(two_doors_away, [Offer.ORIGIN], Offers(extra_walk_metres=metres)).trips)
        for metres in (0, 699, 700)
    ]
    assert served == [0, 0, 1]


def test_nobody_is_sent_where_cars_never_park():
    scenario = street([(0, 0, 3, 2, 10)], [0], parked=[True, True, False, True, True])
    options = pose_offers(scenario, [Offer.DESTINATION], HALF_OFF)["requests"][0]["options"]
    assert [option["to"] for option in options] == ["d", "e"]


def test_a_closed_cell_may_be_walked_to_for_a_car_but_not_left_one():
    scenario = street([(1, 0, 3, 2, 10)], [0], closed=[False, False, True, False, False])
    options = pose_offers(scenario, [Offer.ORIGIN, Offer.DESTINATION], HALF_OFF)["requests"][0]["options"]
    assert [option["from"] + option["to"] for option in options] == ["bd", "ad", "cd", "be"]


def test_measures_of_a_day_worked_by_hand():
    requests = [(0, 0, 1, 3, 10), (2, 3, 0, 9, 30), (3, 1, 3, 2, 5)]
    result = solve_scenario(street(requests, cars=[0, 0, 0], free=[0, 0, 4]), [Offer.DESTINATION], HALF_OFF)
    assert (result.revenue, len(result.trips), result.offers, result.discounts) == (35, 2, 1, 5)
    assert result.profit(Costs(car_per_day=48)) == pytest.approx(35 - 3 * 2)  # Three cars for an hour.
    assert result.car_measures == pytest.approx(
        {"unused_cars": 2, "hours_per_car": 1 / 3, "hours_per_used_car": 1}
    )
    assert result.curves.drop(columns="hour").to_dict("list") == {
        "cars_in_use": [1] * 7,
        "cars_unused": [2] * 7,
        "served": [1, 0, 0, 1, 0, 0, 0],
        "offers": [1, 0, 0, 0, 0, 0, 0],
        "lost": [0, 1, 0, 0, 0, 0, 0],
    }
    assert result.curves["hour"].iloc[[0, -1]].tolist() == [5, 6]


def best_by_trying_everything(scenario):
    def variants(start, depart, end, arrive, fare):
        shorter = [(start, depart + 1, end, arrive), (start, depart, end, arrive - 1)] * (arrive > depart + 1)
        moved = [(start + way, depart, end, arrive) for way in (-1, 1) if 0 <= start + way < 5]
        moved += [(start, depart, end + way, arrive) for way in (-1, 1) if 0 <= end + way < 5]
        return [None, (start, depart, end, arrive, fare), *[(*trip, fare / 2) for trip in shorter + moved]]

    def possible(trips):
        stock = Counter(scenario.cars["cell"])
        events = [(trip[1], 1, trip[0]) for trip in trips] + [(trip[3], -1, trip[2]) for trip in trips]
        for _, taken, cell in sorted(events):
            stock[cell] -= taken
            if stock[cell] < 0:
                return False
        return True

    choices = itertools.product(*(variants(*row) for row in scenario.requests.to_numpy().tolist()))
    days = ([trip for trip in choice if trip] for choice in choices)
    return max(sum(trip[4] for trip in trips) for trips in days if possible(trips))


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_changes_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    departs = rng.integers(6, size=4)
    trips = [rng.integers(5, size=4), departs, rng.integers(5, size=4), departs + rng.integers(1, 4, 4)]
    scenario = street(np.column_stack([*trips, rng.integers(2, 40, 4)]), cars=rng.integers(5, size=2))
    assert solve_scenario(scenario, list(Offer), HALF_OFF).revenue == best_by_trying_everything(scenario)


def test_the_reference_problem_is_posed_again_from_its_plain_trips():
    reference = json.loads(gzip.decompress(shared("problems/offers-any.json.gz").read_bytes()))
    names = pd.Index([location["id"] for location in reference["locations"]])
    lat, lon = np.transpose([h3.cell_to_latlng(name) for name in names])
    x, y = Plane.around(lat, lon).xy(lat, lon)
    theirs = [request["options"] for request in reference["requests"]]
    asked = pd.DataFrame([options[0] for options in theirs]).rename(columns={"revenue": "fare"})
    asked = asked.assign(start_cell=names.get_indexer(asked["from"]), end_cell=names.get_indexer(asked["to"]))
    cells = pd.DataFrame({"cell": names, "x": x, "y": y, "parked": True, "closed": False})
    scenario = Scenario(5, 114, cells, asked, pd.DataFrame({"cell": [0], "free": 0}))

    def fares(options):
        return {(o["from"], o["depart"], o["to"], o["arrive"]): o["revenue"] for o in options}

    for ours, options in zip(pose_offers(scenario, list(Offer), Offers())["requests"], theirs, strict=True):
        assert fares(ours["options"]) == pytest.approx(fares(options), abs=0.011)


@pytest.fixture
def two_days():
    """Morning trips leave a for b, and evening trips leave d for e. One day has thrice as many."""
    morning, evening = (0, 0, 1, 1, 5), (3, 4, 4, 6, 9)
    return [street([morning] * 1500, cars=[0] * 30), street([evening] * 500, cars=[3] * 10)]


def test_a_sampled_day_has_the_mean_size_and_the_joint_distribution(two_days):
    sampled = sample_scenario(two_days, seed=0)
    shares = sampled.requests.value_counts(normalize=True).to_dict()
    assert (len(sampled.requests), len(sampled.cars)) == (1000, 20)
    assert shares == pytest.approx({(0, 0, 1, 1, 5): 0.75, (3, 4, 4, 6, 9): 0.25}, abs=0.05)
    assert sampled.requests.equals(sample_scenario(two_days, seed=0).requests)
    assert not sampled.requests.equals(sample_scenario(two_days, seed=1).requests)


def test_resizing_leaves_out_or_adds_and_changes_nothing_else(two_days):
    day = street([(0, 0, 1, 1, fare) for fare in range(100, 200)], cars=[1] * 10)
    factors = (0, 0.3, 0.8, 1, 1.2, 1.5)
    sized = [resized(day, two_days, seed=4, demand=factor, fleet=2) for factor in factors]
    fares = [Counter(scenario.requests["fare"]) for scenario in sized]
    assert [counted.total() for counted in fares] == [0, 30, 80, 100, 120, 150]
    assert all(fewer < more for fewer, more in itertools.pairwise(fares))
    assert sized[3].requests.equals(day.requests)
    assert len(sized[0].cars) == 20

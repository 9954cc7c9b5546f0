import numpy as np
import pandas as pd
import pytest

from fleetshift.geography.distance import straight_km, straight_km_matrix
from fleetshift.geography.streets import StreetNetwork
from fleetshift.geography.travel import Travel
from fleetshift.settings.operations import Driving
from tests.towns import place

WEST, EAST, NORTH, DEAD_END, FAR = (
    place(*xy) for xy in [(0, 0), (2000, 0), (1000, 1000), (2100, 0), (9000, 0)]
)


@pytest.fixture
def travel():
    """Eastward, a slow direct street and a fast bypass; westward, one street without a stated time."""
    nodes = pd.DataFrame([WEST, EAST, NORTH, DEAD_END], columns=["lat", "lon"])
    edges = [
        (0, 1, 2000, 600),
        (0, 2, 1500, 60),
        (0, 2, 1400, 500),
        (2, 1, 1500, 60),
        (1, 0, 2200, np.nan),
        (1, 3, 100, 9),
    ]
    edges = pd.DataFrame(edges, columns=["source", "target", "metres", "seconds"])
    return Travel(Driving(), StreetNetwork(nodes, edges, 22))


def test_a_degree_of_latitude():
    assert straight_km(10, 20, 11, 20) == pytest.approx(111.195, abs=0.001)


def test_without_streets_the_detour_factor_and_speed_apply():
    assert Travel(Driving(speed_kmh=30, detour_factor=1.5)).legs(*WEST, *EAST) == pytest.approx(
        (3, 6), rel=1e-4
    )


def test_a_matrix_holds_the_great_circles_to_a_few_centimetres():
    lat, lon = np.random.default_rng(0).uniform([[59.9], [-0.3]], [[60.2], [0.3]], (2, 30))
    assert straight_km_matrix(lat[:9], lon[:9], lat, lon) == pytest.approx(
        straight_km(lat[:9, None], lon[:9, None], lat, lon), abs=2e-4
    )


def test_straight_lines_take_over_the_detour_and_the_speed_of_the_streets(travel):
    """There and back is 5.2 km in 8 minutes, for 4 km in a straight line."""
    simple = travel.without_streets(*np.transpose([WEST, WEST, EAST]))
    assert simple.streets is None
    assert simple.legs(*WEST, *EAST) == pytest.approx((2.6, 4), rel=1e-3)


def test_the_fastest_route_and_its_own_length_count_in_each_direction(travel):
    lat, lon = np.transpose([WEST, EAST])
    km, minutes = travel.matrix(lat, lon, lat, lon)
    assert km == pytest.approx(np.array([[0, 3], [2.2, 0]]), abs=1e-4)
    assert minutes == pytest.approx(np.array([[0, 2], [6, 0]]), abs=1e-4)


def test_a_dead_end_is_reached_from_the_nearest_connected_node(travel):
    assert travel.legs(*DEAD_END, *WEST)[0] == pytest.approx(2.3, abs=1e-3)


def test_a_point_off_the_network_falls_back_to_the_straight_line(travel):
    assert travel.legs(*WEST, *FAR) == pytest.approx((11.7, 11.7 / 22 * 60), rel=1e-4)

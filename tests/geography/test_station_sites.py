from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fleetshift.geography.stations import site_stations

METHODS = ["k-medoids", "k-means", "dbscan"]


def sites(points, count, method):
    return site_stations(points, count, method, walk_metres=500, seed=0)


@pytest.mark.parametrize("method", METHODS)
def test_three_districts_are_found(method):
    centres = np.array([[0, 0], [5000, 0], [0, 7000]])
    points = np.repeat(centres, 1000, axis=0) + np.random.default_rng(0).normal(0, 250, (3000, 2))
    found = sites(points, 3, method)
    assert len(found) == 3 and cdist(centres, found).min(axis=1).max() < 100


def test_only_k_means_puts_a_station_into_a_lake():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    shore = 1000 * np.column_stack([np.cos(angles), np.sin(angles)])
    metres = {method: cdist(sites(shore, 1, method), shore).min() for method in METHODS}
    assert metres == pytest.approx({"k-medoids": 0, "k-means": 1000, "dbscan": 0}, abs=5)


def test_k_medoids_matches_brute_force():
    rng = np.random.default_rng(1)
    places = rng.uniform(0, 5000, (12, 2))
    points = np.repeat(places, rng.integers(1, 20, 12), axis=0)
    best = min(cdist(points, places[list(three)]).min(axis=1).sum() for three in combinations(range(12), 3))
    assert cdist(points, sites(points, 3, "k-medoids")).min(axis=1).sum() == pytest.approx(best)


@pytest.mark.parametrize("method", METHODS)
def test_there_are_no_more_sites_than_places(method):
    assert sorted(sites(np.array([[0.0, 0], [3000, 0]] * 5), 10, method).tolist()) == [[0, 0], [3000, 0]]

from itertools import combinations

import numpy as np
import pytest

from fleetshift.geography.p_median import p_median
from fleetshift.runtime.errors import InputError
from tests.geography.or_library import instances
from tests.support import shared


@pytest.mark.parametrize("seed", range(30))
def test_small_weighted_rectangular_cases_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 50, (rng.integers(1, 12), rng.integers(1, 9)))
    weights, p = rng.integers(0, 5, len(costs)), int(rng.integers(1, costs.shape[1] + 1))
    cost_of = {
        sites: weights @ costs[:, sites].min(axis=1) for sites in combinations(range(costs.shape[1]), p)
    }
    found = p_median(costs, p, weights)
    assert found.cost == cost_of[tuple(found.sites)] == min(cost_of.values())


def test_the_or_library_instances():
    gaps = [
        costs[:, p_median(costs, p).sites].min(axis=1).sum() / optimum - 1
        for _, costs, p, optimum in instances(shared("data/p-median"))
    ]
    assert len(gaps) == 16
    assert min(gaps) >= 0
    assert max(gaps) <= 0.003
    assert gaps.count(0) >= 13


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [3]], 1), "rectangular"),
        (([[np.nan]], 1), "finite"),
        (([[0, 1], [1, 0]], 3), "p is 3"),
        (([[0, 1], [1, 0]], 0), "p is 0"),
        (([[0, 1], [1, 0]], 1, [1]), "weights must be 2"),
        (([[0, 1], [1, 0]], 1, [1, -1]), "weights"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        p_median(*arguments)

import numpy as np
import pytest
from scipy.optimize import linprog

from fleetshift.solver.flow import FEWER, MORE, Flow

NODES, ARCS = 9, 30


def random_network(rng):
    """Every node has an arc to the outside, so units can always be got rid of."""
    tail = np.append(rng.integers(NODES, size=ARCS), np.arange(1, NODES))
    head = np.append(rng.integers(NODES, size=ARCS), np.zeros(NODES - 1, dtype=int))
    most = np.append(rng.integers(3, size=ARCS), np.full(NODES - 1, 9))
    return tail, head, rng.integers(-9, 10, len(tail)), most, rng.integers(3, size=NODES)


def by_linear_programme(tail, head, gain, most, supply):
    leaving = np.eye(NODES)[:, tail] - np.eye(NODES)[:, head]
    result = linprog(-gain, A_eq=leaving[1:], b_eq=supply[1:], bounds=np.column_stack([0 * most, most]))
    return -result.fun if result.success else -np.inf


@pytest.mark.parametrize("seed", range(10))
def test_from_any_guess_and_after_any_change_the_flow_is_the_best(seed):
    rng = np.random.default_rng(seed)
    tail, head, gain, most, supply = random_network(rng)
    flow = Flow(tail, head, gain, most, supply, np.append(0, rng.integers(-20, 20, NODES - 1)))
    for node in rng.integers(1, NODES, size=3):
        flow.settle()
        assert flow.units @ gain == pytest.approx(by_linear_programme(tail, head, gain, most, supply))
        most[:ARCS] = np.maximum(flow.units[:ARCS], rng.integers(3, size=ARCS))
        supply[node] += 1
        flow.limit(most)
        flow.supply(node, 1)


@pytest.mark.parametrize("way", [MORE, FEWER])
@pytest.mark.parametrize("seed", range(4))
def test_the_worth_of_a_unit_is_what_solving_again_shows(seed, way):
    *arcs, supply = random_network(np.random.default_rng(seed))
    flow = Flow(*arcs, supply, 0 * supply)
    flow.settle()
    changed = [by_linear_programme(*arcs, supply + way * one) for one in np.eye(NODES)[1:]]
    expected = way * (np.array(changed) - by_linear_programme(*arcs, supply))
    assert flow.worths(way)[1:] == pytest.approx(expected)
    assert [flow.worth(node, way) for node in range(1, NODES)] == pytest.approx(expected)


def test_a_unit_that_nothing_can_bring_is_refused():
    flow = Flow(*np.array([[1], [0], [5], [1]]), supply=np.array([0, -1]), values=np.array([0, 0]))
    with pytest.raises(ValueError, match="No flow meets"):
        flow.settle()

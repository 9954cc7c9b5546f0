import numpy as np
import pytest

from fleetshift.simulation.intervals import Interval, interval


@pytest.mark.parametrize(("doubt", "luck"), [(1, 0.2), (1, 1), (1, 3), (0, 1)])
def test_the_interval_covers_a_truth_that_is_one_more_draw(doubt, luck):
    rng, covered = np.random.default_rng(0), []
    for _ in range(600):
        truth, *draws = rng.normal(5, doubt, 13)
        found = interval(rng.normal(np.array(draws)[:, None], luck, (12, 2)))
        covered.append(found.low <= truth <= found.high)
    assert np.mean(covered) >= 0.92
    assert np.mean(covered) <= 0.98 or luck > doubt


@pytest.mark.parametrize("other_doubt", [0, 0.5, 2])
def test_the_interval_still_covers_when_the_draws_come_in_antithetic_pairs(other_doubt):
    rng, covered = np.random.default_rng(0), []
    for _ in range(2000):
        truth, *levels = rng.normal(0, 1, 5)
        found = interval(rng.normal(np.outer(levels, [1, -1]).ravel(), other_doubt))
        covered.append(found.low <= rng.normal(truth, other_doubt) <= found.high)
    assert 0.92 <= np.mean(covered) <= 0.98


def test_luck_averages_out_but_doubt_does_not():
    rng = np.random.default_rng(1)
    lucky = interval(rng.normal(0, 1, (200, 50)))
    doubtful = interval(rng.normal(rng.normal(0, 1, (200, 1)), 1, (200, 50)))
    assert lucky.high - lucky.low < 0.3
    assert doubtful.high - doubtful.low == pytest.approx(2 * 1.96, rel=0.15)


def test_single_runs_give_students_prediction_interval():
    found = interval([1, 2, 3, 4, 5])
    assert (found.mean, found.high) == pytest.approx((3, 3 + 2.776 * np.sqrt(2.5 * 1.2)), rel=1e-3)


def test_equal_figures_leave_no_range():
    assert interval(np.zeros((8, 2))) == Interval(0, 0, 0)

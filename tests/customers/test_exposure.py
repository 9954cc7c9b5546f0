"""The replay of a history, against the logit formula summed minute by minute."""

import numpy as np
import pytest

from fleetshift.customers.choice import Choice
from fleetshift.customers.exposure import Supply
from fleetshift.customers.points import Points

HOURS, STAYS, POINTS, REACH = 4, 9, 12, 1000.0


def replay_and_brute_force(scale, on_the_hour=False):
    """Stay 0 has no weight: it draws nobody from the others, but is told what it would have had."""
    rng = np.random.default_rng(1)
    (x, y), (point_x, point_y) = rng.uniform(-700, 700, (2, STAYS)), rng.uniform(-700, 700, (2, POINTS))
    since, until = np.sort(rng.choice(60 * HOURS, (2, STAYS), replace=False), axis=0)
    if on_the_hour:
        since[1:], until[1:] = since[1:] // 60 * 60, np.minimum(until[1:] // 60 * 60 + 60, 60 * HOURS + 1)
    booked, rates = np.arange(STAYS) % 3 < 2, rng.gamma(2, size=(HOURS, POINTS)).astype(np.float32)
    weight, appeal = rng.uniform(0.5, 1.5, (2, STAYS)) * (np.arange(STAYS) > 0)
    choice = Choice(np.array([250.0, 600]), scale, REACH)
    points = Points(point_x, point_y, np.zeros(POINTS), np.arange(POINTS), np.ones(POINTS))
    supply = Supply.of(x, y, since / 60, until / 60, booked, points, REACH)
    replay = supply.replay(choice, rates, weight, appeal)

    metres = np.hypot(x[:, None] - point_x, y[:, None] - point_y)
    near, leaving = np.exp(-metres / scale) * (metres <= REACH), np.exp(-choice.limits_metres / scale)
    due, rate, served = np.zeros(STAYS), np.zeros(STAYS), np.zeros((HOURS, POINTS))
    for minute in range(60 * HOURS):
        there = (since <= minute) & (minute < until)
        rivals = (there * weight) @ near + (weight == 0)[:, None] * near
        chances = there[:, None] * near * (1 / (rivals[..., None] + leaving)).mean(axis=-1)
        due += chances @ rates[minute // 60] / 60
        served[minute // 60] += appeal @ chances / 60
        rate += (booked & (until == minute + 1)) * (chances * rates[np.minimum(until // 60, HOURS - 1)]).sum(
            axis=1
        )
    return replay, due, rate, served


@pytest.mark.parametrize("scale", [80.0, 250.0])
def test_due_rate_and_served_are_those_of_brute_force(scale):
    replay, due, rate, served = replay_and_brute_force(scale)
    assert due.min() > 0
    assert replay.due[1:] == pytest.approx(due[1:], rel=0.02)
    assert replay.rate == pytest.approx(rate, rel=0.02)
    assert replay.served == pytest.approx(served, abs=0.01)


def test_so_are_the_bookings_due_to_a_stay_without_weight():
    """Its rate is read once an hour, which is exact only if its neighbours come and go on the hour."""
    replay, due, _, _ = replay_and_brute_force(80.0, on_the_hour=True)
    assert replay.due[0] == pytest.approx(due[0], rel=0.02)

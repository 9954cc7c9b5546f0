"""The three greedy policies, for a day problem of lone pick-ups and returns."""

from typing import get_args

from fleetshift.day.jockeys.look_ahead import look_ahead
from fleetshift.day.jockeys.reactive import react
from fleetshift.day.jockeys.stock import Traffic
from fleetshift.day.problem import DayProblem
from fleetshift.day.solution import Schedule
from fleetshift.settings.stations import Policy

POLICIES: tuple[Policy, ...] = get_args(Policy)


def follow_policy(problem: DayProblem, policy: Policy, *, thresholds: bool = False) -> Schedule:
    """The day under a policy. With `thresholds` no jockey takes a last car or fills a last space."""
    traffic, margin = Traffic.of(problem), int(thresholds)
    return look_ahead(traffic, margin) if policy == "look-ahead" else react(traffic, policy, margin)

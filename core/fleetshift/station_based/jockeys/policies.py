"""The three greedy policies, for a day problem of lone pick-ups and returns."""

from typing import get_args

from fleetshift.settings.stations import Policy
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.solution import Schedule
from fleetshift.station_based.jockeys.look_ahead import look_ahead
from fleetshift.station_based.jockeys.reactive import react
from fleetshift.station_based.jockeys.stock import Traffic

POLICIES: tuple[Policy, ...] = get_args(Policy)


def follow_policy(problem: DayProblem, policy: Policy, *, thresholds: bool = False) -> Schedule:
    """The day under a policy. With `thresholds` no jockey takes a last car or fills a last space."""
    traffic, margin = Traffic.of(problem), int(thresholds)
    return look_ahead(traffic, margin) if policy == "look-ahead" else react(traffic, policy, margin)

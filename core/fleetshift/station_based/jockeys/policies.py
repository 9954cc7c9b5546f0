"""The three greedy policies, for a day problem of lone pick-ups and returns."""

from typing import get_args

from fleetshift.settings.stations import Policy
from fleetshift.solver.problem import DayProblem
from fleetshift.station_based.crew import with_staff
from fleetshift.station_based.jockeys.look_ahead import look_ahead
from fleetshift.station_based.jockeys.reactive import react
from fleetshift.station_based.jockeys.stock import JockeyProblem
from fleetshift.station_based.outcome import Outcome

POLICIES: tuple[Policy, ...] = get_args(Policy)


def follow_policy(problem: DayProblem, policy: Policy, *, thresholds: bool = False) -> Outcome:
    """The day under a policy. With `thresholds` no jockey takes a last car or fills a last space."""
    day, margin = JockeyProblem.of(problem), int(thresholds)
    schedule = look_ahead(day, margin) if policy == "look-ahead" else react(day, policy, margin)
    return Outcome.of(problem, schedule)


def without_jockeys(problem: DayProblem) -> Outcome:
    """The day on which customers are served as they come and nobody moves a car."""
    return follow_policy(with_staff(problem, 0), "look-ahead")

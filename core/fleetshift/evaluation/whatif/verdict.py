"""A sweep's answer in words: the decision first, and then how far it can be trusted."""

from fleetshift.evaluation.whatif.scenario import Scenario
from fleetshift.runtime.wording import counted
from fleetshift.simulation.intervals import Interval


def verdict(
    today: Scenario,
    near: tuple[Scenario, Interval],
    best: tuple[Scenario, Interval],
    *,
    currency: str,
    complete: bool,
) -> str:
    """`near` is the best mix that is not far from the history. Each comes with its gain over today's mix."""
    tried = "Of the mixes tried" if complete else "Of the mixes tried so far"
    (chosen, gain), (farthest, far_gain) = near, best
    if _mix(chosen) == _mix(today) or gain.mean <= 0:
        decision = f"Keep today's {_mix(today)}."
    else:
        decision = f"Go from today's {_mix(today)} to {_mix(chosen)}, for {_gain(gain, currency)}"
    if _mix(farthest) != _mix(chosen):
        return (
            f"{decision} {tried}, {_mix(farthest)} do best, but that goes beyond anything that the history "
            f"has seen: {_gain(far_gain, currency)}"
        )
    outcome = (
        f"a {'profit' if chosen.profit >= 0 else 'loss'} of about {abs(chosen.profit):,.0f} {currency} a day"
    )
    if gain.mean <= 0 and _mix(chosen) != _mix(today):
        return f"{decision} {tried}, none does better: {_mix(chosen)} come closest, with {outcome}."
    beyond = " That goes beyond anything that the history has seen." if chosen.far_from_observed else ""
    return f"{decision} {tried}, this does best, with {outcome}.{beyond}"


def _mix(scenario: Scenario) -> str:
    return f"{counted(scenario.fleet, 'car')} and {counted(scenario.staff, 'worker')}"


def _gain(gain: Interval, currency: str) -> str:
    more = f"about {abs(gain.mean):,.0f} {currency} a day {'more' if gain.mean >= 0 else 'less'}"
    doubt = ", which includes a loss" if gain.low < 0 else ""
    return f"{more} (95% range {gain.low:+,.0f} to {gain.high:+,.0f}{doubt})."

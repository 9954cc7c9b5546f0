"""A sweep's answer in words: the decision first, and then how far it can be trusted."""

from typing import NamedTuple

from fleetshift.evaluation.whatif.scenario import Scenario
from fleetshift.runtime.wording import counted, range_text
from fleetshift.simulation.intervals import Interval


class Verdict(NamedTuple):
    advised: Scenario
    decision: str
    outlook: str
    """Which mix does best, and whether the history can vouch for it."""


def verdict(
    today: Scenario,
    near: tuple[Scenario, Interval],
    best: tuple[Scenario, Interval],
    *,
    currency: str,
    complete: bool,
) -> Verdict:
    """`near` is the best mix that is not far from the history. Each comes with its gain over today's mix."""
    tried = "Of the mixes tried" if complete else "Of the mixes tried so far"
    (chosen, gain), (farthest, far_gain) = near, best
    if _mix(chosen) == _mix(today) or gain.mean <= 0:
        advised, decision = today, f"Keep today's {_mix(today)}."
    else:
        advised = chosen
        decision = f"Go from today's {_mix(today)} to {_mix(chosen)}, for {_gain(gain, currency)}"
    outcome = (
        f"a {'profit' if chosen.profit >= 0 else 'loss'} of about {abs(chosen.profit):,.0f} {currency} a day"
    )
    beyond = "goes beyond anything that the history has seen"
    if _mix(farthest) != _mix(chosen):
        outlook = f"{_mix(farthest)} do best, but that {beyond}: {_gain(far_gain, currency)}"
    elif gain.mean <= 0 and _mix(chosen) != _mix(today):
        outlook = f"none does better: {_mix(chosen)} come closest, with {outcome}."
    else:
        outlook = f"this does best, with {outcome}." + f" That {beyond}." * chosen.far_from_observed
    return Verdict(advised, decision, f"{tried}, {outlook}")


def _mix(scenario: Scenario) -> str:
    return f"{counted(scenario.fleet, 'car')} and {counted(scenario.staff, 'worker')}"


def _gain(gain: Interval, currency: str) -> str:
    more = f"about {abs(gain.mean):,.0f} {currency} a day {'more' if gain.mean >= 0 else 'less'}"
    doubt = ", which includes a loss" if gain.low < 0 else ""
    return f"{more} ({range_text(gain.low, gain.high, signed=True)}{doubt})."

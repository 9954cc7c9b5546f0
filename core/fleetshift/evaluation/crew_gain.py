"""What the crew adds over no crew: on an average day, in one shift, when hired, and in a backtest."""

from collections.abc import Mapping
from dataclasses import dataclass

from fleetshift.evaluation.backtest import Backtest
from fleetshift.evaluation.whatif.result import WhatIf
from fleetshift.incentives.realistic import Realistic
from fleetshift.incentives.strategies import NO_OFFERS, STAFF_ONLY, Strategy
from fleetshift.relocation.plan import Plan
from fleetshift.simulation.intervals import Interval


@dataclass(frozen=True)
class CrewGain:
    """For a shift, or per day."""

    revenue: float
    profit: Interval


def on_an_average_day(by_strategy: Mapping[Strategy, Realistic]) -> CrewGain:
    staffed = by_strategy[STAFF_ONLY]
    revenue = staffed.revenue - by_strategy[NO_OFFERS].revenue
    return CrewGain(revenue, Interval(staffed.gain, staffed.gain_low, staffed.gain_high))


def in_one_shift(plan: Plan) -> CrewGain:
    return CrewGain(plan.extra_revenue, Interval(plan.profit, *plan.profit_range))


def when_hired(swept: WhatIf) -> CrewGain | None:
    """None unless today's cars were simulated without a crew too."""
    today = swept.today
    if (alone := swept.under().at(today.fleet, 0)) is None:
        return None
    return CrewGain(today.revenue - alone.revenue, Interval(-alone.gain, -alone.gain_high, -alone.gain_low))


def in_a_backtest(backtest: Backtest) -> CrewGain:
    """Under the method of the settings."""
    row = backtest.methods.set_index("method").loc[backtest.settings.planning.method]
    revenue, *profit = row[["extra_revenue", "gain", "gain_low", "gain_high"]].to_numpy(float).tolist()
    return CrewGain(revenue, Interval(*profit))

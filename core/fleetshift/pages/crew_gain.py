"""How each page's figure for the crew follows from that of an average day."""

from dataclasses import dataclass

import pandas as pd

from fleetshift.evaluation import crew_gain
from fleetshift.evaluation.backtest import Backtest
from fleetshift.evaluation.crew_gain import CrewGain
from fleetshift.evaluation.whatif.result import WhatIf
from fleetshift.relocation.plan import Plan
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings
from fleetshift.workspace import answers
from fleetshift.workspace.loading import Loaded

AVERAGE_DAY = "An average day"


@dataclass(frozen=True)
class Question:
    """One that a page answers for the same crew."""

    name: str
    difference: str
    """What sets it apart from an average day, in a few words."""
    why: str
    gain: CrewGain


def this_shift(plan: Plan) -> Question:
    why = (
        "This plan starts from where the cars stand now, and counts what its moves bring in the next "
        f"{plan.settings.planning.value_hours} hours. An average day has the crew out every night, and also "
        "counts what moves bring later than that."
        if plan.settings.planning.method == "marginal"
        else "This plan values its moves by zone averages, which count trips that other cars would have "
        "served anyway. The average day counts only what the whole fleet gains."
    )
    held = " The moves that the trial holds back are left out." if plan.held_back else ""
    return Question("This shift", "What is special to this shift", why + held, crew_gain.in_one_shift(plan))


def hired(swept: WhatIf) -> Question | None:
    why = (
        "Hired workers are paid for the whole shift, busy or not. So their plans may take moves that "
        "cover no more than their kilometres. The customers are the same, but other plans play out "
        "differently, so revenue can differ either way by chance."
    )
    gain = crew_gain.when_hired(swept)
    return None if gain is None else Question("A hired crew, a day", "Paying for whole shifts", why, gain)


def backtested(backtest: Backtest) -> Question:
    why = (
        "The backtest is the harder test: it plans from the first two thirds of the history alone. It also "
        "plays other weeks, so some of the difference is chance."
    )
    gain = crew_gain.in_a_backtest(backtest)
    return Question("The backtest, a day", "Planning from less history", why, gain)


def average_day(loaded: Loaded, settings: Settings, progress: Progress) -> CrewGain:
    return answers.average_day(loaded.history, settings, progress)


def what_an_average_day_is(settings: Settings) -> str:
    return (
        f"An average day is one of the coming week, with today's cars. Each night a plan is made for "
        f"{counted(settings.crew.workers, 'worker')}, and only the time worked is paid."
    )


def steps(average: CrewGain, question: Question) -> pd.DataFrame:
    """The average day, the difference and the page's own figure: revenue, cost, profit, low and high.

    They are rounded so that rows and columns add up. The difference has no range.
    """
    first, last = (
        pd.Series([gain.revenue, gain.profit.mean, gain.profit.low, gain.profit.high]).round()
        for gain in (average, question.gain)
    )
    rows = {AVERAGE_DAY: first, question.difference: (last - first)[:2], question.name: last}
    table = pd.DataFrame(rows).T.set_axis(["revenue", "profit", "low", "high"], axis=1)
    return table.assign(cost=table["revenue"] - table["profit"])

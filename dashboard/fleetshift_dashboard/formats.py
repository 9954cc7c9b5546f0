"""Numbers with their units, times, and users' text shown as it is. What is unknown shows as a dash."""

import re
from datetime import date, datetime

import pandas as pd

from fleetshift.pages import UNKNOWN as UNKNOWN
from fleetshift.pages import counted as counted
from fleetshift.pages import number as number
from fleetshift_dashboard import state

WORD_JOINER = "\u2060"
METHODS = {"marginal": "Gain for the whole fleet", "weikl": "Zone averages"}


def rate(value: float) -> str:
    """Like `number`, but a small value keeps two digits: 0.035."""
    return f"{value:.2g}" if 0.001 <= value < 1 else number(value)


def currency() -> str:
    return state.settings().prices.currency


def money(amount: float, decimals: int = 0, *, signed: bool = False) -> str:
    """1,234 EUR"""
    return UNKNOWN if pd.isna(amount) else f"{number(amount, decimals, signed=signed)} {currency()}"


def money_range(low: float, high: float) -> str:
    """120 to 340 EUR"""
    return f"{number(low, 0)} to {money(high)}"


def percent(share: float, decimals: int = 0, *, signed: bool = False) -> str:
    """0.25 becomes 25%."""
    return UNKNOWN if pd.isna(share) else f"{number(100 * share, decimals, signed=signed)}%"


def duration(minutes: float) -> str:
    """45 min, 2.5 h or 3.2 days"""
    if pd.isna(minutes):
        return UNKNOWN
    if minutes < 90:
        return f"{number(minutes, 0)} min"
    return f"{number(minutes / 60)} h" if minutes < 72 * 60 else f"{number(minutes / 1440)} days"


def day(when: date) -> str:
    """Thu 4 Jul 2019"""
    return f"{when:%a} {when.day} {when:%b %Y}"


def moment(when: datetime) -> str:
    """Thu 4 Jul 2019, 22:00"""
    return f"{day(when)}, {when:%H:%M}"


def literal(text: object) -> str:
    """Text that Markdown shows as it is. Use it wherever a label or message holds a name, id or currency."""
    # Links, emoji and arrows are recognised after escapes are resolved, so these get an invisible break.
    broken = re.sub(
        r"(?i)(:(?=//|[\w+-]+:)|@|www(?=\.)|<(?=[-=])|[->~](?=[>=])|(?<!\S)-(?=-(?!\S)))",
        rf"\1{WORD_JOINER}",
        str(text),
    )
    return re.sub(r"([\\`*_\[\]<>#|~$&]|:(?=\w)|^[-+=]|(?<=\d)[.)](?=\s))", r"\\\1", " ".join(broken.split()))

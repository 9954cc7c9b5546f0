"""Reads the date and the offset out of what is left of a cell once its clock time is taken away."""

import math
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from fleetshift.inputs.values.cells import folded
from fleetshift.settings.reading import DateOrder

_MONTHS = (
    "jan ene gen sty tammi led",
    "feb fev lut helmi uno",
    "mar maer mrz mrt maa bre",
    "apr avr abr kwi huhti dub",
    "may mai mag mei maj touko kve",
    "jun juin giu cze kesa",
    "jul juil lug lip heina",
    "aug aou ago sie elo srp",
    "sep set wrz syys zar",
    "oct okt ott out paz loka rij",
    "nov lis marras",
    "dec dez dic des gru joulu pro",
)
_MONTH_OF = {start: number for number, starts in enumerate(_MONTHS, 1) for start in starts.split()}
_HOURS_EAST = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **dict.fromkeys(["cet", "mez", "bst", "west"], 1),
    **dict.fromkeys(["cest", "mesz", "eet"], 2),
    **{"eest": 3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}


@dataclass(frozen=True)
class WrittenDate:
    """What a written date may mean."""

    readings: dict[DateOrder, date]
    """The date under each order in which it exists."""
    minutes_east: int | None

    def __hash__(self) -> int:
        return hash(tuple(self.readings.values()))

    @property
    def is_plain(self) -> bool:
        """Whether the order makes no difference."""
        return len(self.readings) == 3 and len(set(self.readings.values())) == 1


def written_date(before_clock: str, after_clock: str) -> WrittenDate:
    after = re.sub(r"[(\[].*", "", folded(after_clock))
    offset = re.search(r"(?:^|\s|utc|gmt)([+-])(\d{1,2}):?(\d\d)?(?=\s|$)", after)
    east: int | None
    if offset:
        east = int(offset[1] + "1") * (int(offset[2]) * 60 + int(offset[3] or 0))
        after = after.replace(offset[0], " ")
    else:
        east = next((60 * _HOURS_EAST[word] for word in after.split() if word in _HOURS_EAST), None)
    return WrittenDate(_readings(f"{folded(before_clock)} {after}"), east)


def possible_orders(dates: Iterable[WrittenDate]) -> list[DateOrder]:
    """The orders that fit these dates best and differ in result. One, if the dates settle it.

    Where several orders fit, one that alone gives a run of consecutive days wins.
    """
    telling = [each for each in dates if each.readings and not each.is_plain]
    orders: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
    days = {order: [each.readings[order] for each in telling if order in each.readings] for order in orders}
    most = max(map(len, days.values()))
    fitting = [order for order in orders if len(days[order]) == most]
    plain = [each.readings["day-first"] for each in dates if each.is_plain]
    unbroken = [order for order in fitting if _is_a_run(days[order] + plain)]
    fitting = unbroken or [order for order in fitting if order != "year-first"] or fitting
    return [order for at, order in enumerate(fitting) if all(days[order] != days[o] for o in fitting[:at])]


def shown_order(dates: Collection[WrittenDate]) -> DateOrder | None:
    """The one order that these dates allow, unless they read the same with day or month first."""
    orders = possible_orders(dates)
    differs = any(each.readings.get("day-first") != each.readings.get("month-first") for each in dates)
    return orders[0] if len(orders) == 1 and (differs or orders[0] == "year-first") else None


def order_next_to(
    dates: Collection[WrittenDate], others: Collection[WrittenDate], orders: list[DateOrder]
) -> DateOrder | None:
    """The order that puts the dates within a week of the others, if no other comes within three."""

    def farthest(order: DateOrder) -> float:
        own, theirs = (
            {each.readings[order].toordinal() for each in group if order in each.readings}
            for group in (dates, others)
        )
        if not own or not theirs:
            return math.inf
        return max(min(theirs) - min(own), max(own) - max(theirs), 0) - len(own)

    best, *rest = sorted(orders, key=farthest)
    return best if farthest(best) < 7 and all(farthest(order) > 21 for order in rest) else None


def _is_a_run(days: list[date]) -> bool:
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))]
    return len(gaps) >= 2 and gaps.count(1) >= 0.6 * len(gaps)


def _readings(text: str) -> dict[DateOrder, date]:
    parts = re.findall(r"[0-9]+", text)
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    month = _named_month(text)
    if len(parts) + bool(month) != 3 or max(map(len, parts)) > 4:
        return {}
    if month:
        parts.insert(1, str(month))
    first, second, third = parts
    ways: dict[DateOrder, tuple[str, str, str]] = {
        "day-first": (third, second, first),
        "month-first": (third, first, second),
        "year-first": (first, second, third),
    }
    if len(first) == 4 or month:
        ways = dict.fromkeys(ways, ways["year-first" if len(first) == 4 else "day-first"])
    elif "." in text and int(second) <= 12:
        del ways["month-first"]  # Nobody who writes dots puts the month first.
    found = {}
    for order, (year, month_number, day) in ways.items():
        full_year = int(year) + 2000 * (len(year) == 2)
        if 1990 <= full_year <= 2100:
            with suppress(ValueError):
                found[order] = date(full_year, int(month_number), int(day))
    return found


def _named_month(text: str) -> int | None:
    """The last word that is a month, since a weekday such as mardi comes earlier."""
    for word in reversed(re.findall(r"[a-z]{3,}", text)):
        for length in range(len(word), 2, -1):
            if word[:length] in _MONTH_OF:
                return _MONTH_OF[word[:length]]
    return None

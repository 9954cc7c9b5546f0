"""Short, balanced and surplus zones, and hot and cold hexagons (Weikl's sections 2.2 and 2.4)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.history.city import City
from fleetshift.history.period_statistics import PeriodStatistics, period_statistics
from fleetshift.history.periods import Period
from fleetshift.settings import Settings

SHORT, BALANCED, SURPLUS = "short", "balanced", "surplus"
HOT, MIDDLING, COLD = "hot", "middling", "cold"


def categories(city: City, period: Period, settings: Settings) -> PeriodStatistics:
    """A period's statistics, with the columns that `categorise_zones` and `categorise_cells` add."""
    statistics = period_statistics(city, period, settings)
    cells = categorise_cells(statistics.cells, city.cells)
    return replace(statistics, zones=categorise_zones(statistics.zones), cells=cells)


def tertile_edges(values: ArrayLike) -> tuple[float, float]:
    """Q(1/3) and Q(2/3): the largest value of the low third, and that of the middle third."""
    low, middle = np.quantile(np.asarray(values, dtype=float), [1 / 3, 2 / 3], method="inverted_cdf")
    return float(low), float(middle)


def categorise_zones(zones: pd.DataFrame) -> pd.DataFrame:
    """Add `balance` (stock less bookings) and `category` to a period's zone statistics.

    A zone is short if it lies in the low third by both idle time and balance, and surplus if in the high
    third by both. Zones with less than one car or booking a day take no part, and equal zones are balanced.
    """
    zones = zones.assign(balance=zones["stock"] - zones["bookings"], category=BALANCED)
    used = zones.loc[in_use(zones), ["idle_minutes", "balance"]]
    if len(used) > 1:
        low, middle = np.transpose([tertile_edges(used[name]) for name in used])
        stands_out = (used < used.max()).any(axis=1)
        zones.loc[used.index[(used <= low).all(axis=1) & stands_out], "category"] = SHORT
        zones.loc[used.index[(used > middle).all(axis=1)], "category"] = SURPLUS
    return zones


def in_use(zones: pd.DataFrame) -> "pd.Series[bool]":
    return zones["stock"] + zones["bookings"] >= 1


def categorise_cells(statistics: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Add `rank` (lower is better) and `category` to a period's cell statistics.

    The rank is the sum of a hexagon's ranks within its zone by short idle time and by high sales. The best
    third are hot and the worst third cold. Hexagons where no car ever parked are not ranked.
    """
    ranked = statistics[cells["parked"]].groupby(cells["zone"])
    rank = ranked["idle_minutes"].rank() + ranked["sales"].rank(ascending=False)
    category = pd.Series(MIDDLING, index=cells.index)
    for _, ranks in rank.groupby(cells["zone"]):
        low, middle = tertile_edges(ranks)
        category[ranks.index[ranks <= low]] = HOT
        category[ranks.index[ranks > middle]] = COLD
    return statistics.assign(rank=rank, category=category)

"""One mix of cars and workers, and what it earns."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.simulation.tally import Tally

LARGEST_FACTOR = 10

Weeks = Floats
"""The fields of a `Tally` (columns) for each simulated week (rows)."""


class Mix(NamedTuple):
    """What must be simulated anew when it changes. Prices and wages need not be."""

    fleet: int
    staff: int
    demand_factor: float


@dataclass(frozen=True)
class Factors:
    """Multiples of today's demand, prices and wages. A change of price leaves demand as it is."""

    demand: float = 1.0
    price: float = 1.0
    wage: float = 1.0

    def __post_init__(self) -> None:
        for name, factor in vars(self).items():
            if not 0 < factor <= LARGEST_FACTOR:
                raise InputError(
                    f"The {name} factor cannot be {factor:g}. Give a multiple of today's, above 0 and "
                    f"at most {LARGEST_FACTOR}, such as 1.2 for 20% more."
                )


@dataclass(frozen=True)
class Scenario:
    """Estimates per day. The 95% ranges are those of one week's average, so they include its luck."""

    fleet: int
    staff: int
    profit: float
    """After the cars, the whole shift of every worker, and the crew's kilometres."""
    profit_low: float
    profit_high: float
    gain: float
    """Profit over that of today's cars and workers at today's demand, prices and wages."""
    gain_low: float
    gain_high: float
    revenue: float
    cost: float
    served_share: float
    utilisation: float
    bookings_per_day: float
    missed_per_day: float
    tasks_per_night: float
    far_from_observed: bool
    """Less certain: the cars or the demand lie far from what the history shows."""
    simulated: bool
    """False where it was read between simulated scenarios."""


def as_hired(weeks: Weeks, staff: int, factors: Factors, settings: Settings) -> tuple[Floats, Floats]:
    """Each week's revenue and cost per day, when every worker is paid for the whole shift."""
    settings = settings.changed(costs={"wage_per_hour": settings.costs.wage_per_hour * factors.wage})
    revenue, cost = [], []
    for week in weeks.tolist():
        tally = Tally(*week)
        shifts = staff * tally.days
        hired = replace(tally, shifts=shifts, crew_hours=shifts * settings.crew.shift_hours)
        revenue.append(factors.price * tally.revenue / tally.days)
        cost.append((hired.revenue - hired.profit(settings)) / tally.days)
    return np.array(revenue), np.array(cost)

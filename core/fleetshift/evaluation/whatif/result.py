"""The answer to a sweep, which can be read at once under other prices, wages and demand."""

from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.evaluation.whatif.grid import Grid
from fleetshift.evaluation.whatif.scenario import Factors, Mix, Scenario, Weeks, as_hired
from fleetshift.evaluation.whatif.verdict import Verdict, verdict
from fleetshift.runtime.arrays import Floats
from fleetshift.settings import Settings
from fleetshift.simulation.intervals import Interval, interval
from fleetshift.simulation.tally import Tally

FAR_FROM_OBSERVED = 0.25
"""Cars or demand that differ from today's by more than this share are marked as less certain."""


@dataclass(frozen=True, eq=False)
class WhatIf:
    """Profit and service level over fleet size and staff, estimated by simulation."""

    settings: Settings
    factors: Factors
    complete: bool
    """False in the interim answers of a sweep that still runs."""
    _grid: Grid
    _today: Mix
    _caveats: tuple[str, ...] = ()
    """What limits the estimate of demand."""

    @property
    def fleet_sizes(self) -> tuple[int, ...]:
        return self._grid.fleet_sizes

    @property
    def staff(self) -> tuple[int, ...]:
        return self._grid.staff

    @cached_property
    def today(self) -> Scenario:
        """The cars in service and the workers of the settings, with every factor at 1."""
        return self._scenario(self._today, self._grid.weeks[self._today], Factors())

    @property
    def scenarios(self) -> pd.DataFrame:
        """A row with the fields of `Scenario` for each point of the grid that is done."""
        return pd.DataFrame(map(asdict, self._points), columns=[field.name for field in fields(Scenario)])

    @property
    def best(self) -> Scenario:
        """The point of the grid with the highest estimated profit. Today's mix until one is done."""
        return max(self._points, key=lambda scenario: scenario.profit, default=self.today)

    def at(self, fleet: int, staff: int) -> Scenario | None:
        """Any mix, read between the grid's points. None outside the grid, or until those are done."""
        mix = Mix(fleet, staff, self.factors.demand)
        weeks = self._grid.read(mix)
        return None if weeks is None else self._scenario(mix, weeks, self.factors)

    def under(self, *, demand: float = 1.0, price: float = 1.0, wage: float = 1.0) -> "WhatIf":
        """The same sweep at these multiples of today's values. Demand must lie between simulated ones."""
        return replace(self, factors=Factors(demand, price, wage))

    @cached_property
    def cars_per_worker(self) -> Interval | None:
        """How many more cars would bring as many bookings as one worker does, near today's mix.

        None if the grid has too few points to tell, or more cars bring no more bookings.
        """
        if len(self.fleet_sizes) < 2 or len(self.staff) < 2:
            return None
        fewest, *others = self.staff
        staff = min(others, key=lambda workers: abs(workers - self._today.staff))
        row = int(np.abs(np.subtract(self.fleet_sizes, self._today.fleet)).argmin())
        sizes = self.fleet_sizes[max(row - 1, 0) : row + 2]
        mixes = (sizes[0], fewest), (sizes[-1], fewest), *product([self.fleet_sizes[row]], (fewest, staff))
        read = [self._grid.read(Mix(*mix, self.factors.demand)) for mix in mixes]
        bookings = [
            np.array([Tally(*week).bookings for week in weeks]) for weeks in read if weeks is not None
        ]
        if len(bookings) < len(mixes):
            return None
        smaller, larger, unstaffed, staffed = bookings
        per_car = (larger - smaller).mean() / (sizes[-1] - sizes[0])
        return interval((staffed - unstaffed) / (staff - fewest) / per_car) if per_car > 0 else None

    @property
    def headline(self) -> str:
        return f"{self.verdict.decision} {self.verdict.outlook}"

    @cached_property
    def verdict(self) -> Verdict:
        """The decision, beside today's mix under the same factors."""
        best, observed = self.best, [point for point in self._points if not point.far_from_observed]
        near = max(observed, key=lambda scenario: scenario.profit, default=best)
        gains = ((each, self._over_todays_mix(each)) for each in (near, best))
        return verdict(self.today, *gains, currency=self.settings.prices.currency, complete=self.complete)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of `best` should know."""
        best, sizes, notes = self.best, self.fleet_sizes, []
        if best.far_from_observed:
            notes.append(
                "Far from the cars and demand observed, the figures rest on the estimate of customers who "
                "found no car, which the bookings cannot confirm. Change the fleet in steps, and look again."
            )
        if self.complete and len(sizes) > 1 and best.fleet in (sizes[0], sizes[-1]):
            end, beyond = ("smallest", "fewer") if best.fleet == sizes[0] else ("largest", "more")
            notes.append(f"The best fleet is the {end} one tried, so still {beyond} cars may do better.")
        if self.complete and len(self.staff) > 1 and best.staff == self.staff[-1]:
            notes.append("The best crew is the largest one tried, so still more workers may do better.")
        if self.factors.price != 1:
            notes.append(
                "A change of price is assumed to leave demand as it is. Set both if you expect otherwise."
            )
        return (*notes, *self._caveats)

    def summary(self) -> dict[str, Any]:
        """What `fleetshift whatif --json` prints."""
        return {
            "verdict": self.headline,
            "currency": self.settings.prices.currency,
            "method": self.settings.planning.method,
            "days": round(Tally(*self._grid.weeks[self._today].sum(axis=0).tolist()).days),
            "factors": asdict(self.factors),
            "today": _rounded(self.today),
            "best": _rounded(self.best),
            "cars_per_worker": self.cars_per_worker and _rounded(self.cars_per_worker),
            "scenarios": [_rounded(scenario) for scenario in self._points],
            "notes": list(self.notes),
        }

    @cached_property
    def _points(self) -> list[Scenario]:
        return [point for mix in product(self.fleet_sizes, self.staff) if (point := self.at(*mix))]

    def _weekly_profits(self, scenario: Scenario) -> Floats | None:
        """Per day, in each week, of its mix under the factors. None where the grid cannot tell."""
        if (weeks := self._grid.read(Mix(scenario.fleet, scenario.staff, self.factors.demand))) is None:
            return None
        return np.asarray(np.subtract(*as_hired(weeks, scenario.staff, self.factors, self.settings)))

    def _over_todays_mix(self, scenario: Scenario) -> Interval:
        """Where the grid cannot tell today's mix at this demand, the change of demand counts in."""
        own, todays = self._weekly_profits(scenario), self._weekly_profits(self.today)
        if own is None or todays is None:
            return Interval(scenario.gain, scenario.gain_low, scenario.gain_high)
        return interval(own - todays)

    def _profits_by_mix(self) -> dict[Mix, Floats]:
        """`_weekly_profits` of the grid's points that are done."""
        return {
            Mix(point.fleet, point.staff, self.factors.demand): profits
            for point in self._points
            if (profits := self._weekly_profits(point)) is not None
        }

    def _scenario(self, mix: Mix, weeks: Weeks, factors: Factors) -> Scenario:
        revenue, cost = as_hired(weeks, mix.staff, factors, self.settings)
        todays = as_hired(self._grid.weeks[self._today], self._today.staff, Factors(), self.settings)
        total = Tally(*weeks.sum(axis=0).tolist())
        change = max(abs(mix.fleet / self._today.fleet - 1), abs(mix.demand_factor - 1))
        return Scenario(
            fleet=mix.fleet,
            staff=mix.staff,
            **interval(revenue - cost).columns("profit"),
            **interval(revenue - cost - np.subtract(*todays)).columns("gain"),
            revenue=float(revenue.mean()),
            cost=float(cost.mean()),
            served_share=min(total.served_share, 1.0),
            utilisation=total.utilisation,
            bookings_per_day=total.bookings / total.days,
            missed_per_day=max(total.requests - total.bookings, 0.0) / total.days,
            tasks_per_night=total.tasks_done / total.days,
            far_from_observed=change > FAR_FROM_OBSERVED,
            simulated=mix in self._grid.weeks,
        )


def _rounded(figures: Scenario | Interval) -> dict[str, Any]:
    return {
        name: round(value, 4) if isinstance(value, float) else value for name, value in vars(figures).items()
    }

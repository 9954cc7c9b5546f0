"""Each kind of offer with smaller and larger fleets, and with less and more demand."""

from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.incentives.advice import require_history
from fleetshift.incentives.car_flow import best_flow
from fleetshift.incentives.realistic import fleet_size, realistic_gains
from fleetshift.incentives.rules import Rules, offer_rules
from fleetshift.incentives.scenario import Scenario, days_like, offer_day, resized, scenario_of
from fleetshift.incentives.schiffer import schiffer_options
from fleetshift.incentives.strategies import NO_OFFERS, SINGLE_KINDS, Size, Strategy
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.sweeps.replications import Experiment
from fleetshift.sweeps.runner import Runner

FLEETS = (0.55, 0.7, 0.85, 1.0, 1.2)
DEMANDS = (0.7, 0.85, 1.0, 1.15, 1.3)
SWEPT = (NO_OFFERS, *SINGLE_KINDS)
REALISTIC = ("trips", "profit", "gain", "gain_low", "gain_high")
AT_BEST = ("trips", "profit", "offers", "unused_cars", "hours_per_car")


@dataclass(frozen=True, eq=False)
class OfferSweep:
    """Made by `sweep_offers`."""

    table: pd.DataFrame
    """fleet_factor, demand_factor, cars, strategy; the estimates per day trips, profit, gain, gain_low and
    gain_high; best_case_trips, best_case_profit, best_case_offers, best_case_unused_cars,
    best_case_hours_per_car and best_case_gain; revenue and best_case_revenue."""

    @property
    def headline(self) -> str:
        """How many cars the best kind of offer stands in for, by revenue: fewer cars cost less anyway."""
        by_fleet = self.table[self.table["demand_factor"] == 1]
        today = by_fleet.loc[by_fleet["fleet_factor"] == 1, "cars"].iloc[0]
        realistic, at_best = (_cars_to_match(by_fleet, column) for column in ("revenue", "best_case_revenue"))
        if realistic >= today and at_best >= today:
            return "No kind of offer stands in for any car."
        or_fewer = " or fewer" if at_best == by_fleet["cars"].min() else ""
        return (
            f"With the best kind of offer, an estimated {realistic:,} cars take in what today's {today:,} do "
            f"without; in the best case {at_best:,}{or_fewer} would."
        )


def sweep_offers(
    experiment: Experiment,
    *,
    day: date | str | None = None,
    sampled: bool = False,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> OfferSweep:
    """Vary the fleet at today's demand, and the demand with today's fleet."""
    progress, runner = progress or Progress(), runner or Runner()
    city, settings = experiment.city, experiment.settings
    require_history(city)
    sizes = sorted({Size(fleet=each) for each in FLEETS} | {Size(demand=each) for each in DEMANDS})
    booked = offer_day(city, settings, day)
    rules: dict[Size, list[Rules]] = {}
    for size in sizes:
        progress.report(0.05 + 0.1 * len(rules) / len(sizes), "Choosing offers for each size")
        rules[size] = _rules_at(size, experiment)
    realistic = realistic_gains(experiment, rules, SWEPT, runner, progress.part(0.15, 0.45))

    scenario = scenario_of(city, experiment.estimate, settings, booked, sampled=sampled)
    days, pairs = days_like(city, settings, booked), list(product(sizes, SWEPT))
    best = dict(runner.run(_solve, (scenario, days, settings), pairs, progress.part(0.45, 1)))
    rows = [
        {
            "fleet_factor": size.fleet,
            "demand_factor": size.demand,
            "cars": fleet_size(experiment, size),
            "strategy": strategy.name,
            **{name: getattr(realistic[size, strategy], name) for name in REALISTIC},
            **{f"best_case_{name}": best[size, strategy][name] for name in AT_BEST},
            "best_case_gain": best[size, strategy]["profit"] - best[size, NO_OFFERS]["profit"],
            "revenue": realistic[size, strategy].revenue,
            "best_case_revenue": best[size, strategy]["revenue"],
        }
        for size, strategy in pairs
    ]
    return OfferSweep(pd.DataFrame(rows))


def _rules_at(size: Size, experiment: Experiment) -> list[Rules]:
    world = experiment.world
    if size.fleet != 1:
        world = experiment.world.with_fleet(
            fleet_size(experiment, size), np.random.default_rng(experiment.settings.seed)
        )
    return offer_rules(
        experiment.city, replace(world, demand=world.demand.scaled(size.demand)), experiment.settings
    )


def _solve(shared: tuple[Scenario, list[Scenario], Settings], job: tuple[Size, Strategy]) -> dict[str, Any]:
    (scenario, days, settings), (size, strategy) = shared, job
    scenario = resized(scenario, days, seed=settings.seed, fleet=size.fleet, demand=size.demand)
    options = schiffer_options(scenario, strategy.kinds, settings.offers)
    result = best_flow(scenario, options).outcome()
    money = {"revenue": result.revenue, "profit": result.profit(settings.costs)}
    return {"trips": len(result.trips), "offers": result.offers, **money, **result.car_measures}


def _cars_to_match(by_fleet: pd.DataFrame, column: str) -> int:
    """The fewest cars with which some strategy reaches today's figure without offers, by interpolation."""
    table = by_fleet.pivot(index="fleet_factor", columns="strategy", values=column)
    cars = by_fleet.groupby("fleet_factor")["cars"].first()
    most, wanted = table.max(axis=1).cummax(), table[NO_OFFERS.name][1.0]
    rising = ~most.duplicated()
    return round(float(np.interp(wanted, most[rising], cars[rising])))

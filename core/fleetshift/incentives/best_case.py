"""What the strategies gain at best: on one day whose requests are all known, with every offer accepted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial

import pandas as pd

from fleetshift.customers.result import DemandEstimate
from fleetshift.history.city import City
from fleetshift.incentives.outcome import Outcome, best_outcome
from fleetshift.incentives.ozyavas import ozyavas_options
from fleetshift.incentives.rush import RUSH_HOURS, busiest_hour, roads_and_staff, rush_of
from fleetshift.incentives.scenario import FIRST_HOUR, offer_day, scenario_of
from fleetshift.incentives.schiffer import schiffer_options
from fleetshift.incentives.strategies import HYBRID, NO_OFFERS, STAFF_ONLY, STRATEGIES, Strategy
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.settings.money import Costs
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.solution import DaySolution, within_gap
from fleetshift.solver.solve import solve

GAP, STAFF_GAP = 0.001, 0.005

quick_solve = partial(solve, time_limit=20, gap=GAP)


@dataclass(frozen=True)
class BestCase:
    """Totals from `first_hour` to `last_hour`, against the same requests without offers or staff."""

    first_hour: int
    last_hour: int
    requests: int
    trips: int
    extra_trips: int
    offers: int
    discounts: float
    profit: float
    gain: float
    gain_share: float
    """Of the revenue without offers or staff."""
    proven: bool
    """Whether no schedule earns 0.5% more. If not, the search ran out of time."""
    measures: dict[str, float]
    """Those that the strategy's paper reports besides."""


@dataclass(frozen=True, eq=False)
class BestCases:
    """Made by `best_cases`."""

    day: date
    sampled: bool
    by_strategy: dict[Strategy, BestCase]
    curves: pd.DataFrame
    """strategy, and the columns of `Outcome.curves`."""
    notes: tuple[str, ...]


def best_cases(
    city: City,
    estimate: DemandEstimate,
    settings: Settings,
    *,
    day: date | str | None = None,
    sampled: bool = False,
    progress: Progress | None = None,
) -> BestCases:
    """Offers alone are solved from 05:00 to midnight, and strategies with staff for the busiest hours."""
    progress = progress or Progress()
    booked, offers = offer_day(city, settings, day), settings.offers
    whole = scenario_of(city, estimate, settings, booked, sampled=sampled)
    alone = {
        each: best_outcome(whole, schiffer_options(whole, each.kinds, offers), solver=_solver(each, progress))
        for each in STRATEGIES
        if not each.staff
    }
    busiest = offer_day(city, settings, booked.date, busiest_hour(booked))
    rush = rush_of(scenario_of(city, estimate, settings, busiest, sampled=sampled))
    roads, staff = roads_and_staff(rush, city.travel, settings)
    in_rush = {
        each: best_outcome(
            rush,
            ozyavas_options(rush, roads, each.kinds, offers),
            staff if each.staff else None,
            solver=_solver(HYBRID if each.kinds else STAFF_ONLY, progress),
        )
        for each in (NO_OFFERS, STAFF_ONLY, HYBRID)
    }
    cases = {each: _best_case(each, in_rush if each.staff else alone, settings.costs) for each in STRATEGIES}
    curves = pd.concat([result.curves.assign(strategy=each.name) for each, result in alone.items()])
    notes = _notes(booked.date, sampled, cases)
    return BestCases(booked.date, sampled, cases, curves.reset_index(drop=True), (*notes, *booked.notes))


def _solver(strategy: Strategy, progress: Progress) -> Callable[[DayProblem], DaySolution]:
    done = STRATEGIES.index(strategy)
    stage = progress.part(done / len(STRATEGIES), (done + 1) / len(STRATEGIES))
    return partial(quick_solve, gap=STAFF_GAP if strategy.staff else GAP, progress=stage)


def _best_case(strategy: Strategy, solved: Mapping[Strategy, Outcome], costs: Costs) -> BestCase:
    """A search may stop short of what a strategy with fewer means achieves. Then that result stands."""
    own, baseline = solved[strategy], solved[NO_OFFERS]
    within = [other for each, other in solved.items() if strategy.includes(each)]
    result = max([own, *within], key=lambda each: round(each.objective, 2))
    gain = round(result.profit(costs) - baseline.profit(costs), 2)
    scenario, bound = own.scenario, own.solution.bound
    return BestCase(
        first_hour=scenario.first_hour,
        last_hour=min(scenario.first_hour + RUSH_HOURS, 24) if strategy.staff else 24,
        requests=len(scenario.requests),
        trips=len(result.trips),
        extra_trips=len(result.trips) - len(baseline.trips),
        offers=result.offers,
        discounts=round(result.discounts, 2),
        profit=round(result.profit(costs), 2),
        gain=gain,
        gain_share=gain / baseline.revenue if baseline.revenue else 0.0,
        proven=bound is not None and within_gap(result.objective, bound, STAFF_GAP),
        measures=result.staff_measures if strategy.staff else result.car_measures,
    )


def _notes(day: date, sampled: bool, cases: dict[Strategy, BestCase]) -> list[str]:
    basis = (
        f"a day drawn at random from those like {day}, which breaks the chains of real trips and so flatters "
        "the gains"
        if sampled
        else f"the bookings of {day} and an estimate of the customers who found no car"
    )
    rush = cases[HYBRID]
    notes = [
        f"Best cases know every request beforehand, and every offer is accepted. They rest on {basis}. They "
        f"cover {FIRST_HOUR:02}:00 to midnight, but with staff only {rush.first_hour:02}:00 to "
        f"{rush.last_hour:02}:00, the busiest hours."
    ]
    if unproven := [f"“{strategy.label}”" for strategy, case in cases.items() if not case.proven]:
        notes.append(f"The search ran out of time for {', '.join(unproven)}; the best case may be higher.")
    return notes

"""What the strategies gain at best: on one day whose requests are all known, with every offer accepted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import pandas as pd

from fleetshift.customers.result import DemandEstimate
from fleetshift.history.booking_day import booking_day
from fleetshift.history.city import City
from fleetshift.incentives.ozyavas.discounts import PerChange
from fleetshift.incentives.ozyavas.measures import HybridMeasures, solve_case
from fleetshift.incentives.ozyavas.rush import RUSH_HOURS, busiest_hour, rush_case
from fleetshift.incentives.schiffer.measures import OfferMeasures, solve_scenario
from fleetshift.incentives.schiffer.scenario import (
    FIRST_HOUR,
    STEP_MINUTES,
    Scenario,
    booked_scenario,
    days_like,
    sample_scenario,
    with_missed,
)
from fleetshift.incentives.strategies import HYBRID, NO_OFFERS, STAFF_ONLY, STRATEGIES, Strategy
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.solution import DaySolution, within_gap
from fleetshift.solver.solve import solve

GAP, STAFF_GAP = 0.001, 0.005
OFFER_MEASURES = ("unused_cars", "hours_per_car", "hours_per_used_car")
STAFF_MEASURES = (
    "car_utilisation",
    "staff_utilisation",
    "staff_moves",
    "other_pickup",
    "other_dropoff",
    "other_both",
)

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
    """strategy, and the columns of `OfferMeasures.curves`."""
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
    booked = booking_day(city, settings, day, step_minutes=STEP_MINUTES, first_hour=FIRST_HOUR)
    scenario = scenario_of(city, estimate, settings, booked.date, sampled=sampled)
    solved = {
        each: solve_scenario(scenario, each.kinds, settings.offers, solver=_solver(each, progress))
        for each in STRATEGIES
        if not each.staff
    }
    curves = pd.concat([result.curves.assign(strategy=each.name) for each, result in solved.items()])
    rush = scenario_of(
        city, estimate, settings, booked.date, sampled=sampled, first_hour=busiest_hour(booked)
    )
    case = rush_case(city, rush, settings)
    with_staff = {
        NO_OFFERS: solve_case(replace(case, staff=0), None, solver=_solver(STAFF_ONLY, progress)),
        STAFF_ONLY: solve_case(case, None, solver=_solver(STAFF_ONLY, progress)),
        HYBRID: solve_case(case, PerChange(settings.offers.discount), solver=_solver(HYBRID, progress)),
    }
    rush_hours = rush.first_hour, min(rush.first_hour + RUSH_HOURS, 24)
    cases = _compared(with_staff, rush_hours, len(case.customers), STAFF_MEASURES)
    cases |= _compared(solved, (FIRST_HOUR, 24), len(scenario.requests), OFFER_MEASURES)
    notes = _notes(booked.date, sampled, cases)
    return BestCases(booked.date, sampled, cases, curves.reset_index(drop=True), (*notes, *booked.notes))


def scenario_of(
    city: City,
    estimate: DemandEstimate,
    settings: Settings,
    day: date,
    *,
    sampled: bool,
    first_hour: int = FIRST_HOUR,
) -> Scenario:
    """The day as booked, with the customers who found no car; or, as in the paper, one drawn at random."""
    booked = booking_day(city, settings, day, step_minutes=STEP_MINUTES, first_hour=first_hour)
    if sampled:
        return sample_scenario(days_like(city, settings, booked), seed=settings.seed)
    missed = replace(estimate.demand, rates=estimate.lost_rates)
    return with_missed(booked_scenario(city, booked), booked, missed, seed=settings.seed)


def _solver(strategy: Strategy, progress: Progress) -> Callable[[DayProblem], DaySolution]:
    done = STRATEGIES.index(strategy)
    stage = progress.part(done / len(STRATEGIES), (done + 1) / len(STRATEGIES))
    return partial(quick_solve, gap=STAFF_GAP if strategy.staff else GAP, progress=stage)


def _compared(
    solved: Mapping[Strategy, OfferMeasures | HybridMeasures],
    hours: tuple[int, int],
    requests: int,
    measures: tuple[str, ...],
) -> dict[Strategy, BestCase]:
    """A search may stop short of what a strategy with fewer means achieves. Then that result stands."""
    baseline, cases = solved[NO_OFFERS], {}
    for strategy, own in solved.items():
        within = [other for each, other in solved.items() if strategy.includes(each)]
        result = max([own, *within], key=lambda each: round(each.profit, 2))
        gain = round(result.profit - baseline.profit, 2)
        cases[strategy] = BestCase(
            *hours,
            requests=requests,
            trips=result.served,
            extra_trips=result.served - baseline.served,
            offers=result.offers,
            discounts=round(abs(result.discounts), 2),
            profit=round(result.profit, 2),
            gain=gain,
            gain_share=gain / baseline.profit if baseline.profit > 0 else 0.0,
            proven=own.bound is not None and within_gap(result.profit, own.bound, STAFF_GAP),
            measures={name: getattr(result, name) for name in measures},
        )
    return cases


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

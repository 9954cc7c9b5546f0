"""What the strategies gain at best: on one day whose requests are all known, with every offer accepted."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date

import pandas as pd

from fleetshift.customers.result import DemandEstimate
from fleetshift.history.city import City
from fleetshift.incentives.car_flow import CarFlow, best_flow
from fleetshift.incentives.crew_shift import Crew, Shift, in_best_shift, with_crew
from fleetshift.incentives.outcome import Outcome
from fleetshift.incentives.scenario import FIRST_HOUR, Scenario, offer_day, scenario_of
from fleetshift.incentives.schiffer import schiffer_options
from fleetshift.incentives.strategies import (
    ANY_OFFER,
    HYBRID,
    NO_OFFERS,
    SINGLE_KINDS,
    STAFF_ONLY,
    STRATEGIES,
    Strategy,
)
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import THREADS
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings
from fleetshift.settings.money import Costs
from fleetshift.settings.offers import Offers
from fleetshift.solver.solution import within_gap

PROVEN_GAP = 0.005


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
    """Whether no schedule earns 0.5% more. If not, the best case is at least this."""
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
    """Every strategy meets the same requests with the same cars, from 05:00 to midnight."""
    booked = offer_day(city, settings, day)
    scenario = scenario_of(city, estimate, settings, booked, sampled=sampled)
    crew = Crew(scenario, city.travel, settings)
    shift, found = solve_strategies(scenario, crew, settings.offers, progress or Progress())
    results = {each: _best_within(each, found) for each in STRATEGIES}
    cases = {
        each: _best_case(each, result, results[NO_OFFERS], found[each].bound, settings.costs)
        for each, result in results.items()
    }
    curves = pd.concat([result.curves.assign(strategy=each.name) for each, result in results.items()])
    notes = (_basis(booked.date, sampled), *_crew_note(scenario, crew, shift), *_unproven(cases))
    return BestCases(booked.date, sampled, cases, curves.reset_index(drop=True), (*notes, *booked.notes))


def solve_strategies(
    scenario: Scenario, crew: Crew, offers: Offers, progress: Progress
) -> tuple[Shift, dict[Strategy, Outcome]]:
    """The crew works the shift that suits staff alone best. With offers, it may use any of the four."""

    def flow(strategy: Strategy) -> CarFlow:
        return best_flow(scenario, schiffer_options(scenario, strategy.kinds, offers), progress)

    def hybrid() -> Outcome:
        return with_crew(any_offer.result(), crew, staff_only.result()[0], progress)

    pool = ThreadPoolExecutor(THREADS)
    try:  # The longest comes first, and each job waits only for those before it.
        any_offer, no_offers = pool.submit(flow, ANY_OFFER), pool.submit(flow, NO_OFFERS)
        staff_only = pool.submit(lambda: in_best_shift(no_offers.result(), crew, progress))
        jobs = {each: pool.submit(lambda kind: flow(kind).outcome(), each) for each in SINGLE_KINDS}
        jobs[HYBRID] = pool.submit(hybrid)
        found: dict[Strategy, Outcome] = {}
        for strategy, job in jobs.items():
            progress.report(len(found) / len(jobs), "Solving the best cases")
            found[strategy] = job.result()
    finally:
        pool.shutdown(cancel_futures=True)
    shift, found[STAFF_ONLY] = staff_only.result()
    return shift, found | {NO_OFFERS: no_offers.result().outcome(), ANY_OFFER: any_offer.result().outcome()}


def _best_within(strategy: Strategy, found: Mapping[Strategy, Outcome]) -> Outcome:
    """A search may stop short of what a strategy with fewer means achieves. Then that result stands."""
    within = [other for each, other in found.items() if strategy == HYBRID or strategy.includes(each)]
    return max([found[strategy], *within], key=lambda each: round(each.objective, 2))


def _best_case(
    strategy: Strategy, result: Outcome, baseline: Outcome, bound: float, costs: Costs
) -> BestCase:
    gain = round(result.profit(costs) - baseline.profit(costs), 2)
    return BestCase(
        first_hour=result.scenario.first_hour,
        last_hour=24,
        requests=len(result.scenario.requests),
        trips=len(result.trips),
        extra_trips=len(result.trips) - len(baseline.trips),
        offers=result.offers,
        discounts=round(result.discounts, 2),
        profit=round(result.profit(costs), 2),
        gain=gain,
        gain_share=gain / baseline.revenue if baseline.revenue else 0.0,
        proven=within_gap(result.objective, bound, PROVEN_GAP),
        measures=result.staff_measures if strategy.staff else result.car_measures,
    )


def _basis(day: date, sampled: bool) -> str:
    basis = (
        f"a day drawn at random from those like {day}, which breaks the chains of real trips and so flatters "
        "the gains"
        if sampled
        else f"the bookings of {day} and an estimate of the customers who found no car"
    )
    return (
        f"Best cases know every request beforehand, and every offer is accepted. They rest on {basis}. All "
        f"meet the same customers, from {FIRST_HOUR:02}:00 to midnight."
    )


def _crew_note(scenario: Scenario, crew: Crew, shift: Shift) -> list[str]:
    if not crew.workers:
        return []
    minutes = (60 * scenario.first_hour + step * scenario.step_minutes for step in shift)
    first, last = (f"{minute // 60:02}:{minute % 60:02}" for minute in minutes)
    return [
        f"In the best cases with staff, {counted(crew.workers, 'worker')} may move cars from {first} to "
        f"{last}, the best of the shifts tried. There “{HYBRID.label}” may use any of the four offers."
    ]


def _unproven(cases: Mapping[Strategy, BestCase]) -> list[str]:
    labels = [f"“{strategy.label}”" for strategy, case in cases.items() if not case.proven]
    if not labels:
        return []
    return [
        f"For {' and '.join(labels)} the best case is a lower limit: the schedule works, but a better one "
        "may exist."
    ]

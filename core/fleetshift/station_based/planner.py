"""Plan one day of the history at stations."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from fleetshift.history.city import City
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.solution import Status
from fleetshift.station_based import problems
from fleetshift.station_based.crew import with_staff
from fleetshift.station_based.frontier import frontier
from fleetshift.station_based.jockey_studies import compare_policies, compare_shifts, try_noise
from fleetshift.station_based.jockeys.policies import POLICIES, follow_policy, without_jockeys
from fleetshift.station_based.outcome import Outcome
from fleetshift.station_based.plan import RESERVED, StationPlan
from fleetshift.station_based.search import SearchResult, best_plan
from fleetshift.station_based.station_day import StationDay, station_day
from fleetshift.station_based.study import Study

STUDIES: dict[str, Callable[[StationDay, Settings, Progress], Study]] = {
    "frontier": frontier,
    "policies": compare_policies,
    "shifts": compare_shifts,
    "noise": try_noise,
}


def plan_stations(
    city: City,
    settings: Settings,
    *,
    day: date | str | None = None,
    studies: Sequence[str] = (),
    progress: Progress | None = None,
) -> StationPlan:
    """The plan of `settings.stations.strategy` for `day`, by default a typical one, and any `studies`."""
    if unknown := [name for name in studies if name not in STUDIES]:
        raise InputError(f"There is no study '{unknown[0]}'. Choose from: {', '.join(STUDIES)}.")
    progress = progress or Progress()
    progress.report(0, "Assigning trips to stations")
    chosen_day, share = station_day(city, settings, day), 1 / (len(studies) + 1)
    plan = _plan(chosen_day, settings, progress.part(0, share))
    compared = {
        name: STUDIES[name](chosen_day, settings, progress.part(number * share, (number + 1) * share))
        for number, name in enumerate(studies, start=1)
    }
    notes = (*plan.notes, *city.inputs.caveats("bookings"), *city.inputs.vehicle_notes(settings))
    return replace(plan, studies=compared, notes=notes)


def _plan(day: StationDay, settings: Settings, progress: Progress) -> StationPlan:
    strategy, notes = settings.stations.strategy, list(day.notes)
    if strategy == "priority":
        required, why = problems.priority_trips(day, settings)
        problem = problems.most_profit(day, settings, required)
        notes.append(why)
    elif strategy == "profit":
        problem = problems.most_profit(day, settings)
    elif strategy == "serve-all":
        problem = problems.serve_all(day, settings)
    else:
        problem = problems.jockeys(day, settings)
    found, without_staff = (_reserved if strategy in RESERVED else _on_demand)(problem, settings, progress)
    notes += [_cost_note(settings), *_search_notes(found, settings)]
    return StationPlan(strategy, day, found, without_staff, settings.prices.currency, tuple(notes))


def _reserved(
    problem: DayProblem, settings: Settings, progress: Progress
) -> tuple[SearchResult, Outcome | None]:
    seconds = settings.stations.search_seconds
    unaided = best_plan(with_staff(problem, 0), seconds, progress.part(0, 0.1))
    if problem.staff.most == 0:
        return unaided, unaided.outcome
    return best_plan(problem, seconds, progress.part(0.1, 1), unaided.outcome), unaided.outcome


def _on_demand(
    problem: DayProblem, settings: Settings, progress: Progress
) -> tuple[SearchResult, Outcome | None]:
    wanted = settings.stations
    unaided = without_jockeys(problem)
    if wanted.strategy in POLICIES:
        plan = follow_policy(problem, wanted.strategy, thresholds=wanted.thresholds)
        return SearchResult(plan, Status.FEASIBLE), unaided
    greedy = follow_policy(problem, "look-ahead")
    return best_plan(problem, wanted.search_seconds, progress, greedy), unaided


def _cost_note(settings: Settings) -> str:
    currency, strategy = settings.prices.currency, settings.stations.strategy
    start = "Profit is fares less the staff's kilometres, minutes under way and day tickets"
    if strategy == "serve-all":
        return f"{start}, and {settings.costs.car_per_day:g} {currency} per car. Stations never fill up here."
    if strategy not in RESERVED:
        start += f", and {settings.stations.refusal_penalty:g} {currency} per refusal"
    return f"{start}. The cars' daily cost is not deducted."


def _search_notes(found: SearchResult, settings: Settings) -> list[str]:
    if found.outcome is None or found.settled or settings.stations.strategy in POLICIES:
        return []
    if found.bound is None:
        return ["The search ran out of time, so a better plan may exist. Let it run longer to find out."]
    more = f"{math.ceil(found.bound - found.outcome.profit):,} {settings.prices.currency}"
    return [f"The search ran out of time; a longer one could add at most {more}."]

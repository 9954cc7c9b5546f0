"""Cars against staff: the fewest cars that serve every trip, for each number of workers (Li's figure 12)."""

import math
from dataclasses import replace

import pandas as pd

from fleetshift.domain.costs import fleet_cost
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings
from fleetshift.station_based.crew import with_staff
from fleetshift.station_based.outcome import Outcome
from fleetshift.station_based.problems import serve_all
from fleetshift.station_based.search import SearchResult, best_plan
from fleetshift.station_based.station_day import StationDay
from fleetshift.station_based.study import Study, staff_levels

MOST_POINTS = 6


def frontier(day: StationDay, settings: Settings, progress: Progress) -> Study:
    """staff, cars, at_least (proven; NaN if time ran out first) and cars_per_worker (since the row above)."""
    free = serve_all(day, settings).without_money()
    problem = replace(free, vehicles=replace(free.vehicles, cost=1.0))
    levels = staff_levels(max(settings.stations.staff, 1), count=MOST_POINTS)
    rows = []
    plan: Outcome | None = None
    for number, staff in enumerate(levels):
        stage = progress.part(number / len(levels), (number + 1) / len(levels))
        found = best_plan(with_staff(problem, staff), settings.stations.search_seconds, stage, plan)
        plan = found.outcome
        cars = plan.cars if plan else problem.vehicles.most
        rows.append({"staff": staff, "cars": cars, "at_least": _proven_cars(found)})
    table = pd.DataFrame(rows)
    table["cars_per_worker"] = (0 - table["cars"].diff() / table["staff"].diff()).round(1)
    return Study(_headline(table, settings), table)


def _proven_cars(found: SearchResult) -> float:
    return math.nan if found.bound is None else math.ceil(-found.bound - 1e-4)


def _headline(table: pd.DataFrame, settings: Settings) -> str:
    most, fewest, staff = table["cars"].iloc[0], table["cars"].iloc[-1], table["staff"].iloc[-1]
    start = f"Best case: serving every trip takes {counted(most, 'car')} without staff"
    if fewest == most and table["at_least"].iloc[-1] == most:
        return f"{start}, and just as many with {counted(staff, 'worker')}."
    if fewest == most:
        return f"{start}; time ran out before a plan with fewer was found, so let the search run longer."
    replaced = (most - fewest) / staff
    saving = fleet_cost(settings.costs, car_days=replaced)
    return (
        f"{start} and {fewest:,} with {counted(staff, 'worker')}, so a worker stands in for "
        f"{replaced:.1f} cars, which cost {saving:,.0f} {settings.prices.currency} a day."
    )

"""Li's and Zakaria's findings, tried at the papers' sizes and prices and then with our defaults."""

from dataclasses import replace
from functools import partial
from typing import get_args

from benchmarks.harness import print_table, seconds, shared
from fleetshift.history.city import City, build_city
from fleetshift.inputs.read import read_inputs
from fleetshift.settings import Settings
from fleetshift.settings.stations import Clustering, Strategy
from fleetshift.solver.problem import DayProblem, Pool
from fleetshift.solver.problem_file import read_problem
from fleetshift.solver.solve import solve
from fleetshift.station_based.jockeys.noise import refusals_under_noise
from fleetshift.station_based.jockeys.policies import POLICIES, follow_policy
from fleetshift.station_based.planner import STUDIES, plan_stations
from fleetshift.station_based.sites import direct_trips, nearest_station, station_sites

SEARCH_SECONDS = 30
GAP = 5e-3
PATIENT = Settings().changed(stations={"search_seconds": 2 * SEARCH_SECONDS})


def reference(name: str, staff: int, cars: int | None = None) -> DayProblem:
    problem = read_problem(shared(f"problems/{name}.json.gz"))
    vehicles = problem.vehicles if cars is None else Pool(cars, cars, None, 0)
    return replace(problem, vehicles=vehicles, staff=replace(problem.staff, least=0, most=staff))


def clusterings(city: City) -> None:
    trips, rows = direct_trips(city.rentals), []
    for method in get_args(Clustering):
        sites = station_sites(city, Settings().changed(stations={"clustering": method}))
        station, metres = nearest_station(city, sites, trips["start_lat"], trips["start_lon"])
        busiest = max((station == number).mean() for number in range(len(sites)))
        rows.append((method, len(sites), round(metres.mean()), f"{busiest:.0%}"))
    print_table("Ten stations for Munich", ("Method", "Found", "Mean metres to one", "Busiest's share"), rows)


def cars_and_staff() -> None:
    def cell(name: str, staff: int, cars: int) -> str:
        solution = solve(reference(name, staff, cars), time_limit=SEARCH_SECONDS, gap=GAP)
        return solution.status.value if solution.profit is None else f"{solution.profit:,.0f}"

    columns = [
        ("profit-40-2", 0),
        ("profit-40-2", 1),
        ("profit-40-2", 3),
        ("priority-40-2", 0),
        ("priority-40-2", 1),
    ]
    rows = ((cars, *(cell(*column, cars) for column in columns)) for cars in (10, 20, 40, 70, 90))
    header = ("Cars", "No staff", "1 worker", "3 workers", "Priority, no staff", "Priority, 1 worker")
    print_table("Li's strategies 1 and 3: profit", header, rows)


def cheapest_mixes() -> None:
    rows = []
    for staff in (0, 1, 2, 3, 5):
        solution = solve(reference("serve-all", staff), time_limit=SEARCH_SECONDS, gap=GAP)
        used = [sum(pool.values()) for pool in (solution.staff, solution.vehicles)]
        rows.append((staff, *used, solution.profit and -solution.profit, solution.status.value))
    print_table("Li's strategy 2", ("Workers allowed", "Workers", "Cars", "Cost", "Status"), rows)


def policies_against_the_bound() -> None:
    rows = []
    for staff in (0, 2, 5, 10, 30):
        problem = reference("jockey-2", staff)
        plans = [follow_policy(problem, policy) for policy in POLICIES]
        best = solve(problem, time_limit=SEARCH_SECONDS, gap=GAP, start=plans[-1].schedule)
        slowest = max(seconds(partial(follow_policy, problem, policy)) for policy in POLICIES)
        beaten = "no bound" if best.bound is None else any(plan.profit > best.bound + 1e-6 for plan in plans)
        refused = [f"{plan.refused} ({plan.moves})" for plan in plans]
        solver = f"{len(problem.requests.ids) - len(best.served)} ({sum(move.cars for move in best.moves)})"
        rows.append((staff, *refused, solver, plans[-1].profit, best.bound, beaten, slowest))
    targets = "Bound beaten (target: False)", "Slowest policy, s (target: 1)"
    header = ("Workers", *POLICIES, "solver", "Look-ahead's profit", "Bound", *targets)
    print_table("Zakaria's policies: refusals (moves)", header, rows)


def noisy_days() -> None:
    rows = []
    for staff in (0, 2, 10):
        problem, row = reference("jockey-2", staff), [staff]
        for thresholds in (False, True):
            plan = follow_policy(problem, "look-ahead", thresholds=thresholds)
            noisy = refusals_under_noise(problem, plan.schedule, noise=0.1, days=200, seed=0)
            row += [plan.refused, round(noisy.mean())]
        rows.append(row)
    header = ("Workers", "Planned", "With noise", "Thresholds, planned", "Thresholds, with noise")
    print_table("Refusals when jockeys look ahead", header, rows)


def with_our_defaults(name: str, city: City) -> None:
    rows = []
    for strategy in get_args(Strategy):
        plan = plan_stations(city, PATIENT.changed(stations={"strategy": strategy})).summary()
        unaided = plan["without_staff"] or {}
        figures = [plan.get(key) for key in ("cars", "staff", "moves", "refused", "profit", "bound")]
        rows.append((strategy, *figures, unaided.get("refused"), unaided.get("profit")))
    header = (
        "Strategy",
        "Cars",
        "Staff",
        "Moves",
        "Refused",
        "Profit",
        "Bound",
        "Refused unaided",
        "Profit unaided",
    )
    print_table(f"{name} with the default settings", header, rows)
    quick = PATIENT.changed(stations={"strategy": "look-ahead"})
    for study in plan_stations(
        city, quick, studies=[name for name in STUDIES if name != "policies"]
    ).studies.values():
        print_table(study.headline, list(study.table.columns), study.table.itertuples(index=False))


def main() -> None:
    munich = build_city(read_inputs(shared("data/munich/bookings.csv")), Settings())
    docked = read_inputs(
        shared("data/bay-area/bookings.csv.gz"), stations=shared("data/bay-area/stations.csv")
    )
    clusterings(munich)
    cars_and_staff()
    cheapest_mixes()
    policies_against_the_bound()
    noisy_days()
    with_our_defaults("Munich", munich)
    with_our_defaults("The Bay Area", build_city(docked, Settings()))


if __name__ == "__main__":
    main()

"""Our results beside the findings of Schiffer et al. and of Özyavaş, and the realistic gains on Munich."""

from functools import partial
from itertools import product

import pandas as pd

from benchmarks.crew_cases import by_day_solver, random_day
from benchmarks.harness import print_table, shared
from benchmarks.ozyavas_cases import HALF_OFF, generate_case
from fleetshift.domain.offers import Offer
from fleetshift.geography.travel import Travel
from fleetshift.history.city import build_city
from fleetshift.incentives.best_case import solve_strategies
from fleetshift.incentives.car_flow import best_flow
from fleetshift.incentives.comparison import compare_offers
from fleetshift.incentives.crew_shift import Crew
from fleetshift.incentives.outcome import Outcome, best_outcome
from fleetshift.incentives.scenario import Scenario, offer_day, resized, scenario_of
from fleetshift.incentives.schiffer import schiffer_options
from fleetshift.incentives.strategies import ANY_OFFER, HYBRID, NO_OFFERS, SINGLE_KINDS, STAFF_ONLY
from fleetshift.inputs.read import read_inputs
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.solver.solve import solve

SAMPLES = 2
FLEETS = (0.55, 0.7, 0.85)
SCHIFFER = {"start": ("+0.3%", "+1.2%"), "arrival": ("+0.3%", "+1.2%"), "origin": ("+10.9%", "+40.5%")}
SCHIFFER |= {"destination": ("+11.1%", "+35%")}
"""Revenue after discounts, which the paper calls profit, and trips on working days."""
CARS_AND_STAFF = ((20, 5), (40, 10))
CREW_DAYS = 5
close_solve = partial(solve, time_limit=20, gap=0.005)


def solved(scenario: Scenario, kinds: tuple[Offer, ...], settings: Settings) -> Outcome:
    return best_flow(scenario, schiffer_options(scenario, kinds, settings.offers)).outcome()


def gap(result: Outcome) -> float:
    """How far the bound lies above the best schedule found."""
    return result.bound / result.objective - 1


def sampled_days(munich: Pipeline, settings: Settings) -> None:
    city = munich.city
    day = offer_day(city, settings, next(day for day in city.days if day.weekday() == 2))
    rows = []
    for seed in range(SAMPLES):
        scenario = scenario_of(city, munich.demand(settings), settings.changed(seed=seed), day, sampled=True)
        for strategy in (NO_OFFERS, *SINGLE_KINDS, ANY_OFFER):
            result = solved(scenario, strategy.kinds, settings)
            counts = {
                "requests": len(scenario.requests),
                "served": len(result.trips),
                "offers": result.offers,
            }
            money = {"revenue": result.revenue, "gap": gap(result)}
            rows.append({"strategy": strategy.name, **counts, **money, **result.car_measures})
    means = pd.DataFrame(rows).groupby("strategy", sort=False).mean()
    gains = means / means.loc[NO_OFFERS.name] - 1
    print_table(
        f"Best cases on {SAMPLES} sampled Munich weekdays",
        ["Offer", "Revenue", "Paper", "Trips", "Paper", "Served", "Offers", "Hours a car", "Unused", "Gap"],
        [
            [
                name,
                f"{gains['revenue'][name]:+.1%}",
                SCHIFFER.get(str(name), "  ")[0],
                f"{gains['served'][name]:+.1%}",
                SCHIFFER.get(str(name), "  ")[1],
                f"{row['served'] / row['requests']:.0%}",
                round(row["offers"]),
                row["hours_per_car"],
                round(row["unused_cars"]),
                f"{row['gap']:.1%}",
            ]
            for name, row in means.iterrows()
        ],
    )


def booked_day(munich: Pipeline, settings: Settings) -> None:
    comparison = compare_offers(munich.experiment(settings), munich.fleet(settings))
    print_table(
        "Munich: the simulator, and the best case of a booked day with its missed customers",
        ["Strategy", "Estimated gain a day", "95% range", "Share", "Extra trips", "Best case", "Proven"],
        [
            [
                row["label"],
                round(row["gain"]),
                f"{row['gain_low']:.0f} to {row['gain_high']:.0f}",
                f"{row['gain_share']:+.1%}",
                round(row["extra_trips"]),
                f"{row['best_case']['gain_share']:+.1%}",
                row["best_case"]["proven"],
            ]
            for row in comparison.summary()["strategies"]
        ],
    )
    print(f"\n{' '.join(comparison.notes)}")


def smaller_fleets(munich: Pipeline, settings: Settings) -> None:
    booked = offer_day(munich.city, settings, None)
    day = scenario_of(munich.city, munich.demand(settings), settings, booked, sampled=False)
    today = solved(day, (), settings).revenue
    rows = []
    for fleet in FLEETS:
        smaller = resized(day, [day], seed=settings.seed, fleet=fleet)
        results = (solved(smaller, kinds, settings) for kinds in ((), (Offer.ORIGIN,)))
        rows.append([len(smaller.cars), *(f"{result.revenue / today:.0%}" for result in results)])
    title = f"Best-case revenue against {len(day.cars)} cars without offers. The paper: 100% with 350 of 630"
    print_table(title, ["Cars", "No offers", "Walk to another car"], rows)


def crew_beside_the_day_solver(settings: Settings) -> None:
    settings, gains = settings.changed(crew={"workers": 2, "shift_hours": 3}), []
    for seed in range(CREW_DAYS):
        day = random_day(seed, cells=40, requests=200, cars=25, steps=36)
        crew = Crew(day, Travel(settings.driving), settings)
        shift, found = solve_strategies(day, crew, settings.offers, Progress())
        for staffed, unstaffed in ((STAFF_ONLY, NO_OFFERS), (HYBRID, ANY_OFFER)):
            best = by_day_solver(
                day, schiffer_options(day, unstaffed.kinds, settings.offers), settings, shift
            )
            totals = found[staffed].objective, best.objective, best.bound
            gains.append([staffed.label, *(total - found[unstaffed].objective for total in totals)])
    columns = ["Strategy", "Move by move", "Day solver", "Its bound"]
    means = pd.DataFrame(gains, columns=columns).groupby("Strategy", sort=False, as_index=False).mean()
    print_table(f"What the crew adds, mean of {CREW_DAYS} made-up days", columns, means.to_numpy().tolist())


def generated_cases() -> None:
    variants = {
        "staff only": (None, {}),
        "hybrid": (HALF_OFF, {}),
        "hybrid, by distance": (HALF_OFF, {"by_distance": True}),
        "hybrid, 5 minutes": (HALF_OFF, {"step_minutes": 5}),
    }
    rows = []
    for geography, (cars, staff) in product(("uniform", "clustered", "mixed"), CARS_AND_STAFF):
        case = generate_case(geography, customers=100, cars=cars, staff=staff)
        for name in list(variants) if geography == "uniform" else ("staff only", "hybrid"):
            offers, choices = variants[name]
            result = best_outcome(*case.parts(offers, **choices), solver=close_solve)
            figures = {"objective": result.objective, "refused": len(case.customers) - len(result.trips)}
            search = {"gap, %": 100 * gap(result)}
            rows.append({"geography": geography, "model": name, **figures, **result.staff_measures, **search})
    means = pd.DataFrame(rows).groupby(["geography", "model"], sort=False).mean()
    staff_only = means["refused"].xs("staff only", level="model")
    means["change in refusals, %"] = 100 * (means["refused"].div(staff_only, level="geography") - 1)
    table = means.drop(columns="staff_moves").reset_index()
    title = f"100 customers, mean of {len(CARS_AND_STAFF)} cases. The paper: 24 to 41% fewer refusals"
    print_table(title, table.columns.tolist(), table.to_numpy().tolist())


def main() -> None:
    settings = Settings()
    munich = Pipeline(build_city(read_inputs(shared("data/munich/bookings.csv")), settings))
    booked_day(munich, settings)
    sampled_days(munich, settings)
    smaller_fleets(munich, settings)
    crew_beside_the_day_solver(settings)
    generated_cases()


if __name__ == "__main__":
    main()

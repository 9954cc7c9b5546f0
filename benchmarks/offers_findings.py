"""Our results beside the findings of Schiffer et al. and of Özyavaş, and the realistic gains on Munich."""

from dataclasses import asdict
from functools import partial
from itertools import product

import pandas as pd

from benchmarks.harness import print_table, shared
from fleetshift.domain.offers import Offer
from fleetshift.history.booking_day import typical_day
from fleetshift.history.city import City, build_city
from fleetshift.incentives.best_case import scenario_of
from fleetshift.incentives.comparison import compare_offers
from fleetshift.incentives.ozyavas.discounts import PerChange, by_distance
from fleetshift.incentives.ozyavas.generator import generate_case
from fleetshift.incentives.ozyavas.measures import solve_case
from fleetshift.incentives.schiffer.measures import solve_scenario
from fleetshift.incentives.schiffer.scenario import resized
from fleetshift.incentives.strategies import ANY_OFFER, NO_OFFERS, SINGLE_KINDS
from fleetshift.inputs.read import read_inputs
from fleetshift.settings import Settings
from fleetshift.solver.solve import solve

SAMPLES = 2
FLEETS = (0.55, 0.7, 0.85)
SCHIFFER = {"start": ("+0.3%", "+1.2%"), "arrival": ("+0.3%", "+1.2%"), "origin": ("+10.9%", "+40.5%")}
SCHIFFER |= {"destination": ("+11.1%", "+35%")}
"""Profit and trips on working days."""
CARS_AND_STAFF = ((20, 5), (40, 10))
close_solve = partial(solve, time_limit=60, gap=0.005)


def sampled_days(city: City, settings: Settings) -> None:
    day = next(day for day in city.days if day.weekday() == 2)
    rows = []
    for seed in range(SAMPLES):
        scenario = scenario_of(city, settings.changed(seed=seed), day, sampled=True)
        for strategy in (NO_OFFERS, *SINGLE_KINDS, ANY_OFFER):
            result = solve_scenario(scenario, strategy.kinds, settings.offers, solver=close_solve)
            figures = {name: value for name, value in vars(result).items() if name != "curves"}
            rows.append({"strategy": strategy.name, "requests": len(scenario.requests), **figures})
    means = pd.DataFrame(rows).groupby("strategy", sort=False).mean()
    gains = means / means.loc[NO_OFFERS.name] - 1
    print_table(
        f"Best cases on {SAMPLES} sampled Munich weekdays",
        ["Offer", "Profit", "Paper", "Trips", "Paper", "Served", "Offers", "Hours per car", "Unused cars"],
        [
            [
                name,
                f"{gains['profit'][name]:+.1%}",
                SCHIFFER.get(str(name), "  ")[0],
                f"{gains['served'][name]:+.1%}",
                SCHIFFER.get(str(name), "  ")[1],
                f"{row['served'] / row['requests']:.0%}",
                round(row["offers"]),
                row["hours_per_car"],
                round(row["unused_cars"]),
            ]
            for name, row in means.iterrows()
        ],
    )


def booked_day(city: City, settings: Settings) -> None:
    print_table(
        "Munich: the simulator, and the best case of a booked day with its missed customers",
        ["Strategy", "Realistic gain a day", "95% range", "Share", "Extra trips", "Best case", "Proven"],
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
            for row in compare_offers(city, settings).summary()["strategies"]
        ],
    )


def smaller_fleets(city: City, settings: Settings) -> None:
    day = scenario_of(city, settings, typical_day(city), sampled=False)
    today = solve_scenario(day, [], settings.offers).profit
    rows = []
    for fleet in FLEETS:
        smaller = resized(day, [day], seed=settings.seed, fleet=fleet)
        results = (solve_scenario(smaller, each, settings.offers) for each in ([], [Offer.ORIGIN]))
        rows.append([len(smaller.cars), *(f"{result.profit / today:.0%}" for result in results)])
    title = f"Best-case profit against {len(day.cars)} cars without offers. The paper: 100% with 350 of 630"
    print_table(title, ["Cars", "No offers", "Walk to another car"], rows)


def generated_cases() -> None:
    variants = {
        "staff only": (None, 10),
        "hybrid": (PerChange(), 10),
        "hybrid, by distance": (by_distance, 10),
        "hybrid, 5 minutes": (PerChange(), 5),
    }
    rows = []
    for geography, (cars, staff) in product(("uniform", "clustered", "mixed"), CARS_AND_STAFF):
        case = generate_case(geography, customers=100, cars=cars, staff=staff)
        for name in list(variants) if geography == "uniform" else ("staff only", "hybrid"):
            scheme, step_minutes = variants[name]
            result = solve_case(case, scheme, step_minutes=step_minutes, solver=close_solve)
            rows.append({"geography": geography, "model": name, **asdict(result)})
    means = pd.DataFrame(rows).groupby(["geography", "model"], sort=False).mean()
    staff_only = means["refused"].xs("staff only", level="model")
    means["change in refusals, %"] = 100 * (means["refused"].div(staff_only, level="geography") - 1)
    table = means.drop(columns=["staff_moves", "discounts"]).reset_index()
    title = f"100 customers, mean of {len(CARS_AND_STAFF)} cases. The paper: 24 to 41% fewer refusals"
    print_table(title, table.columns.tolist(), table.to_numpy().tolist())


def main() -> None:
    settings = Settings()
    city = build_city(read_inputs(shared("data/munich/bookings.csv")), settings)
    booked_day(city, settings)
    sampled_days(city, settings)
    smaller_fleets(city, settings)
    generated_cases()


if __name__ == "__main__":
    main()

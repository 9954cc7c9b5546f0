"""The estimate of demand against known truths, and what it costs: `python -m benchmarks.demand`.

None of these cities was used to choose the estimator's constants.
"""

import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.harness import print_table, run_python, shared
from benchmarks.square_city import PLANE, START, TIMEZONE, Recipe, square_city
from fleetshift.customers.estimate import estimate_demand
from fleetshift.customers.walking import Walking
from fleetshift.history.city import City, build_city
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.runtime.arrays import Floats
from fleetshift.settings import Settings
from fleetshift.synthetic import generate, recipe

GENERATED = {
    "as assumed, dense": recipe.Recipe(seed=101, days=14, radius_km=3.5, drift=0.1, requests_per_car=5),
    "as assumed": recipe.Recipe(seed=102, days=14, drift=0.1),
    "as assumed, drifting": recipe.Recipe(seed=103, days=21, drift=0.25),
    "all 350 m": recipe.Recipe(seed=104, days=14, drift=0, walking=Walking(np.array([350.0]))),
}
SQUARES = {
    "200 to 800 m, 600 cars": Recipe(cars=600),
    "200 to 800 m, 170 cars": Recipe(cars=170),
    "200 to 800 m, 4 days": Recipe(days=4),
    "150 to 500 m": Recipe(limits="150 to 500 m", cars=450),
    "all 400 m": Recipe(limits="all 400 m"),
    "all 750 m": Recipe(limits="all 750 m", cars=170),
    "lognormal": Recipe(limits="lognormal"),
    "250 or 800 m": Recipe(limits="two kinds"),
    "exponential": Recipe(limits="exponential", cars=450),
    "along a street grid": Recipe(along_streets=True, cars=400),
    "30% take any car": Recipe(choosy_share=0.3),
    "all take any car": Recipe(choosy_share=1),
    "staff moves, broken cars": Recipe(staff_moves_per_night=40, broken_cars=20, grid_minutes=5),
    "120 stations": Recipe(stations=120, cars=500, radius_metres=3000),
}


def map_error(city: City, per_cell: "pd.Series[float]", truth: pd.DataFrame) -> float:
    """The share of the true demand (lat, lon, requests) that a map puts in the wrong hexagon."""
    true = np.bincount(city.nearest_cell(truth["lat"], truth["lon"]), truth["requests"], len(city.cells))
    return float(np.abs(per_cell / per_cell.sum() - true / true.sum()).sum() / 2)


def _cities() -> Iterator[tuple[str, Inputs, float, pd.DataFrame]]:
    for name, choices in GENERATED.items():
        made = generate.generate_city(choices)
        week = made.demand.scaled(10).draw([0] * 5 + [1] * 2, np.random.default_rng(0))
        lat, lon = generate.PLANE.lat_lon(week.x, week.y)
        yield (
            f"demo-like, {name}",
            made.inputs,
            made.lost_share,
            pd.DataFrame({"lat": lat, "lon": lon, "requests": 1}),
        )
    for seed, (name, square_recipe) in enumerate(SQUARES.items(), 201):
        town = square_city(replace(square_recipe, seed=seed))
        yield f"squares, {name}", town.inputs, town.lost_share, town.squares


def _accuracy() -> Iterator[list[str]]:
    for name, inputs, lost_share, truth in _cities():
        city = build_city(inputs, Settings())
        estimate = estimate_demand(city, Settings())
        assert estimate.lost_share is not None and estimate.lost_share_range is not None
        low, high = estimate.lost_share_range
        maps = (map_error(city, estimate.cells[f"{of}_per_day"], truth) for of in ("requests", "bookings"))
        yield [
            name,
            f"{lost_share:.1%}",
            f"{estimate.lost_share:.1%} ({low:.0%} to {high:.0%})",
            f"{100 * (estimate.lost_share - lost_share):+.1f}",
            *(f"{error:.1%}" for error in maps),
        ]


def _large_city(cars: int = 5000, trips: int = 400, days: int = 56) -> City:
    """Cars that wander at random. Only its size matters."""
    rng = np.random.default_rng(0)
    lat, lon = PLANE.lat_lon(*rng.normal(0, 3500, (2, cars, trips + 1)))
    seconds: Floats = np.sort(rng.integers(days * 86400, size=(cars, 2 * trips))).ravel()
    times = START + pd.to_timedelta(seconds, unit="s")
    table = pd.DataFrame({"vehicle_id": np.repeat(np.arange(cars), trips)})
    for side, rows, columns in (("start", np.s_[::2], np.s_[:, :-1]), ("end", np.s_[1::2], np.s_[:, 1:])):
        table[f"{side}_time"] = times[rows]
        table[f"{side}_lat"], table[f"{side}_lon"] = lat[columns].ravel(), lon[columns].ravel()
    return build_city(Inputs(Bookings.from_table(table, TIMEZONE)), Settings())


def _cost_of_large_estimate() -> list[list[object]]:
    city = _large_city()
    _ = city.spells
    start = time.process_time()
    estimate_demand(city, Settings())
    cpu_seconds = time.process_time() - start
    tracemalloc.start()
    estimate_demand(city, Settings().changed(customers={"walk_metres": 501}))
    peak_mib = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    what = f"estimate on {len(city.rentals):,} bookings"
    return [[f"{what}, CPU seconds", cpu_seconds, 20], [f"{what}, MiB at most", peak_mib, 600]]


def main() -> None:
    header = ["city and walking", "lost", "estimated", "points off", "map error", "that of the bookings"]
    print_table("Missed demand (target: within 5 points, and a better map)", header, _accuracy())
    runs = {
        command: run_python("-m", "fleetshift", command, shared("data/munich/bookings.csv"), "--json").seconds
        for command in ("demand", "inspect")
    }
    rows = [["`demand` on Munich, seconds", runs["demand"], 10], ["baseline: `inspect`", runs["inspect"], ""]]
    print_table("Cost of the estimate", ["what", "measured", "target"], [*rows, *_cost_of_large_estimate()])


if __name__ == "__main__":
    main()

"""How fast the simulator is, how its cost grows, and how long a backtest takes."""

import json
import tempfile
import time

import numpy as np

from benchmarks.harness import print_table, run_python, seconds, shared
from fleetshift.customers.requests import Requests
from fleetshift.history.city import build_city
from fleetshift.inputs.read import read_inputs
from fleetshift.pipeline import Pipeline
from fleetshift.settings import Settings
from fleetshift.simulation.simulator import draw_requests
from fleetshift.simulation.world import World
from fleetshift.sweeps.replications import Experiment, Replication, replicate
from fleetshift.sweeps.runner import Runner

CARS, WORKERS = 600, 6
BACKTESTS = {
    "Munich": ("data/munich/bookings.csv", None, "60 s"),
    "Berlin": ("data/berlin/bookings.csv", "data/berlin/area.geojson", ""),
}


def bare_numpy(world: World, requests: Requests) -> None:
    """The baseline: every request looks at every car, and takes the nearest. No crew, battery or stations."""
    x, y, free = (world.drawn_cars(np.random.default_rng(0))[name] for name in ("x", "y", "idle_since"))
    columns = ["minute", "x", "y", "walk_metres", "end_x", "end_y", "minutes"]
    for minute, here_x, here_y, walk, end_x, end_y, minutes in requests[columns].tolist():
        m2 = np.where(free <= minute, (x - here_x) ** 2 + (y - here_y) ** 2, np.inf)
        if m2[car := m2.argmin()] <= max(walk, 0) ** 2:
            x[car], y[car], free[car] = end_x, end_y, minute + minutes


def throughput(stage: Experiment) -> None:
    """Whole trials through the runner: demand and requests drawn, the rule of thumb planned every night."""
    trials = [Replication("rule_of_thumb", WORKERS, days=56, draw=draw, cars=CARS) for draw in range(80)]
    list(Runner().run(replicate, stage, trials[:8]))  # Starts the processes.
    start = time.perf_counter()
    requests = sum(result["requests"] for _, result in Runner().run(replicate, stage, trials))
    rate = requests / (time.perf_counter() - start)

    rng = np.random.default_rng(0)
    world = stage.world.with_fleet(CARS, rng)
    week = draw_requests(world, 7, rng)
    bare_rate = len(week) / seconds(lambda: bare_numpy(world, week))
    print_table(
        f"Munich's demand with {CARS} cars",
        ["Simulator", "Million requests a second", "Target"],
        [
            [f"With walking and {WORKERS} workers, on all cores", rate / 1e6, "2"],
            ["Baseline: bare numpy, on one core", bare_rate / 1e6, ""],
        ],
    )


def growth(stage: Experiment) -> None:
    """More cars and requests in the same area. A search through all cars would grow with the cars."""
    rows = []
    for times in (1, 4, 16):
        trial = Replication("nothing", 0, days=112 // times, draw=0, cars=CARS * times, demand_factor=times)
        requests = replicate(stage, trial)["requests"]
        elapsed = seconds(lambda trial=trial: replicate(stage, trial))
        rng = np.random.default_rng(0)
        world = stage.world.with_fleet(CARS * times, rng)
        day = draw_requests(world, 1, rng)
        bare = seconds(lambda world=world, day=day: bare_numpy(world, day))
        rows.append(
            [CARS * times, round(requests / trial.days), 1e6 * elapsed / requests, 1e6 * bare / len(day)]
        )
    print_table("Cost on one core", ["Cars", "Requests a day", "µs a request", "Baseline: bare numpy"], rows)


def backtest(name: str, bookings: str, area: str | None, target: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--keep-in", folder, *(["--area", shared(area)] if area else [])]
        run = run_python("-m", "fleetshift", "backtest", shared(bookings), "--json", *options, runs=1)
    result = json.loads(run.output)
    print_table(
        f"`backtest` on {name}: {run.seconds:.1f} s (target {target or 'none'}), {run.peak_mib:,.0f} MiB",
        ["Method", "Gain a day", "95% range", "Served", "Idle hours", "Revenue per car and day"],
        [
            [
                row["method"],
                f"{row['gain']:+,.0f}",
                f"{row['gain_low']:+,.0f} to {row['gain_high']:+,.0f}",
                f"{row['served_share']:.1%}",
                row["idle_hours"],
                row["revenue_per_car_day"],
            ]
            for row in result["methods"]
        ],
    )
    print(f"\n{result['verdict']}\nLead of the best method over the next: {result['lead']}")


def main() -> None:
    settings = Settings()
    city = build_city(read_inputs(shared("data/munich/bookings.csv")), settings)
    stage = Pipeline(city).experiment(settings)
    throughput(stage)
    growth(stage)
    for name, case in BACKTESTS.items():
        backtest(name, *case)


if __name__ == "__main__":
    main()

"""What one replan at mid-shift earns in simulation, and how long it takes: `python -m benchmarks replan`.

The plans know only the bookings. The customers are the generated cities' true ones. Each night is played to
mid-shift, and from there many times on, with the issued plan and with the replan, on the same customers.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import t

import fleetshift
from benchmarks.harness import print_table, shared
from fleetshift.domain.costs import crew_cost
from fleetshift.history.city import build_city, default_shift_start
from fleetshift.history.fleet import fleet_state
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.replanning.replan import RunningShift
from fleetshift.simulation.kernel.records import DONE, GONE, PENDING
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.world import World, build_world
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

SETTINGS = fleetshift.Settings()
SEEDS, NIGHTS, FUTURES = (301, 302, 303, 304), 5, 100
"""Choose constants on other seeds: `python -m benchmarks.replan 1 2`."""
HALF = 30 * SETTINGS.crew.shift_hours


def to_mid_shift(world: World, plan: fleetshift.Plan, night: int, future: int) -> Simulation:
    """All futures of a night have the same first half."""
    middle, days = world.start_minute + HALF, SETTINGS.planning.value_hours / 24
    first, second = (
        draw_requests(world, days, np.random.default_rng([night, each])) for each in (0, future + 1)
    )
    requests = np.concatenate([first[first["minute"] <= middle], second[second["minute"] > middle]])
    simulation = Simulation(world, requests.astype(first.dtype), seed=night)
    simulation.follow(plan.tasks.join(plan.details))
    simulation.run_until(middle)
    return simulation


def call_off(simulation: Simulation, plan: fleetshift.Plan) -> None:
    """Tasks whose car has not been reached are given up, and paid for the time spent so far."""
    waiting = simulation.tasks["outcome"] == PENDING
    in_vain = simulation.tasks["outcome"] == GONE
    spent = HALF - (plan.tasks["start_time"] - plan.at).dt.total_seconds().to_numpy() / 60
    paid = simulation.tasks["paid_minutes"]
    paid[waiting | in_vain] = np.clip(spent, 0, paid)[waiting | in_vain]
    simulation.tasks["outcome"][waiting] = GONE


def profit(simulation: Simulation) -> float:
    """A worker costs one day ticket, however many plans they get."""
    simulation.run_until(simulation.world.start_minute + 60 * SETTINGS.planning.value_hours)
    tally, workers = simulation.tally(), len(set(simulation.tasks["worker"]))
    return tally.revenue - crew_cost(
        SETTINGS.costs, km=tally.crew_km, minutes=60 * tally.crew_hours, shifts=workers
    )


def nights(seed: int) -> Iterator[dict[str, float]]:
    made = generate_city(Recipe(seed=seed, cars=400, days=14))
    at = default_shift_start(made.inputs)
    fleet = made.fleet_at(at)
    fleet = replace(fleet, cars=fleet.cars.assign(level=np.nan, plugged_in=False))
    pipeline = Pipeline(build_city(made.inputs, SETTINGS, until=at))
    world = build_world(pipeline.city, fleet, made.demand_on(pipeline.city), SETTINGS)
    plan = pipeline.plan(SETTINGS, snapshot=fleet)
    for night in range(NIGHTS):
        half = to_mid_shift(world, plan, night, 0)
        done = (half.tasks["outcome"] == DONE) & (half.tasks["end_minute"] <= half.minute)
        running = RunningShift(plan.at, plan.ends, plan.tasks.assign(done=done))
        rest, gains = pipeline.replan(SETTINGS, running, half.fleet()), []
        rest_of_tasks = rest.tasks.join(rest.details)
        for future in range(FUTURES):
            left, replanned = (to_mid_shift(world, plan, night, future) for _ in range(2))
            call_off(replanned, plan)
            replanned.follow(rest_of_tasks)
            gains.append(profit(replanned) - profit(left))
        changed = rest.changes["change"].isin(["new", "handed over", "backup instead"]).sum()
        yield {
            "seed": seed,
            "promised": plan.profit,
            "tasks": rest.moves,
            "changed": changed,
            "gain": np.mean(gains),
        }


def gain_row(name: object, found: pd.DataFrame) -> list[object]:
    margin = t.ppf(0.975, len(found) - 1) * found["gain"].sem()
    promised, tasks, changed, gain = found[["promised", "tasks", "changed", "gain"]].mean()
    return [
        name,
        len(found),
        promised,
        tasks,
        changed,
        f"{gain:.1f} ({gain - margin:.1f} to {gain + margin:.1f})",
    ]


def timings() -> Iterator[list[object]]:
    """The replan includes finding the fleet. The first of each is not timed."""
    inputs = fleetshift.inspect(shared("data/munich/bookings.csv"))
    pipeline = Pipeline(build_city(inputs, SETTINGS, until="2019-07-04T22:00"))
    plan = pipeline.plan(SETTINGS)
    middle = plan.at + pd.Timedelta(minutes=HALF)
    done = plan.tasks["start_time"] + pd.to_timedelta(plan.tasks["minutes"], "min") <= middle

    def replan() -> None:
        fleet = fleet_state(build_city(inputs, SETTINGS, until=middle, zones=pipeline.city.zones), SETTINGS)
        pipeline.replan(SETTINGS, RunningShift(plan.at, plan.ends, plan.tasks.assign(done=done)), fleet)

    for name, work in (
        ("Replan (target: 3 s)", replan),
        ("The whole shift's plan", lambda: pipeline.plan(SETTINGS)),
    ):
        clocks = []
        for _ in range(5):
            work()
            clocks.append((time.perf_counter(), time.process_time()))
        yield [name, *np.median(np.diff(clocks, axis=0), axis=0).tolist()]


def main() -> None:
    found = pd.DataFrame([night for seed in map(int, sys.argv[1:] or SEEDS) for night in nights(seed)])
    rows = [*(gain_row(*each) for each in found.groupby("seed")), gain_row("All", found)]
    header = ["City", "Nights", "Plan's profit", "Tasks in the replan", "Of them changed", "Gain (95% range)"]
    print_table("One replan at mid-shift against none, EUR a night", header, rows)
    print_table("On Munich, once fitted", ["Work", "Seconds", "CPU seconds of this process"], timings())


if __name__ == "__main__":
    main()

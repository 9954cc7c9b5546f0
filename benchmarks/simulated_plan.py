"""What the plan of a simulated night earns, beside the real plan: `python -m benchmarks simulated_plan`.

Both plan from the same history and fleet, and both are played on the same customers of the true demand.
None of these cities was used to choose a constant.
"""

from dataclasses import replace

import numpy as np

from benchmarks.harness import print_table
from fleetshift.customers.choice import Choice
from fleetshift.customers.overdue import without_overdue
from fleetshift.history.city import build_city, default_shift_start
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.planner import plan_shift
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.tally import tally_tasks
from fleetshift.simulation.world import World, build_world
from fleetshift.sweeps.replications import Replication
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

SETTINGS = Settings()
NIGHTS, FIRST_RUNS, LATER_RUNS = 7, 600, 100
CITIES = {
    "Standard": Recipe(seed=101),
    "Much commuting": Recipe(seed=102, commuting=0.95, drift=0.1, requests_per_car=9),
    "Strong drift": Recipe(seed=103, days=21, drift=0.4, radius_km=4),
    "Dense, all walk 350 m": Recipe(
        seed=104, days=14, radius_km=3.2, drift=0.15, requests_per_car=6, choice=Choice(np.array([350.0]))
    ),
    "Walks of 200 to 800 m": Recipe(seed=105, cars=600, days=14, choice=Choice(np.linspace(200, 800, 64))),
    "Small, one week": Recipe(seed=106, cars=200, days=7, radius_km=3, drift=0.25, airport=False),
    "Quiet": Recipe(seed=107, cars=300, days=24, radius_km=4, drift=0.2, requests_per_car=4),
}


def gains(world: World, plans: list, runs: int, night: int) -> Floats:
    """[run, plan]: the profit over that without a plan."""
    hours, profits = SETTINGS.planning.value_hours, np.zeros((runs, 1 + len(plans)))
    for run in range(runs):
        requests = draw_requests(world, hours / 24, np.random.default_rng([night, run]))
        for column, tasks in enumerate([[], *plans]):
            future = Simulation(world, requests, seed=run)
            future.follow(tasks)
            future.run_until(world.start_minute + 60 * hours)
            revenue = requests["mean_fare"] @ (future.trips["car"] >= 0)
            profits[run, column] = revenue - tally_tasks(future.tasks).cost(SETTINGS)
    return profits[:, 1:] - profits[:, :1]


def row(name: str) -> list[object]:
    """The fleet has no levels of fuel, so every task is a move. Later nights follow the simulated plans."""
    made = generate_city(CITIES[name])
    fleet = made.fleet_at(at := default_shift_start(made.inputs))
    fleet = replace(fleet, cars=fleet.cars.assign(level=np.nan, plugged_in=False))
    pipeline = Pipeline(city := build_city(replace(made.inputs, fleet=fleet), SETTINGS, until=at))
    experiment, method, truth = pipeline.experiment(SETTINGS), pipeline.method(SETTINGS), made.demand_on(city)
    policy = experiment.policy(
        experiment.ready(Replication("marginal", SETTINGS.crew.workers, NIGHTS, 0), Progress())
    )
    world = build_world(city, fleet, truth, SETTINGS)
    week, nights = Simulation(world, draw_requests(world, NIGHTS, np.random.default_rng(0))), []
    for night in range(NIGHTS):
        fleet = week.fleet() if night else fleet
        real = plan_shift(city, without_overdue(fleet, experiment.estimate.demand), method, SETTINGS)
        plans = [real.tasks.join(real.details), policy(fleet)]
        nights.append(
            gains(
                build_world(city, fleet, truth, SETTINGS), plans, LATER_RUNS if night else FIRST_RUNS, night
            )
        )
        week.follow(plans[1])
        week.run_until(week.minute + MINUTES_PER_DAY)
    return [name, *compared(nights[0]), *compared(np.concatenate(nights[1:]))]


def compared(runs: Floats) -> list[str]:
    real, gaps = runs[:, 0].mean(), runs[:, 1] - runs[:, 0]
    return [f"{real:,.0f}", f"{gaps.mean() / real:+.1%} ± {gaps.std() / np.sqrt(len(gaps)) / real:.1%}"]


def main() -> None:
    header = ["City", "Real plan, first night", "Simulated (target: 5%)", "Real plan, next six", "Simulated"]
    print_table("A night's gain in EUR after costs, with standard errors", header, map(row, CITIES))


if __name__ == "__main__":
    main()

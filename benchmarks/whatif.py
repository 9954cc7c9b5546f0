"""What if: how soon it answers, and how good its best mix is."""

import time
from dataclasses import replace

from benchmarks.harness import print_table, seconds, shared
from fleetshift.evaluation.whatif.sweep import SLIDER_DEMANDS, sweep
from fleetshift.history.city import build_city
from fleetshift.inputs.read import read_inputs
from fleetshift.pipeline import Pipeline
from fleetshift.settings import Settings
from fleetshift.simulation.world import build_world
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

SETTINGS = Settings()
RECIPES = (
    Recipe(seed=8001, cars=200, radius_km=3.5, days=21, requests_per_car=9),
    Recipe(seed=8002, cars=250, radius_km=3.0, days=14, requests_per_car=7, drift=0.1),
    Recipe(seed=8003, cars=150, radius_km=3.0, days=28, requests_per_car=12, drift=0.2),
)


def waiting(pipeline: Pipeline) -> None:
    """As the page does it, on a city whose demand has not been estimated yet."""
    start, updates = time.perf_counter(), []
    experiment = pipeline.experiment(SETTINGS)
    result = sweep(
        experiment, other_demands=SLIDER_DEMANDS, on_update=lambda _: updates.append(time.perf_counter())
    )
    filled = time.perf_counter() - start
    fleet = result.today.fleet + 17

    def slide() -> object:
        moved = result.under(demand=1.1, price=0.9, wage=1.2)
        return moved.at(fleet, 4), moved.scenarios, moved.headline, moved.cars_per_worker

    afresh = seconds(lambda: sweep(experiment, fleet_sizes=[fleet], staff=[4]), runs=1)
    grid = f"{len(result.fleet_sizes)} by {len(result.staff)}, {result.summary()['days']} days each"
    print_table(
        "What if on Munich",
        ["Step", "Seconds", "Target"],
        [
            ["First answer", updates[0] - start, ""],
            [f"The grid ({grid})", filled, ""],
            ["A slider", seconds(slide), "0.5"],
            ["Baseline: simulating the slider's mix", afresh, ""],
        ],
    )
    print(f"\n{result.headline}")


def best_mix(recipe: Recipe) -> list[object]:
    """The same grid under the estimated and under the true demand, with other customers."""
    generated, settings = generate_city(recipe), SETTINGS.changed(crew={"workers": 0})
    pipeline = Pipeline(build_city(generated.inputs, settings))
    city, experiment, other = pipeline.city, pipeline.experiment(settings), settings.changed(seed=1)
    estimated = sweep(experiment, staff=(0, 2, 4), days=28)
    world = build_world(city, pipeline.fleet(settings), generated.demand_on(city), other)
    true = sweep(replace(experiment, world=world, settings=other), staff=(0, 2, 4), days=28)
    chosen = true.at(estimated.best.fleet, estimated.best.staff)
    mixes = (f"{mix.fleet} cars, {mix.staff} workers" for mix in (chosen, true.best))
    return [
        recipe.seed,
        *mixes,
        *(f"{1 - mix.profit / true.best.profit:.1%}" for mix in (chosen, true.today)),
    ]


def main() -> None:
    munich = Pipeline(build_city(read_inputs(shared("data/munich/bookings.csv")), SETTINGS))
    waiting(munich)
    print_table(
        "Profit lost against the best mix under the true demand (target: 3%)",
        ["City", "Recommended", "Truly best", "Lost", "Baseline: today's cars, no crew"],
        map(best_mix, RECIPES),
    )


if __name__ == "__main__":
    main()

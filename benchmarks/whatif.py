"""What if: how soon it answers, what the quick nightly plan loses, and how good its best mix is."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.harness import print_table, seconds, shared
from fleetshift.history.city import City, build_city
from fleetshift.history.demand.estimate import estimate_demand
from fleetshift.inputs.read import read_inputs
from fleetshift.settings import Settings
from fleetshift.simulation.runner import Runner
from fleetshift.simulation.tally import Tally
from fleetshift.simulation.trials import Stage, Trial, run_trial
from fleetshift.simulation.whatif.sweep import SLIDER_DEMANDS, sweep
from fleetshift.simulation.world import build_world
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe

SETTINGS = Settings()
WEEKS_FOR_QUICK_FORM = 16
RECIPES = (
    Recipe(seed=8001, cars=200, radius_km=3.5, days=21, requests_per_car=9),
    Recipe(seed=8002, cars=250, radius_km=3.0, days=14, requests_per_car=7, drift=0.1),
    Recipe(seed=8003, cars=150, radius_km=3.0, days=28, requests_per_car=12, drift=0.2),
)


def waiting(city: City) -> None:
    """As the page does it, on a city whose demand has not been estimated yet."""
    start, updates = time.perf_counter(), []
    result = sweep(
        city, SETTINGS, other_demands=SLIDER_DEMANDS, on_update=lambda _: updates.append(time.perf_counter())
    )
    filled = time.perf_counter() - start
    fleet = result.today.fleet + 17

    def slide() -> object:
        moved = result.under(demand=1.1, price=0.9, wage=1.2)
        return moved.at(fleet, 4), moved.scenarios, moved.headline, moved.cars_per_worker

    afresh = seconds(lambda: sweep(city, SETTINGS, fleet_sizes=[fleet], staff=[4]), runs=1)
    grid = f"{len(result.fleet_sizes)} by {len(result.staff)}, {result.summary()['days']} days each"
    print_table(
        "What if on Munich",
        ["Step", "Seconds", "Target"],
        [
            ["First answer", updates[0] - start, "10"],
            [f"The grid ({grid})", filled, "120"],
            ["A slider", seconds(slide), "0.5"],
            ["Baseline: simulating the slider's mix", afresh, ""],
        ],
    )
    print(f"\n{result.headline}")


def quick_form(city: City) -> None:
    """The same weeks with greedy and with searched routes."""
    stage = Stage(build_world(city, estimate_demand(city, SETTINGS).demand, SETTINGS), city, SETTINGS)

    def profits(policy: str, routed: bool) -> np.ndarray:
        trials = [Trial(policy, SETTINGS.crew.workers, 7, draw) for draw in range(WEEKS_FOR_QUICK_FORM)]
        results = dict(Runner().run(run_trial, replace(stage, routed=routed), trials))
        return np.array([Tally(**results[trial]).profit(SETTINGS) / 7 for trial in trials])

    method, idle = SETTINGS.planning.method, profits("nothing", False)
    quick, full = profits(method, False) - idle, profits(method, True) - idle
    error = np.std(quick - full, ddof=1) / np.sqrt(len(idle)) / full.mean()
    print_table(
        f"Gain a day of `{method}` on Munich, over {7 * WEEKS_FOR_QUICK_FORM} nights",
        ["Quick form", "Baseline: with routing", "Difference", "Standard error", "Target"],
        [
            [
                round(quick.mean()),
                round(full.mean()),
                f"{quick.mean() / full.mean() - 1:+.1%}",
                f"{error:.1%}",
                "10%",
            ]
        ],
    )


def best_mix(recipe: Recipe) -> list[object]:
    """The same grid under the estimated and under the true demand, with other customers."""
    generated, settings = generate_city(recipe), SETTINGS.changed(crew={"workers": 2})
    city = build_city(generated.inputs, settings)
    estimated = sweep(city, settings)
    world = build_world(city, generated.demand, settings)
    true = sweep(city, settings.changed(seed=1), world=world)
    chosen = true.at(estimated.best.fleet, estimated.best.staff)
    mixes = (f"{mix.fleet} cars, {mix.staff} workers" for mix in (chosen, true.best))
    return [
        recipe.seed,
        *mixes,
        *(f"{1 - mix.profit / true.best.profit:.1%}" for mix in (chosen, true.today)),
    ]


def main() -> None:
    munich = build_city(read_inputs(shared("munich/bookings.csv")), SETTINGS)
    waiting(munich)
    quick_form(munich)
    print_table(
        "Profit lost against the best mix under the true demand (target: 3%)",
        ["City", "Recommended", "Truly best", "Lost", "Baseline: today's mix"],
        map(best_mix, RECIPES),
    )


if __name__ == "__main__":
    main()

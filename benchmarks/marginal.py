"""Scores tonight's plans with the true demand of generated cities.

Every method plans the last night of a city from its history and a fleet snapshot. The simulator then plays
the same requests, drawn from the truth, with and without each plan. The cities have no fuel or battery
levels, so every task is a move for demand.
"""

import time
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
from scipy.spatial import KDTree

from benchmarks.harness import print_table, shared
from fleetshift.customers.model import Demand
from fleetshift.customers.walking import Walking
from fleetshift.history.city import City, build_city, default_shift_start
from fleetshift.inputs.read import read_inputs
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.marginal.method import Marginal
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.planner import plan_shift
from fleetshift.relocation.rule_of_thumb import rule_of_thumb
from fleetshift.settings import Settings
from fleetshift.simulation.simulator import Policy, Simulation, draw_requests, simulate
from fleetshift.simulation.world import World, build_world
from fleetshift.sweeps.policies import NightlyPlan
from fleetshift.synthetic.generate import PLANE, generate_city
from fleetshift.synthetic.recipe import Recipe

MARGINAL = Settings().changed(planning={"method": "marginal"})
WEIKL = Settings().changed(planning={"method": "weikl"})
HOURS = (24, 36, 48)
VALUED = HOURS.index(MARGINAL.planning.value_hours)
RUNS, WEEKS = 150, 3

CITIES = {
    "Standard": Recipe(seed=101),
    "Much commuting": Recipe(seed=102, commuting=0.95, drift=0.1, requests_per_car=9),
    "Strong drift": Recipe(seed=103, days=21, drift=0.4, radius_km=4),
    "Dense, all walk 350 m": Recipe(
        seed=104, days=14, radius_km=3.2, drift=0.15, requests_per_car=6, walking=Walking(np.array([350.0]))
    ),
    "Walks of 200 to 800 m": Recipe(seed=105, cars=600, days=14, walking=Walking(np.linspace(200, 800, 64))),
    "Small, one week": Recipe(seed=106, cars=200, days=7, radius_km=3, drift=0.25, airport=False),
    "Quiet, Friday night": Recipe(seed=107, cars=300, days=24, radius_km=4, drift=0.2, requests_per_car=4),
}
"""None of them was used to choose a constant of the method."""


@dataclass(frozen=True)
class Night:
    """A generated city on its last night."""

    city: City
    world: World

    @classmethod
    def of(cls, recipe: Recipe) -> "Night":
        made = generate_city(recipe)
        at = default_shift_start(made.inputs)
        fleet = made.fleet_at(at)
        fleet = replace(fleet, cars=fleet.cars.assign(level=np.nan, plugged_in=False))
        city = build_city(replace(made.inputs, fleet=fleet), MARGINAL, until=at)
        return cls(city, build_world(city, fleet, made.demand, MARGINAL))

    def outcome(self, policy: Policy | None, runs: int) -> tuple[np.ndarray, np.ndarray]:
        """Revenue by [run, `HOURS`], and each run's cost. Run n has the same requests under every policy."""
        revenue, cost, tasks = np.zeros((runs, len(HOURS))), np.zeros(runs), None
        for run in range(runs):
            simulation = Simulation(self.world, draw_requests(self.world, 2, np.random.default_rng(run)))
            if policy:
                tasks = policy(simulation.fleet()) if tasks is None else tasks
                simulation.follow(tasks)
            for column, hours in enumerate(HOURS):
                simulation.run_until(self.world.start_minute + 60 * hours)
                revenue[run, column] = simulation.trips["paid"].sum()
            cost[run] = simulation.tally().cost(MARGINAL)
        return revenue, cost

    def informed_plan(self) -> Plan:
        """The plan that `marginal` makes when it is told the true demand."""
        told = SimpleNamespace(demand=on_cells(self.world.demand, self.city), hours=np.array(np.inf))
        return plan_shift(self.city, self.city.inputs.fleet, Marginal(told), MARGINAL)


def following(plan: Plan) -> Policy:
    return lambda fleet: plan.tasks.join(plan.details)


def on_cells(truth: Demand, city: City) -> Demand:
    """A generated city's demand, moved from its squares to the city's hexagons."""
    cells, trips = city.cells, truth.trips
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-100, 100, 5)] * 2))
    rates = np.zeros((2, 24, len(cells)))
    for x, y in zip(east, north, strict=True):
        cell = city.nearest_cell(*PLANE.lat_lon(truth.x + x, truth.y + y))
        np.add.at(rates, (..., cell), truth.rates / len(east))
    square = KDTree(np.column_stack([truth.x, truth.y])).query(PLANE.points(cells["lat"], cells["lon"]))[1]
    ends = city.nearest_cell(*PLANE.lat_lon(trips.end_x, trips.end_y))
    trips = replace(trips, pool_of=trips.pool_of[:, :, square], end_point=ends)
    return Demand(*(cells[name].to_numpy() for name in ("x", "y", "lat", "lon")), rates, truth.walking, trips)


def one_night(name: str, night: Night) -> tuple[list[object], list[object]]:
    """A row of profits, and a row that sets the predicted extra revenue beside the true."""
    city, without = night.city, night.outcome(None, RUNS)[0]
    plan = Pipeline(city).plan(MARGINAL)
    others = Pipeline(city).plan(WEIKL), Pipeline(city).plan(MARGINAL, routed=False), night.informed_plan()
    outcomes = [
        night.outcome(policy, RUNS)
        for policy in (NightlyPlan(city, rule_of_thumb, MARGINAL), *map(following, (plan, *others)))
    ]
    profits = np.array([(revenue - without)[:, VALUED] - cost for revenue, cost in outcomes])
    thumb, full, weikl, quick, informed = profits.mean(axis=1)
    luck = 1.96 * profits[1].std(ddof=1) / np.sqrt(RUNS)
    shown = [f"{thumb:,.0f}", f"{weikl:,.0f}", f"{full:,.0f} ± {luck:.0f}", _lead(full, thumb, weikl)]
    true, (low, high) = (outcomes[1][0] - without).mean(axis=0), plan.revenue_range
    predicted = f"{plan.extra_revenue:,.0f} ({low:,.0f} to {high:,.0f})"
    return (
        [name, *shown, f"{quick:,.0f}", f"{informed:,.0f}"],
        [
            name,
            predicted,
            *(f"{amount:,.0f}" for amount in true),
            f"{plan.extra_revenue / true[VALUED] - 1:+.0%}",
        ],
    )


def every_night(name: str, night: Night) -> list[object]:
    """Profit per night when the crew goes out for a week, on plans in the quick form."""
    city, world = night.city, night.world
    policies = (
        None,
        NightlyPlan(city, rule_of_thumb, MARGINAL),
        NightlyPlan(city, Pipeline(city).method(WEIKL), WEIKL),
        NightlyPlan(city, Pipeline(city).method(MARGINAL), MARGINAL),
    )
    profits = np.zeros(len(policies))
    for week in range(WEEKS):
        requests = draw_requests(world, 7, np.random.default_rng(week))
        profits += [simulate(world, policy, requests, days=7).profit(MARGINAL) for policy in policies]
    thumb, weikl, marginal = (profits[1:] - profits[0]) / (7 * WEEKS)
    return [name, *(f"{profit:,.0f}" for profit in (thumb, weikl, marginal)), _lead(marginal, thumb, weikl)]


def _lead(profit: float, *baselines: float) -> str:
    return f"{profit / max(baselines) - 1:+.0%}" if max(baselines) > 0 else "no baseline gains"


def timings() -> list[list[object]]:
    """Seconds to plan again once demand is estimated, beside `weikl`."""
    munich = build_city(read_inputs(shared("data/munich/bookings.csv")), MARGINAL, until="2019-07-04T22:00")
    large = Night.of(Recipe(seed=108, cars=5000, days=7, radius_km=14)).city
    rows = []
    for name, city, workers, routed, target in (
        ("Munich, quick form", munich, 6, False, 0.05),
        ("Munich", munich, 6, True, 3.0),
        ("5,000 cars, 40 workers", large, 40, True, 20.0),
    ):
        row: list[object] = [name]
        for settings in (MARGINAL, WEIKL):
            Pipeline(city).plan(settings, routed=False)
            start = time.perf_counter()
            Pipeline(city).plan(settings.changed(crew={"workers": workers}), routed=routed)
            row.append(time.perf_counter() - start)
        rows.append([*row, target])
    return rows


def main() -> None:
    trials = {name: Night.of(recipe) for name, recipe in CITIES.items()}
    profits, predictions = zip(*(one_night(*entry) for entry in trials.items()), strict=True)
    methods = ["City", "Rule of thumb", "weikl", "marginal", "Lead (target +15%)"]
    print_table("One night's profit after costs", [*methods, "Quick form", "Told the true demand"], profits)
    header = ["City", "Predicted (range)", *(f"True, {hours} h" for hours in HOURS), "Error (target 25%)"]
    print_table("Extra revenue of marginal", header, predictions)
    print_table("Profit per night over a week", methods, (every_night(*entry) for entry in trials.items()))
    print_table("Seconds for a plan", ["Case", "marginal", "weikl", "Target"], timings())


if __name__ == "__main__":
    main()

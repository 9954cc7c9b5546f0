"""Scores tonight's plans with the true demand of generated cities.

Every method plans the last night of a city from its history and a fleet snapshot. The simulator then plays
the same requests, drawn from the truth, with and without each plan. The cities have no fuel or battery
levels, so every task is a move for demand.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.history.city import City, build_city
from fleetshift.history.demand.model import Demand
from fleetshift.history.demand.walking import Walking
from fleetshift.night.plan import Plan
from fleetshift.night.planner import default_shift_start, plan_night
from fleetshift.settings import Settings
from fleetshift.simulation.policies import FixedPlan
from fleetshift.simulation.rule_of_thumb import RuleOfThumb
from fleetshift.simulation.simulator import Policy, Simulation, do_nothing, draw_requests
from fleetshift.simulation.world import World, build_world
from fleetshift.synthetic.generate import PLANE, generate_city
from fleetshift.synthetic.recipe import Recipe

MARGINAL = Settings().changed(planning={"method": "marginal"})
WEIKL = Settings().changed(planning={"method": "weikl"})
HOURS = (24, 36, 48)


@dataclass(frozen=True)
class Trial:
    """A generated city on its last night."""

    city: City
    world: World

    @classmethod
    def of(cls, recipe: Recipe) -> "Trial":
        made = generate_city(recipe)
        at = default_shift_start(made.inputs)
        fleet = made.fleet_at(at).assign(level=np.nan, plugged_in=False)
        city = build_city(replace(made.inputs, fleet=fleet), MARGINAL, until=at)
        return cls(city, build_world(city, made.demand, MARGINAL))

    def outcome(self, policy: Policy, runs: int) -> tuple[np.ndarray, np.ndarray]:
        """Revenue by [run, `HOURS`], and each run's cost. Run n has the same requests under every policy."""
        revenue, cost, tasks = np.zeros((runs, len(HOURS))), np.zeros(runs), None
        for run in range(runs):
            simulation = Simulation(self.world, draw_requests(self.world, 2, np.random.default_rng(run)))
            tasks = policy(simulation.evening()) if tasks is None else tasks
            simulation.assign(tasks)
            for column, hours in enumerate(HOURS):
                simulation.run_until(self.world.start_minute + 60 * hours)
                revenue[run, column] = simulation.trips["paid"].sum()
            cost[run] = simulation.tally().cost(MARGINAL)
        return revenue, cost

    def informed_plan(self) -> Plan:
        """The plan that `marginal` makes when it is told the true demand."""
        told = SimpleNamespace(demand=on_cells(self.world.demand, self.city))
        with patch("fleetshift.night.marginal.method.estimate_demand", return_value=told):
            return plan_night(self.city, MARGINAL)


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

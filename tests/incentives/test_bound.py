"""Within one day problem, nothing that decides as requests arrive beats the solver's bound."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.ozyavas_cases import HALF_OFF, generate_case
from fleetshift.domain.offers import Offer
from fleetshift.incentives.problem import pose
from fleetshift.incentives.scenario import Scenario
from fleetshift.incentives.schiffer import schiffer_options
from fleetshift.settings.offers import Offers
from fleetshift.simulation.kernel.offers import blank_offers
from fleetshift.simulation.kernel.records import make_cars
from fleetshift.simulation.simulator import Simulation
from fleetshift.solver.problem_checks import checked_problem
from fleetshift.solver.replay import ImpossibleSchedule, replay
from fleetshift.solver.solution import Schedule
from fleetshift.solver.solve import solve
from tests.simulation.worlds import requests_along_a_street, world_of

CELLS, STEPS, DISCOUNT = 8, 36, 0.25


def random_day(rng):
    depart = np.sort(rng.integers(STEPS - 6, size=40))
    ends = dict(zip(("start_cell", "end_cell"), rng.integers(CELLS, size=(2, 40)), strict=True))
    requests = pd.DataFrame({**ends, "depart": depart, "arrive": depart + rng.integers(2, 6, 40), "fare": 10})
    cells = pd.DataFrame({"cell": list("abcdefgh"), "x": 350.0 * np.arange(CELLS), "y": 0.0, "parked": True})
    cells["closed"] = False
    return Scenario(0, STEPS, cells, requests, pd.DataFrame({"cell": rng.integers(CELLS, size=6), "free": 0}))


def simulated_revenue(day, rng, acceptance):
    """The same day in the simulator, under random rules for all four kinds of offer."""
    x, asked = day.cells["x"].to_numpy(), day.requests
    offers = blank_offers(x, 0 * x, acceptance=acceptance, discount=DISCOUNT, extra_walk_metres=350)
    shares = {Offer.START: 0.9, Offer.ORIGIN: 0.9, Offer.ARRIVAL: 0.1, Offer.DESTINATION: 0.1}
    for offer, share in shares.items():
        table = offers.largest_discount[offer]
        table[:] = np.where(rng.random(table.shape) < share, np.inf, 0)
    offers.destination_cell[:] = np.abs(np.arange(CELLS) - 1)
    minutes = 10 * (asked["arrive"] - asked["depart"])
    rows = np.column_stack([10 * asked["depart"], x[asked["start_cell"]], x[asked["end_cell"]], minutes])
    world = world_of(make_cars(x[day.cars["cell"]], np.zeros(len(day.cars))))
    simulation = Simulation(world, requests_along_a_street(*rows, walk_metres=10), offers)
    simulation.run_until(1440)
    return simulation.trips["paid"].sum()


@pytest.mark.parametrize("seed", range(5))
def test_the_simulator_stays_under_the_bound(seed):
    rng = np.random.default_rng(seed)
    day = random_day(rng)
    without, with_offers = (
        solve(checked_problem(pose(day, schiffer_options(day, kinds, Offers(discount=DISCOUNT))))).bound
        for kinds in ([], list(Offer))
    )
    assert 0 < simulated_revenue(day, rng, acceptance=0) <= without + 1e-6
    best_online = max(simulated_revenue(day, rng, acceptance) for acceptance in (0.3, 0.6, 1) * 5)
    assert without < best_online <= with_offers + 1e-6


def first_come(document, problem, order):
    """Take requests as they are made, and give each the first option in `order` that finds a car."""
    starts = {"vehicles": document["vehicles"]["at"], "staff": document["staff"]["at"]}
    served = {}
    for request in sorted(document["requests"], key=lambda each: min(o["depart"] for o in each["options"])):
        for option in order(request["options"]):
            try:
                replay(problem, Schedule(**starts, served=served | {request["id"]: int(option)}))
            except ImpossibleSchedule:
                continue
            served[request["id"]] = int(option)
            break
    return replay(problem, Schedule(**starts, served=served)).profit


@pytest.mark.parametrize("geography", ["uniform", "clustered", "mixed"])
def test_serving_first_come_stays_under_the_bound_of_a_hybrid_case(geography):
    document = pose(*generate_case(geography, customers=15, cars=5, staff=1).parts(HALF_OFF))
    problem, rng = checked_problem(document), np.random.default_rng(0)
    orders = (
        lambda options: np.argsort([-option["revenue"] for option in options]),
        lambda options: np.argsort([option["depart"] for option in options]),
        lambda options: rng.permutation(len(options)),
    )
    best_online = max(first_come(document, problem, order) for order in orders)
    assert -problem.requests.penalty.sum() < best_online <= solve(problem).bound + 1e-6

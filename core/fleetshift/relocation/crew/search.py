"""Better routes from PyVRP, as a prize-collecting routing problem.

A task is one optional client. Its drive is its service time, and the matrix leads from the end of one task to
the car of the next, so it is asymmetric. Routes end at their last task. The search stops after a number of
iterations, not of seconds, so that a busy machine finds the same routes.
"""

from typing import Any

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.search import NeighbourhoodParams, PerturbationParams
from pyvrp.stop import MaxIterations

ITERATIONS, NEIGHBOURS, MOST_PERTURBATIONS = 300, 25, 15
"""A short search from a good start. Longer ones add little, and a replan must be quick."""
LARGEST_PRIZE = 1_000_000
"""PyVRP counts in whole numbers; money is scaled to this."""


def search_routes(
    car: NDArray[np.int64],
    prizes: NDArray[np.float64],
    work: NDArray[np.int64],
    reach: NDArray[np.int64],
    crew: tuple[NDArray[np.int64], float, float],
    start: list[list[int]],
    seed: int,
) -> list[list[int]]:
    """Improve on the routes `start`. The arrays are those of `Workload`, taken apart so that the child
    process need not import pandas; `crew` is its shifts, wage_per_tick and day_ticket."""
    shifts, wage_per_tick, day_ticket = crew
    scale = LARGEST_PRIZE / max(prizes.max(), wage_per_tick * shifts.max(), day_ticket)
    durations: Any = np.column_stack([reach, np.zeros((len(reach), len(shifts)), dtype=np.int64)])
    np.fill_diagonal(durations, 0)
    _, group_of, sizes = np.unique(car, return_inverse=True, return_counts=True)
    groups = {group: number for number, group in enumerate(np.flatnonzero(sizes > 1).tolist())}
    clients = [
        pyvrp.Client(
            task,
            service_duration=int(work[task]),
            prize=max(round(prizes[task] * scale), 0),
            required=False,
            group=groups.get(group_of[task]),
        )
        for task in range(len(car))
    ]
    alike = [(shift, reach[len(car) + worker].tobytes()) for worker, shift in enumerate(shifts.tolist())]
    kinds = list(dict.fromkeys(alike))
    teams = [[worker for worker, each in enumerate(alike) if each == kind] for kind in kinds]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in durations],
        clients=clients,
        depots=[pyvrp.Depot(len(car) + worker) for worker in range(len(shifts))],
        vehicle_types=[
            pyvrp.VehicleType(
                len(workers),
                start_depot=workers[0],
                end_depot=workers[0],
                fixed_cost=round(day_ticket * scale),
                shift_duration=int(shifts[workers[0]]),
            )
            for workers in teams
        ],
        distance_matrices=[np.round(durations * wage_per_tick * scale).astype(np.int64)],
        duration_matrices=[durations],
        groups=[
            pyvrp.ClientGroup(np.flatnonzero(group_of == group).tolist(), required=False) for group in groups
        ],
    )
    first = pyvrp.Solution(
        data,
        [pyvrp.Route(data, route, kinds.index(alike[worker])) for worker, route in enumerate(start) if route],
    )
    effort = pyvrp.SolveParams(
        neighbourhood=NeighbourhoodParams(num_neighbours=NEIGHBOURS, symmetric_proximity=False),
        perturbation=PerturbationParams(max_perturbations=MOST_PERTURBATIONS),
    )
    stop = MaxIterations(ITERATIONS)
    best = pyvrp.solve(data, stop, seed, collect_stats=False, params=effort, initial_solution=first).best
    if not best.is_feasible():
        return start
    routes: list[list[int]] = [[] for _ in shifts]
    for route in best.routes():
        routes[teams[route.vehicle_type()].pop(0)] = [stop.idx for stop in route if stop.is_client()]
    return routes

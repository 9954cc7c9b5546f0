"""The refusal of a problem that is too large to build."""

import numpy as np

from fleetshift.runtime.errors import InputError
from fleetshift.solver.problem import DayProblem, Travel
from fleetshift.solver.stages.arcs import crew_sizes

MOST_NODES = 20_000_000
MOST_ARCS = 6_000_000
MOST_UNITS = 1_000_000


def check_size(problem: DayProblem) -> None:
    """Raise `InputError`, giving the size, if the model would not fit into a few gigabytes."""
    locations, steps = len(problem.locations), problem.steps
    shape = f"{locations:,} locations over {steps:,} steps"
    if locations * steps > MOST_NODES:
        raise _too_large(f"{shape} make {locations * steps:,} nodes", MOST_NODES, "fewer locations or steps")
    arcs = len(problem.options.request)
    if problem.staff.most and problem.drive and problem.transfer:
        arcs += _moves(problem, problem.transfer) + len(crew_sizes(problem)) * _moves(problem, problem.drive)
    if arcs > MOST_ARCS:
        size = f"{shape} make {arcs:,} possible trips and moves"
        raise _too_large(size, MOST_ARCS, "fewer locations, steps, seats or options, or shorter shifts")
    for field, pool in (("vehicles", problem.vehicles), ("staff", problem.staff)):
        if pool.most > MOST_UNITS:
            raise _too_large(f"it has {pool.most:,} {field}", MOST_UNITS, "a smaller number")


def _moves(problem: DayProblem, travel: Travel) -> int:
    lengths = np.sort(travel.steps[~np.eye(len(travel.steps), dtype=bool)])
    return int(np.searchsorted(lengths, problem.steps_left_in_shift, side="right").sum())


def _too_large(size: str, limit: int, remedy: str) -> InputError:
    return InputError(f"The day problem is too large: {size}, and the limit is {limit:,}. Use {remedy}.")

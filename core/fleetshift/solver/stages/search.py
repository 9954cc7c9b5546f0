"""The search that runs in a child process: relax, then dive and prove side by side."""

import contextlib
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from fleetshift.solver.problem import DayProblem
from fleetshift.solver.solution import Schedule
from fleetshift.solver.stages.findings import Bound, Finding, Lingering
from fleetshift.solver.stages.highs import SimplexFailed
from fleetshift.solver.stages.model import Model, build_model
from fleetshift.solver.stages.neighbourhoods import Neighbourhoods
from fleetshift.solver.stages.proof import prove
from fleetshift.solver.stages.pruning import useful_arcs
from fleetshift.solver.stages.regret import Ranking, rank_columns
from fleetshift.solver.stages.relaxation import relax
from fleetshift.solver.stages.standing import Standing

LATE_SECONDS, ROUGH_GAP = 1.0, 0.01
FRUITLESS_DIVES = 8
LEAST_PROVING_SECONDS = 3.0
STOPPING_SECONDS = 0.25


def search(
    problem: DayProblem,
    known: float,
    gap: float,
    threads: int,
    seconds: float,
    tell: Callable[[Finding], None],
) -> None:
    """Tell of ever better schedules and bounds until they are within `gap`, or `seconds` have passed."""
    deadline = time.monotonic() + seconds
    model = build_model(problem, useful_arcs(problem))
    standing, pool = Standing(model, gap, tell, known), ThreadPoolExecutor(threads + 1)
    workers = [pool.submit(_serve_without_moves_if_late, model, standing, tell)]
    try:
        if ranking := _ranked(model, standing):
            workers += [pool.submit(_work, model, ranking, standing, thread) for thread in range(threads)]
            while time.monotonic() < deadline and not standing.over.wait(min(deadline - time.monotonic(), 1)):
                tell(Bound(standing.bound))  # Keeps the parent's progress moving.
    finally:
        standing.over.set()
        pool.shutdown(wait=False)
        done, running = wait(workers, STOPPING_SECONDS)
    for worker in done:
        worker.result()
    if running:
        tell(Lingering())


def _ranked(model: Model, standing: Standing) -> Ranking | None:
    """The relaxation's ranking of the columns, or None if the relaxation settles the problem."""
    relaxation = relax(model, standing.prove)
    if relaxation is None:
        standing.prove(-math.inf)
        return None
    standing.offer(relaxation.flow)
    return None if standing.over.is_set() else rank_columns(model, relaxation)


def _serve_without_moves_if_late(full: Model, awaited: Standing, tell: Callable[[Finding], None]) -> None:
    """A quick schedule in which the staff rest, in case the first one with moves comes too late."""

    def tell_schedules(finding: Finding) -> None:
        if isinstance(finding, Schedule) and not awaited.over.is_set():
            tell(finding)

    if awaited.over.wait(LATE_SECONDS) or awaited.flow is not None or not full.moves.any():
        return
    model = build_model(full.problem, full.arcs[full.arcs.staff == 0])
    standing = Standing(model, ROUGH_GAP, tell_schedules)
    if ranking := _ranked(model, standing):
        Neighbourhoods(model, ranking, standing, 0).search_next()


def _work(model: Model, ranking: Ranking, standing: Standing, thread: int) -> None:
    """Dive until the search is over. The first thread turns to the proof whenever diving stalls."""
    try:
        neighbourhoods = Neighbourhoods(model, ranking, standing, thread)
        while not standing.over.is_set():
            _dive_until_stalled(neighbourhoods, standing)
            if thread == 0 and not standing.over.is_set():
                prove(ranking, standing, max(LEAST_PROVING_SECONDS, time.monotonic() - standing.began))
    finally:
        standing.over.set()


def _dive_until_stalled(neighbourhoods: Neighbourhoods, standing: Standing) -> None:
    """Diving has stalled when several dives, and half the time spent before them, have brought nothing."""
    since, fruitless = time.monotonic(), 0
    while not standing.over.is_set():
        with contextlib.suppress(SimplexFailed):  # The next dive starts afresh.
            neighbourhoods.search_next()
        since, fruitless = (standing.improved, 0) if standing.improved > since else (since, fruitless + 1)
        if fruitless >= FRUITLESS_DIVES and time.monotonic() - since > (since - standing.began) / 2:
            return

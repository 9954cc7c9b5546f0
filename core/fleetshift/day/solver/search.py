"""The search that runs in a child process: relax, then dive and prove side by side."""

import contextlib
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from fleetshift.day.problem import DayProblem
from fleetshift.day.solver.arcs import Arcs
from fleetshift.day.solver.findings import Bound, Finding, Lingering
from fleetshift.day.solver.highs import SimplexFailed
from fleetshift.day.solver.model import Model, build_model
from fleetshift.day.solver.neighbourhoods import Neighbourhoods
from fleetshift.day.solver.proof import prove
from fleetshift.day.solver.pruning import useful_arcs
from fleetshift.day.solver.regret import Ranking, rank_columns
from fleetshift.day.solver.relaxation import relax
from fleetshift.day.solver.standing import Standing

MANY_MOVES = 200_000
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
    arcs = useful_arcs(problem)
    if np.count_nonzero(arcs.staff) > MANY_MOVES:
        _serve_without_moves(problem, arcs, tell)
    model = build_model(problem, arcs)
    standing = Standing(model, gap, tell, known)
    ranking = _ranked(model, standing)
    if ranking is None:
        return
    pool = ThreadPoolExecutor(threads)
    workers = [pool.submit(_work, model, ranking, standing, number) for number in range(threads)]
    pool.shutdown(wait=False)
    while time.monotonic() < deadline and not standing.over.wait(min(deadline - time.monotonic(), 1)):
        tell(Bound(standing.bound))  # Keeps the parent's progress moving.
    standing.over.set()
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


def _serve_without_moves(problem: DayProblem, arcs: Arcs, tell: Callable[[Finding], None]) -> None:
    """A quick schedule in which the staff rest, in case the full relaxation takes all the time there is."""
    model = build_model(problem, arcs[arcs.staff == 0])
    standing = Standing(model, 0.01, lambda finding: None if isinstance(finding, Bound) else tell(finding))
    ranking = _ranked(model, standing)
    if ranking:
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

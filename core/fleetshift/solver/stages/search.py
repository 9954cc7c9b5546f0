"""The search that runs in a child process: relax, then dive and prove side by side."""

import contextlib
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from fleetshift.solver.problem import DayProblem
from fleetshift.solver.solution import Schedule
from fleetshift.solver.stages.highs import SimplexFailed
from fleetshift.solver.stages.incumbent import Incumbent
from fleetshift.solver.stages.messages import Bound, Message, StillRunning
from fleetshift.solver.stages.model import Model, build_model
from fleetshift.solver.stages.neighbourhoods import Neighbourhoods
from fleetshift.solver.stages.proof import prove
from fleetshift.solver.stages.pruning import useful_arcs
from fleetshift.solver.stages.ranking import Ranking, rank_columns
from fleetshift.solver.stages.relaxation import relax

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
    send: Callable[[Message], None],
) -> None:
    """Send ever better schedules and bounds until they are within `gap`, or `seconds` have passed."""
    deadline = time.monotonic() + seconds
    model = build_model(problem, useful_arcs(problem))
    incumbent, pool = Incumbent(model, gap, send, known), ThreadPoolExecutor(threads + 1)
    workers = [pool.submit(_serve_without_moves_if_late, model, incumbent, send)]
    try:
        if ranking := _ranked(model, incumbent):
            workers += [pool.submit(_work, model, ranking, incumbent, thread) for thread in range(threads)]
            while time.monotonic() < deadline and not incumbent.over.wait(
                min(deadline - time.monotonic(), 1)
            ):
                send(Bound(incumbent.bound))  # Keeps the parent's progress moving.
    finally:
        incumbent.over.set()
        pool.shutdown(wait=False)
        done, running = wait(workers, STOPPING_SECONDS)
    for worker in done:
        worker.result()
    if running:
        send(StillRunning())


def _ranked(model: Model, incumbent: Incumbent) -> Ranking | None:
    """The relaxation's ranking of the columns, or None if the relaxation settles the problem."""
    relaxation = relax(model, incumbent.prove)
    if relaxation is None:
        incumbent.prove(-math.inf)
        return None
    incumbent.offer(relaxation.flow)
    return None if incumbent.over.is_set() else rank_columns(model, relaxation)


def _serve_without_moves_if_late(full: Model, awaited: Incumbent, send: Callable[[Message], None]) -> None:
    """A quick schedule in which the staff rest, in case the first one with moves comes too late."""

    def send_schedules(message: Message) -> None:
        if isinstance(message, Schedule) and not awaited.over.is_set():
            send(message)

    if awaited.over.wait(LATE_SECONDS) or awaited.flow is not None or not full.moves.any():
        return
    model = build_model(full.problem, full.arcs[full.arcs.staff == 0])
    incumbent = Incumbent(model, ROUGH_GAP, send_schedules)
    if ranking := _ranked(model, incumbent):
        Neighbourhoods(model, ranking, incumbent, 0).search_next()


def _work(model: Model, ranking: Ranking, incumbent: Incumbent, thread: int) -> None:
    """Dive until the search is over. The first thread turns to the proof whenever diving stalls."""
    try:
        neighbourhoods = Neighbourhoods(model, ranking, incumbent, thread)
        while not incumbent.over.is_set():
            _dive_until_stalled(neighbourhoods, incumbent)
            if thread == 0 and not incumbent.over.is_set():
                prove(ranking, incumbent, max(LEAST_PROVING_SECONDS, time.monotonic() - incumbent.began))
    finally:
        incumbent.over.set()


def _dive_until_stalled(neighbourhoods: Neighbourhoods, incumbent: Incumbent) -> None:
    """Diving has stalled when several dives, and half the time spent before them, have brought nothing."""
    since, fruitless = time.monotonic(), 0
    while not incumbent.over.is_set():
        with contextlib.suppress(SimplexFailed):  # The next dive starts afresh.
            neighbourhoods.search_next()
        since, fruitless = (incumbent.improved, 0) if incumbent.improved > since else (since, fruitless + 1)
        if fruitless >= FRUITLESS_DIVES and time.monotonic() - since > (since - incumbent.began) / 2:
            return

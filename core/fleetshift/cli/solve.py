"""`fleetshift solve`"""

import json
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fleetshift.cli.options import Json, file_option
from fleetshift.cli.output import show, shown_progress

LEAST_SECONDS = 1


def command(
    problem: Annotated[Path, Argument(help="A day problem: JSON, gzipped or not.", readable=False)],
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds after which the best so far is taken.")
    ] = 60,
    threads: Annotated[int | None, Option(metavar="N", help="By default one per core, up to four.")] = None,
    gap: Annotated[float, Option(help="Stop once profit is proven within this share of the best.")] = 1e-4,
    out: Annotated[Path | None, file_option("Where to write the solution, as JSON.")] = None,
    as_json: Json = False,
) -> None:
    """Solve a day problem: route cars and staff for the most profit."""
    began = time.monotonic()
    from fleetshift.exports.atomic import write_atomically
    from fleetshift.solver.problem_file import read_problem
    from fleetshift.solver.solve import solve

    day = read_problem(problem)
    if time_limit > time.monotonic() - began + LEAST_SECONDS:
        time_limit -= time.monotonic() - began  # Reading a large file counts towards the limit.
    with shown_progress() as progress:
        solution = solve(day, time_limit=time_limit, threads=threads, gap=gap, progress=progress)
    if out:
        write_atomically(out, json.dumps(solution.summary(), allow_nan=False).encode())
    show(solution, as_json, wrote=out)

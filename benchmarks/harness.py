"""What the benchmarks share: timing, whole-process runs, release 1.0, and the table that they print."""

import contextlib
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
CACHE = Path(os.environ.get("FLEETSHIFT_BENCHMARK_CACHE", ROOT / "benchmarks" / ".cache")).absolute()
"""Holds release 1.0's code, and its answers for tables of accuracy. Timings are never kept."""
RELEASE_COMMIT = "fbdda8f"


def shared(path: str) -> Path:
    """A file under ../shared. Without it the benchmark ends here, which is no failure."""
    if not (SHARED / path).exists():
        print(f"\n{Path(sys.argv[0]).stem}: skipped from here on, as it needs ../shared/{path}.", flush=True)
        sys.exit(0)
    return SHARED / path


def release_environment() -> dict[str, str]:
    """The environment in which Python imports release 1.0: `run_python(..., environment=...)`."""
    folder = CACHE / RELEASE_COMMIT
    if not folder.exists():
        command = ["git", "archive", RELEASE_COMMIT, "core", "dashboard"]
        archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE)
        if archive.returncode:
            sys.exit(f"This benchmark needs a clone that holds commit {RELEASE_COMMIT}, release 1.0.")
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=CACHE))
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(unfinished, filter="data")
        unfinished.rename(folder)
    paths = folder / "core", folder / "dashboard", ROOT
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))}


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The median wall time of some runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mib: float
    """The most memory that the process and its children held together, sampled 20 times a second."""
    output: str


def run_python(*arguments: object, runs: int = 3, environment: Mapping[str, str] | None = None) -> Run:
    """The median run of a whole process, such as `run_python("-m", "fleetshift", "plan", ...)`."""
    finished = sorted((_run_once(arguments, environment) for _ in range(runs)), key=lambda run: run.seconds)
    return finished[len(finished) // 2]


def _run_once(arguments: Sequence[object], environment: Mapping[str, str] | None) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=output, env=environment)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        elapsed = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        output.seek(0)
        return Run(elapsed, peak / 2**20, output.read())


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, as the docs hold it, each row as it comes."""
    print(f"\n{title} ({os.cpu_count()} cores)\n")
    for row in chain([header, ["---"] * len(header)], rows):
        cells = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)

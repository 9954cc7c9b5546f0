"""The one way to run many scenarios: in local processes or on a Dask cluster, and resumably."""

import json
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar

from fleetshift.runtime.child import start_children
from fleetshift.runtime.progress import Progress
from fleetshift.sweeps.running.fingerprint import fingerprint
from fleetshift.sweeps.running.kept import Kept
from fleetshift.sweeps.running.local import Parcel, cores, run_locally

Shared = TypeVar("Shared")
Job = TypeVar("Job")


@dataclass(frozen=True)
class Runner:
    """Where jobs run, and where their results are kept."""

    scheduler: str | None = None
    """The address of a Dask scheduler. Without it, there is a process for each core of this machine."""
    keep_in: str | PathLike[str] | None = None
    """A folder for finished jobs, so that an interrupted sweep resumes."""

    def check(self) -> None:
        """Raise `InputError` now, rather than after long preparations, if the scheduler does not answer."""
        if self.scheduler is not None:
            from fleetshift.sweeps.running.cluster import connected

            with connected(self.scheduler):
                pass

    def expect(self) -> None:
        """Start the local processes now, while the caller prepares their jobs."""
        if self.scheduler is None:
            start_children("fleetshift.sweeps.replications", cores())

    def run(
        self,
        function: Callable[[Shared, Job], object],
        shared: Shared,
        jobs: Sequence[Job],
        progress: Progress | None = None,
    ) -> Generator[tuple[Job, Any]]:
        """Yield each job with `function(shared, job)` as it finishes. Jobs start in the order given.

        The function must be importable, depend on its arguments alone, and return what JSON can hold.
        A kept result is reused only if the arguments and the program are unchanged. Cancelling
        `progress`, or closing the generator, kills the jobs that still run.
        """
        return Rounds(self, function, shared).run(jobs, progress)


@dataclass(frozen=True, eq=False)
class Rounds(Generic[Shared, Job]):
    """For jobs that are chosen by the results of earlier ones. What they share is packed only once."""

    runner: Runner
    function: Callable[[Shared, Job], object]
    shared: Shared

    def run(self, jobs: Sequence[Job], progress: Progress | None = None) -> Generator[tuple[Job, Any]]:
        """See `Runner.run`."""
        progress, kept = progress or Progress(), self._kept
        names = [fingerprint(job) for job in jobs]
        known = kept.results if kept else {}
        missing = {number: job for number, job in enumerate(jobs) if names[number] not in known}
        yield from ((job, known[name]) for job, name in zip(jobs, names, strict=True) if name in known)
        if not missing:
            return
        done = len(jobs) - len(missing)
        progress.report(done / len(jobs), "Starting the simulations")
        with closing(self._compute(missing, progress)) as finished:
            for number, result in finished:
                if kept:
                    kept.add(names[number], result)
                done += 1
                progress.report(done / len(jobs), f"Simulated {done} of {len(jobs)} runs")
                yield jobs[number], json.loads(json.dumps(result))

    @cached_property
    def _kept(self) -> Kept | None:
        folder = self.runner.keep_in
        return None if folder is None else Kept(Path(folder), fingerprint(self.function, self.shared))

    @cached_property
    def _parcel(self) -> Parcel:
        return Parcel.of(self.function, self.shared)

    def _compute(self, jobs: dict[int, Job], progress: Progress) -> Generator[tuple[int, Any]]:
        if self.runner.scheduler is None:
            return run_locally(self._parcel, jobs, progress)
        from fleetshift.sweeps.running.cluster import run_on_cluster

        return run_on_cluster(self.runner.scheduler, self._parcel, jobs, progress)

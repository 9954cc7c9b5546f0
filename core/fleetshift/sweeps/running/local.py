"""Jobs in child processes of this machine. A Dask worker runs its jobs in the same way."""

import contextlib
import os
import pickle
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from fleetshift.runtime.child import ChildCrashed, run_in_child
from fleetshift.runtime.progress import Progress

POLL_SECONDS = 0.1
MOST_PROCESSES = 16


@dataclass(frozen=True)
class Parcel:
    """A function and what all its jobs share, pickled once. A child unpacks it once."""

    name: str
    data: bytes

    @classmethod
    def of(cls, function: Callable[[Any, Any], object], shared: object) -> "Parcel":
        return cls(uuid4().hex, pickle.dumps((function, shared), pickle.HIGHEST_PROTOCOL))


def run_locally(parcel: Parcel, jobs: Mapping[int, object], progress: Progress) -> Generator[tuple[int, Any]]:
    """Each job's number and result as it finishes. Closing the iterator kills what still runs."""
    wanted = Progress()
    with ThreadPoolExecutor(min(cores(), MOST_PROCESSES)) as threads:
        try:
            numbers = {threads.submit(run_job, parcel, job, wanted): number for number, job in jobs.items()}
            while numbers:
                progress.check()
                for future in wait(numbers, POLL_SECONDS, FIRST_COMPLETED).done:
                    yield numbers.pop(future), future.result()
        finally:
            wanted.cancel()


def run_job(parcel: Parcel, job: object, wanted: Progress) -> Any:
    """Run one job in a child. The parcel is sent only if the child lacks it, or has died."""
    wanted.check()
    with contextlib.suppress(ChildCrashed):
        if answer := run_in_child(_answer, parcel.name, None, job, progress=wanted):
            return answer[0]
    return run_in_child(_answer, parcel.name, parcel.data, job, progress=wanted)[0]


_unpacked: dict[str, tuple[Callable[[Any, Any], object], object]] = {}


def _answer(name: str, data: bytes | None, job: object) -> list[object]:
    """In the child: the result, or nothing if the parcel is needed."""
    if name not in _unpacked:
        if data is None:
            return []
        _unpacked.clear()
        _unpacked[name] = pickle.loads(data)
    function, shared = _unpacked[name]
    return [function(shared, job)]


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1

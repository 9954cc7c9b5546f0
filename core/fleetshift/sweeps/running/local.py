"""Jobs in child processes of this machine. A Dask worker runs its jobs in the same way."""

import contextlib
import os
import pickle
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

from fleetshift.runtime.child import ChildCrashed, run_in_child
from fleetshift.runtime.progress import Progress

POLL_SECONDS = 0.1
MOST_PROCESSES = 16
PARCEL_BYTES_PER_CORE = 2**27
"""A job may need eight times the memory of its parcel, so larger parcels go to fewer processes."""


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
    with ThreadPoolExecutor(processes_for(len(parcel.data))) as threads:
        try:
            numbers = {threads.submit(run_job, parcel, job, wanted): number for number, job in jobs.items()}
            while numbers:
                progress.check()
                for future in wait(numbers, POLL_SECONDS, FIRST_COMPLETED).done:
                    yield numbers.pop(future), future.result()
        finally:
            wanted.cancel()


def run_job(parcel: Parcel, job: object, wanted: Progress) -> Any:
    """Run one job in a child, and once more if that dies."""
    with contextlib.suppress(ChildCrashed):
        return _attempt(parcel, job, wanted)
    return _attempt(parcel, job, wanted)


def _attempt(parcel: Parcel, job: object, wanted: Progress) -> Any:
    """The parcel is sent only if the child lacks it."""
    wanted.check()
    ask = partial(run_in_child, _answer, parcel.name, progress=wanted)
    return (ask([], job) or ask([parcel.data], job))[0]


_unpacked: dict[str, tuple[Callable[[Any, Any], object], object]] = {}


def _answer(name: str, box: list[bytes], job: object) -> list[object]:
    """In the child: the result, or nothing if the parcel is needed. Emptying the box frees its bytes."""
    if name not in _unpacked:
        if not box:
            return []
        _unpacked.clear()
        _unpacked[name] = pickle.loads(box.pop())
    function, shared = _unpacked[name]
    return [function(shared, job)]


def processes_for(parcel_bytes: int) -> int:
    return max(min(cores(), MOST_PROCESSES, cores() * PARCEL_BYTES_PER_CORE // parcel_bytes), 1)


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1

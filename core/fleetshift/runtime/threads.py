"""Threads: two for compiled code, and one for linear algebra.

On small matrices more gain nothing, and on a busy machine they stall. They also round their sums in another
order, which is enough to give the same seed another plan on another machine.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from fleetshift.runtime.progress import Progress

Job = TypeVar("Job")
Result = TypeVar("Result")
THREADS = 2
POLL_SECONDS = 0.1

_lock, _limit = Lock(), ExitStack()
_holders = 0


def in_threads(
    work: Callable[[Job], Result], jobs: Sequence[Job], progress: Progress, text: str
) -> Iterator[Result]:
    """The results in order. Compiled code lets other threads run, so this uses a second core."""
    pool = ThreadPoolExecutor(THREADS)
    try:
        for done, result in enumerate(pool.map(work, jobs)):
            progress.report(done / len(jobs), text)
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[[Progress], Result], progress: Progress) -> Iterator[Callable[[], Result]]:
    """Do `work` on another thread. What is yielded waits for its result. Leaving early cancels it."""
    side = Progress()
    with ThreadPoolExecutor(1) as pool:
        started = pool.submit(work, side)

        def result() -> Result:
            while not wait([started], POLL_SECONDS).done:
                progress.check()
            return started.result()

        try:
            yield result
        finally:
            side.cancel()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so it lasts until the last thread that asked for it is done."""
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


@cache
def _libraries() -> Any:
    """Those that are loaded by the first call. Finding them takes longer than most sums."""
    return ThreadpoolController()

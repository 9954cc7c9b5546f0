"""Linear algebra on one thread: on small matrices more gain nothing, and on a busy machine they stall."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[Any]:
    limited: AbstractContextManager[Any] = _libraries().limit(limits=1, user_api="blas")
    return limited


@cache
def _libraries() -> Any:
    """Those that are loaded by the first call. Finding them takes longer than most sums."""
    return ThreadpoolController()

"""Remembering the results that were used last."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Result = TypeVar("Result")


class Recent(Generic[Result]):
    """Threads may share one: at worst, both make the same result. A pickled one arrives empty."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._results: dict[Hashable, Result] = {}

    def get(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """`make()`, or what it gave before. The key names the result and all that it depends on."""
        result = self._results.pop(key, None)
        self._results[key] = result = make() if result is None else result
        for oldest in list(self._results)[: -self._most]:
            self._results.pop(oldest, None)
        return result

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Recent, (self._most,)

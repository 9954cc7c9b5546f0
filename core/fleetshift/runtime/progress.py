"""The channel between long work and whoever waits for it."""

from collections.abc import Callable
from copy import copy
from threading import Event

from fleetshift.runtime.errors import Cancelled


class Progress:
    """Receives reports from long work, and lets another thread cancel it.

    `listener` is called with the share done (0 to 1) and a short text.
    """

    def __init__(self, listener: Callable[[float, str], None] | None = None) -> None:
        self._listener = listener
        self._cancelled = Event()
        self._first, self._span = 0.0, 1.0

    def cancel(self) -> None:
        """Make the work raise `Cancelled` at its next report, and end its child processes."""
        self._cancelled.set()

    def check(self) -> None:
        """Raise `Cancelled` if the work is no longer wanted."""
        if self._cancelled.is_set():
            raise Cancelled("The work was cancelled.")

    def report(self, share: float, text: str) -> None:
        """Tell the listener how far the work is. Raises `Cancelled` like `check`."""
        self.check()
        if self._listener:
            self._listener(self._first + self._span * min(max(share, 0.0), 1.0), text)

    def part(self, first: float, last: float) -> "Progress":
        """The channel for one stage, whose 0 to 1 fills `first` to `last` of this one."""
        stage = copy(self)
        stage._first, stage._span = self._first + self._span * first, self._span * (last - first)
        return stage

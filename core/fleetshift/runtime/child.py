"""Calls in a child process, where a solver's crash or overrun harms nobody.

Children are plain interpreters that talk over their standard pipes, so the caller's script needs no
`__main__` guard. A child that has answered is kept for the next call, which saves its imports.
It ends itself when its parent does, however the parent dies.
"""

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import Any, TypeVar

from fleetshift.runtime.errors import FleetshiftError
from fleetshift.runtime.progress import Progress

Result = TypeVar("Result")

MOST_IDLE_CHILDREN = 2
POLL_SECONDS = 0.05


class ChildCrashed(FleetshiftError):
    """The child process died without an answer."""


class ChildOverran(FleetshiftError):
    """The child process was killed because its time was up."""


class _Child:
    def __init__(self, *modules: str) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "fleetshift.runtime.child_loop", *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(folder or "." for folder in sys.path),
                "OPENBLAS_NUM_THREADS": "1",
            },
        )
        self.replies: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        Thread(target=self._collect_replies, daemon=True).start()

    def _collect_replies(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe, contextlib.suppress(Exception):  # Unpickling can raise anything.
            while True:
                self.replies.put(pickle.load(pipe))
        self.replies.put(("died", None))

    def ask(self, call: bytes) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # A dead child is reported through `replies`.
            pickle.dump(call, self.process.stdin)
            self.process.stdin.flush()

    def kill(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


_idle: list[_Child] = []
_idle_lock = Lock()


def run_in_child(
    function: Callable[..., Result],
    *arguments: object,
    seconds: float | None = None,
    progress: Progress | None = None,
    on_message: Callable[[Any], None] | None = None,
) -> Result:
    """Return `function(*arguments)`, computed in a child process. Safe to call from several threads.

    The function must be importable. What it passes to `child_loop.send` reaches `on_message`, so the
    best answer so far survives a kill. Its exceptions are raised here. The child is killed when `seconds`
    have passed (`ChildOverran`) or `progress` is cancelled (`Cancelled`).
    """
    deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
    call = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
    child = _take_child()
    try:
        child.ask(call)
        del call  # It may be large.
        kind, value = _await_answer(child, deadline, progress or Progress(), on_message)
    except BaseException:
        child.kill()
        raise
    _keep_child(child)
    if kind == "raised":
        raise value
    result: Result = value
    return result


def start_children(module: str, count: int) -> None:
    """See that so many children wait for calls. New ones import this module meanwhile."""
    with _idle_lock:
        _idle.extend(_Child(module) for _ in range(min(count, MOST_IDLE_CHILDREN) - len(_idle)))


def _await_answer(
    child: _Child, deadline: float, progress: Progress, on_message: Callable[[Any], None] | None
) -> tuple[str, Any]:
    while time.monotonic() < deadline:
        progress.check()
        try:
            kind, value = child.replies.get(timeout=POLL_SECONDS)
        except Empty:
            continue
        if kind == "died":
            raise ChildCrashed("The solver stopped unexpectedly. Try again; a smaller task may help.")
        if kind != "message":
            return kind, value
        if on_message:
            on_message(value)
    raise ChildOverran("The solver ran out of time and was stopped.")


def _take_child() -> _Child:
    with _idle_lock:
        while _idle:
            child = _idle.pop()
            if child.process.poll() is None:
                return child
            child.kill()
    return _Child()


def _keep_child(child: _Child) -> None:
    with _idle_lock:
        if len(_idle) < MOST_IDLE_CHILDREN:
            _idle.append(child)
            return
    child.kill()


@atexit.register
def _end_idle_children() -> None:
    with _idle_lock:
        while _idle:
            _idle.pop().kill()

"""The child's side of `child.run_in_child`: take a call, answer it, wait for the next."""

import contextlib
import gc
import os
import pickle
import signal
import sys
import traceback
from importlib import import_module
from queue import SimpleQueue
from threading import Lock, Thread
from typing import BinaryIO

_parent: BinaryIO | None = None
_parent_lock = Lock()


def send(message: object) -> None:
    """Pass an interim result to the caller's `on_message`. Outside a child it does nothing."""
    _reply("message", message)


def _reply(kind: str, value: object) -> None:
    if _parent:
        reply = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
        with _parent_lock, contextlib.suppress(OSError):  # The parent is gone; `_collect_calls` exits.
            _parent.write(reply)
            _parent.flush()


def _collect_calls(pipe: BinaryIO, calls: SimpleQueue[bytes]) -> None:
    try:
        while True:
            calls.put(pickle.load(pipe))
    finally:
        os._exit(0)


def serve() -> None:
    """Import the modules on the command line, and answer calls until the parent closes the pipe."""
    global _parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle.
    gc.set_threshold(100_000)  # Imports make many objects, and none is garbage.
    _parent = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Solvers print from C, which would garble the replies.
    pipe = os.fdopen(os.dup(0), "rb")
    # On Windows, loading numpy can block while a thread waits on a piped standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    calls: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_collect_calls, args=(pipe, calls), daemon=True).start()
    for module in sys.argv[1:]:
        import_module(module)
    while True:
        _answer(calls.get())


def _answer(call: bytes) -> None:
    try:
        function, arguments = pickle.loads(call)
        del call  # It may be large.
        _reply("returned", function(*arguments))
    except Exception as error:
        error.add_note(f"In the child process:\n{traceback.format_exc()}")
        _reply("raised", error)


if __name__ == "__main__":
    from fleetshift.runtime import child_loop  # The copy that solvers import, not `__main__`.

    child_loop.serve()

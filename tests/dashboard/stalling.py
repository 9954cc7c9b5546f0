"""A dashboard whose long work cannot end by itself, so that Cancel is in time on any machine.

Run as a module, it is the `fleetshift` command, except that children's answers can be withheld.
"""

import math
import sys
from contextlib import chdir, contextmanager
from pathlib import Path
from queue import SimpleQueue
from types import SimpleNamespace

import psutil

from fleetshift.exports.atomic import write_atomically
from tests.dashboard.driving import serving, wait_until
from tests.support import ROOT


@contextmanager
def stalling_server(folder, *arguments):
    """Like `serving`. It yields a `Stalling`."""
    with chdir(ROOT), serving(folder / "workspace", *arguments, module=[__name__, folder]) as server:
        yield Stalling(server.url, folder)


class Stalling:
    """The test's side, which talks to the server through files."""

    def __init__(self, url, folder):
        self.url, self._folder = url, folder

    def stall(self, after_results=0):
        """No child is heard from again, once that many results have been published."""
        write_atomically(self._folder / "stall", str(after_results).encode())

    def await_stalled_children(self, count=1):
        wait_until(lambda: len(self._children()) >= count)

    def await_their_end(self):
        wait_until(lambda: not any(map(psutil.pid_exists, self._children())))

    def _children(self):
        return [int(path.stem) for path in self._folder.glob("*.child")]


def stall_on_request(folder):
    from fleetshift.runtime import child
    from fleetshift_dashboard.jobs import Job

    await_answer, publish, published = child._await_answer, Job.publish, [0]

    def counting(job, result):
        publish(job, result)
        published[0] += 1

    def awaiting(asked, deadline, *more):
        if (folder / "stall").exists() and published[0] >= int((folder / "stall").read_text()):
            (folder / f"{asked.process.pid}.child").touch()
            asked, deadline = SimpleNamespace(replies=SimpleQueue()), math.inf
        return await_answer(asked, deadline, *more)

    child._await_answer, Job.publish = awaiting, counting


if __name__ == "__main__":
    from fleetshift.cli import main

    stall_on_request(Path(sys.argv[1]))
    main(sys.argv[2:])

"""The parent's side of a search: it keeps the best schedule, replays it, and ends the child on time."""

import math
import time

from fleetshift.runtime.child import ChildCrashed, ChildOverran, run_in_child
from fleetshift.runtime.child_loop import send
from fleetshift.runtime.progress import Progress
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.replay import replay
from fleetshift.solver.solution import Schedule
from fleetshift.solver.stages.messages import Bound, Message, StillRunning

GRACE_SECONDS = 0.4


class Supervisor:
    """Holds the best `schedule`, its replayed `profit`, and the lowest `bound`."""

    def __init__(self, problem: DayProblem, progress: Progress) -> None:
        self._problem, self._progress = problem, progress
        self.schedule: Schedule | None = None
        self.profit, self.bound = -math.inf, math.inf

    def consider(self, schedule: Schedule) -> None:
        """Keep `schedule` if it is the best so far. Raises `ImpossibleSchedule` if it breaks a rule."""
        profit = replay(self._problem, schedule).profit
        if profit > self.profit:
            self.schedule, self.profit = schedule, profit

    def search(self, seconds: float, gap: float, threads: int) -> None:
        """Search in a child process until profit and bound are within `gap`, or `seconds` have passed."""
        began, before = time.monotonic(), self.profit

        def receive(message: Message) -> None:
            match message:
                case Schedule():
                    self.consider(message)
                case Bound():
                    self.bound = min(self.bound, message.profit)
                case StillRunning():
                    raise ChildOverran
            self._progress.report((time.monotonic() - began) / seconds, self._state())

        if seconds <= 0:
            return
        self._progress.report(0, self._state())
        task = self._problem, self.profit, gap, threads, time.time() + seconds
        try:
            run_in_child(
                _search, *task, seconds=seconds + GRACE_SECONDS, progress=self._progress, on_message=receive
            )
        except ChildOverran:
            pass
        except ChildCrashed:
            if self.profit == before:
                raise

    def _state(self) -> str:
        if self.schedule is None or not math.isfinite(self.bound):
            return "Searching for a schedule"
        return f"Best profit so far {self.profit:,.2f}, of at most {self.bound:,.2f}"


def _search(problem: DayProblem, known: float, gap: float, threads: int, deadline: float) -> None:
    from fleetshift.solver.stages.search import search  # Only the child pays for loading SciPy and HiGHS.

    search(problem, known, gap, threads, deadline - time.time(), send)

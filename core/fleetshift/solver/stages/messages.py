"""What the search in the child process tells its parent."""

from dataclasses import dataclass

from fleetshift.solver.solution import Schedule


@dataclass(frozen=True)
class Bound:
    """No schedule earns more than `profit`. Minus infinity means that there is none."""

    profit: float


class StillRunning:
    """The search is over, but HiGHS does not stop, so the process must be ended."""


Message = Schedule | Bound | StillRunning

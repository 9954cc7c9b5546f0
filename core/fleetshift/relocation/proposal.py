"""What a method hands to the planner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fleetshift.relocation.shift import Shift
from fleetshift.relocation.staying import Staying
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress


@dataclass(frozen=True, eq=False)
class Appraisal:
    """What a set of tasks should earn when all of them are done."""

    extra_revenue: Floats
    """Per task."""
    low: float
    high: float
    """The 95% range of their sum."""


@dataclass(frozen=True, eq=False)
class Proposal:
    candidates: Columns
    """See `tasks.Candidate`. They leave out `Shift.required`. The planner drops whatever exceeds a car's
    range, a charger's free points or the city's bounds, so a method need only avoid wasting its choices."""
    appraise: Callable[[Columns], Appraisal]
    """Values the chosen candidates together, required ones included. They have `reached` and `finished`:
    the minutes into the shift at which the worker gets to the car, and leaves it. And they have `backup`."""
    basis: str
    """One sentence on what the extra revenue is."""
    notes: tuple[str, ...] = ()
    routes: Sequence[Sequence[int]] = ()
    """Routes to start the search from, as rows of `Shift.cars`. A car stands for its first candidate."""
    staying: Staying | None = None
    """Without it, backups are chosen by their distance alone."""


Method = Callable[[Shift, Progress], Proposal]
"""A way to choose tasks. It brings along whatever it has learnt from the history."""

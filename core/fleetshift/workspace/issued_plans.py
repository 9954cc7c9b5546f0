"""Plans that went out to the crew, and what they mean for the next one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from fleetshift.workspace.same_city import is_near

if TYPE_CHECKING:
    from fleetshift.relocation.plan import Plan

LONGEST_MEMORY = pd.Timedelta(days=3)
"""A weekend. Customers have long since undone or finished the work of an older plan."""


@dataclass(frozen=True, eq=False)
class IssuedPlan:
    at: pd.Timestamp
    """When its shift starts. A workspace holds one plan for each city and start."""
    hours: float
    """The length of its shift."""
    tasks: pd.DataFrame
    """The columns of the plan file, and `done`. Any further columns are kept too."""
    draw: pd.DataFrame | None = None
    """See `Plan.draw`."""

    @classmethod
    def of(cls, plan: "Plan") -> "IssuedPlan":
        """What is kept of a plan, whether a command or a page issues it."""
        return cls(plan.at, plan.hours, plan.tasks.assign(done=False), plan.draw)

    @property
    def held_back(self) -> list[str]:
        """The cars that a trial leaves alone."""
        return [] if self.draw is None else self.draw.loc[self.draw["held_back"], "vehicle_id"].tolist()

    def is_in(self, zones: pd.DataFrame) -> bool:
        """Whether its tasks lie in the city of these zones. A plan without tasks is in any."""
        return self.tasks.empty or is_near(zones, *self._place)

    @cached_property
    def _place(self) -> tuple[float, float]:
        return float(self.tasks["to_lat"].median()), float(self.tasks["to_lon"].median())

    @property
    def ends(self) -> pd.Timestamp:
        return self.at + pd.Timedelta(hours=self.hours)


def coming_shift(plans: Sequence[IssuedPlan], last_booking: pd.Timestamp) -> pd.Timestamp | None:
    """The start of the latest shift that is issued for a time after the history, as by the nightly job."""
    ahead = [plan for plan in plans if plan.at >= last_booking]
    return next((plan.at for plan in ahead if plan.ends > ahead[-1].at), ahead[-1].at) if ahead else None


def earlier_tasks(plans: Sequence[IssuedPlan], at: pd.Timestamp) -> pd.DataFrame | None:
    """What a plan for a shift starting `at` takes as `previous`.

    That is the last plan issued, with its unfinished tasks. Of a plan whose shift is still running, or that
    a later one cut short, only the tasks ticked off count: the rest was planned anew.
    """
    earlier = sorted(
        (plan for plan in plans if at - LONGEST_MEMORY <= plan.at < at), key=lambda plan: plan.at
    )
    parts, following = [], at
    for plan in reversed(earlier):
        if following < plan.ends:
            parts.append(plan.tasks[plan.tasks["done"]])
        elif parts:
            break
        else:
            parts.append(plan.tasks)
        following = plan.at
    return pd.concat(parts[::-1], ignore_index=True) if parts else None

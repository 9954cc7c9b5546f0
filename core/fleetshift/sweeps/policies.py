"""The policy of an operator who plans every shift."""

from dataclasses import dataclass

from fleetshift.domain.fleet import FleetState
from fleetshift.relocation.crew.schedule import schedule
from fleetshift.relocation.proposal import Method
from fleetshift.relocation.required_moves import with_bound_moves
from fleetshift.relocation.shift import survey
from fleetshift.relocation.sites import Sites
from fleetshift.relocation.task_table import orders
from fleetshift.runtime.columns import Columns
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings


@dataclass(frozen=True, eq=False)
class NightlyPlan:
    """Takes the steps of `plan_shift` for each shift, but writes nothing out for a reader."""

    sites: Sites
    method: Method
    settings: Settings
    routed: bool = False
    """False is the quick form, with greedy routes."""

    def __call__(self, fleet: FleetState) -> Columns:
        shift, progress = (
            with_bound_moves(survey(self.sites, fleet, self.settings, routed=self.routed)),
            Progress(),
        )
        return orders(shift, schedule(shift, self.method(shift, progress), progress))

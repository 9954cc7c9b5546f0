"""The policy of an operator who plans every shift."""

from dataclasses import dataclass

import pandas as pd

from fleetshift.domain.fleet import FleetState
from fleetshift.history.city import City
from fleetshift.relocation.planner import plan_shift
from fleetshift.relocation.proposal import Method
from fleetshift.settings import Settings


@dataclass(frozen=True, eq=False)
class NightlyPlan:
    """Plans each shift afresh, from the history that `city` holds."""

    city: City
    method: Method
    settings: Settings
    routed: bool = False
    """False is the quick form, with greedy routes."""

    def __call__(self, fleet: FleetState) -> pd.DataFrame:
        plan = plan_shift(self.city, fleet, self.method, self.settings, routed=self.routed)
        return plan.tasks.join(plan.details)

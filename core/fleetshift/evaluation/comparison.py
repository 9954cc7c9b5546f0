"""Policies side by side, on the same requests."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.intervals import Interval, interval
from fleetshift.simulation.tally import Tally
from fleetshift.sweeps.replications import Experiment, PolicyName, Replication, replicate
from fleetshift.sweeps.runner import Runner

DRAWS, RUNS_PER_DRAW, DAYS_PER_RUN = 12, 2, 7


@dataclass(frozen=True, eq=False)
class Comparison:
    """Money is per day."""

    tallies: dict[PolicyName, list[list[Tally]]]
    """For each policy, by draw of the demand and then by run."""
    settings: Settings

    def gain(self, policy: PolicyName, over: PolicyName = "nothing") -> Interval:
        """How much more profit one policy makes than another."""
        return interval(self._profits(policy) - self._profits(over))

    def table(self) -> pd.DataFrame:
        """A row for each policy."""
        return pd.DataFrame([self._row(policy) for policy in self.tallies])

    def _profits(self, policy: PolicyName) -> Floats:
        return np.array(
            [[run.profit(self.settings) / run.days for run in runs] for runs in self.tallies[policy]]
        )

    def _total(self, policy: PolicyName) -> Tally:
        return sum(chain(*self.tallies[policy]), Tally())

    def _row(self, policy: PolicyName) -> dict[str, object]:
        total, untouched = self._total(policy), self._total("nothing")
        extra = total - untouched
        return {
            "method": policy,
            **interval(self._profits(policy)).columns("profit"),
            **self.gain(policy).columns("gain"),
            "extra_revenue": extra.revenue / total.days,
            "extra_cost": extra.cost(self.settings) / total.days,
            "bookings_per_day": total.bookings / total.days,
            "served_share": total.served_share,
            "utilisation": total.utilisation,
            "idle_hours": total.idle_hours,
            "revenue_per_car_day": total.revenue / total.car_days,
            "tasks_per_night": total.tasks_done / total.days,
            "tasks_in_vain_per_night": total.tasks_in_vain / total.days,
        }


def compare(
    experiment: Experiment, policies: Sequence[PolicyName], runner: Runner, progress: Progress | None = None
) -> Comparison:
    """Simulate doing nothing and each of the policies for the same weeks."""
    workers = experiment.settings.crew.workers
    names: list[PolicyName] = ["nothing", *policies]
    replications = {
        policy: [
            [Replication(policy, workers, DAYS_PER_RUN, draw, run) for run in range(RUNS_PER_DRAW)]
            for draw in range(DRAWS)
        ]
        for policy in names
    }
    progress = progress or Progress()
    by_draw = [
        experiment.ready(replication, progress.part(0, 0.1))
        for draw in zip(*replications.values(), strict=True)
        for replication in chain(*draw)
    ]
    results = dict(runner.run(replicate, experiment.portable(*policies), by_draw, progress.part(0.1, 1)))
    return Comparison(
        {
            policy: [[Tally(**results[replication]) for replication in runs] for runs in draws]
            for policy, draws in replications.items()
        },
        experiment.settings,
    )

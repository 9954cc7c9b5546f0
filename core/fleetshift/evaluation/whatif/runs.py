"""The simulated weeks of a sweep, as they come in."""

from collections import defaultdict
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product

import numpy as np

from fleetshift.evaluation.whatif.scenario import Mix, Weeks
from fleetshift.runtime.progress import Progress
from fleetshift.sweeps.replications import WEEKS_AT_HAND, Experiment, replicate
from fleetshift.sweeps.runner import Rounds, Runner

LEARNING_SHARE = 0.2


class Runs:
    """All mixes meet the same customers in the same week and run. Runs of a week share its demand."""

    def __init__(self, experiment: Experiment, runner: Runner) -> None:
        hired = experiment.settings.changed(costs={"wage_per_hour": 0, "day_ticket": 0})
        self._experiment = replace(experiment, settings=hired)  # The crew is paid for, whatever it does.
        self._rounds = Rounds(runner, replicate, self._experiment.portable(hired.planning.method))
        self._tallies: dict[tuple[Mix, int], dict[int, list[float]]] = defaultdict(dict)

    def simulate(self, mixes: Sequence[Mix], weeks: int, progress: Progress, run: int = 0) -> Generator[Mix]:
        """Those of the first `weeks` that are still missing. Yields each mix once it has them all."""
        missing = [
            each for each in product(mixes, range(weeks)) if each[1] not in self._tallies[each[0], run]
        ]
        missing.sort(key=lambda each: each[1] // WEEKS_AT_HAND)
        jobs = {}
        for done, (mix, week) in enumerate(missing):
            share = LEARNING_SHARE * done / len(missing)
            job = self._experiment.average_week(
                week, mix.staff, cars=mix.fleet, run=run, demand_factor=mix.demand_factor
            )
            jobs[self._experiment.ready(job, progress.part(share, share))] = mix
        with closing(self._rounds.run(list(jobs), progress.part(LEARNING_SHARE, 1))) as results:
            for job, tally in results:
                self._tallies[jobs[job], run][job.draw] = list(tally.values())
                if self._tallies[jobs[job], run].keys() >= set(range(weeks)):
                    yield jobs[job]

    def finished(self, weeks: int, run: int = 0) -> dict[Mix, Weeks]:
        """The first `weeks` of every mix that has them."""
        return {
            mix: np.array([by_week[week] for week in range(weeks)], float)
            for (mix, its_run), by_week in self._tallies.items()
            if its_run == run and by_week.keys() >= set(range(weeks))
        }

"""Every strategy side by side: what it gains realistically, what at best, and what to offer tomorrow."""

from dataclasses import asdict, dataclass
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fleetshift.domain.fleet import FleetState
from fleetshift.exports.atomic import write_atomically
from fleetshift.incentives.advice import Advice, advise
from fleetshift.incentives.best_case import BestCases, best_cases
from fleetshift.incentives.strategies import STRATEGIES
from fleetshift.incentives.sweep import OfferSweep, sweep_offers
from fleetshift.incentives.tomorrow import offers_bytes
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import meanwhile
from fleetshift.sweeps.replications import Experiment
from fleetshift.sweeps.runner import Runner


@dataclass(frozen=True, eq=False)
class OfferComparison:
    """Each gain is over a baseline of its own kind, without offers or staff."""

    _advice: Advice
    _best: BestCases
    _sweep: OfferSweep | None = None

    @property
    def headline(self) -> str:
        """Whether offers pay, and which pay most."""
        return self._advice.headline

    @property
    def notes(self) -> tuple[str, ...]:
        """What the figures rest on."""
        swept = [self._sweep.headline] if self._sweep else []
        return (*swept, *self._best.notes, *self._advice.notes)

    @property
    def strategies(self) -> pd.DataFrame:
        """A row for each strategy: the realistic estimates per day, then the columns `best_case_...`."""
        return pd.json_normalize(self._strategies(), sep="_")

    @property
    def tomorrow(self) -> pd.DataFrame:
        """The cars to discount and the areas that earn a drop-off bonus, by time of day."""
        return self._advice.tomorrow

    @property
    def curves(self) -> pd.DataFrame:
        """The best cases, step by step through the day."""
        return self._best.curves

    @property
    def sweep(self) -> pd.DataFrame | None:
        """Each kind of offer at other sizes of fleet and demand, if that was asked for."""
        return self._sweep.table if self._sweep else None

    def summary(self) -> dict[str, Any]:
        """The JSON of `fleetshift offers`."""
        settings = self._advice.settings
        return {
            "headline": self.headline,
            "currency": settings.prices.currency,
            **settings.offers.model_dump(),
            "day": self._best.day.isoformat(),
            "sampled": self._best.sampled,
            "strategies": self._strategies(),
            "tomorrow": {
                str(kind): int(rows) for kind, rows in self.tomorrow["offer"].value_counts().items()
            },
            "sweep": self._sweep.table.to_dict("records") if self._sweep else None,
            "notes": list(self.notes),
        }

    def write(self, path: str | PathLike[str]) -> None:
        """Save tomorrow's offers as .geojson, .xlsx or, under any other name, CSV."""
        write_atomically(path, offers_bytes(self.tomorrow, Path(path).suffix.lower().lstrip(".")))

    def _strategies(self) -> list[dict[str, Any]]:
        def best_case(fields: dict[str, Any]) -> dict[str, Any]:
            measures = fields.pop("measures")
            return {**fields, **measures}

        return [
            {
                "strategy": strategy.name,
                "label": strategy.label,
                **asdict(self._advice.by_strategy[strategy]),
                "best_case": best_case(asdict(self._best.by_strategy[strategy])),
            }
            for strategy in STRATEGIES
        ]


def compare_offers(
    experiment: Experiment,
    fleet: FleetState,
    *,
    day: date | None = None,
    sampled: bool = False,
    sweep: bool = False,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> OfferComparison:
    """Simulate every strategy, and solve it for the `day`, by default a typical weekday."""
    progress, city, settings = progress or Progress(), experiment.city, experiment.settings
    solving = partial(best_cases, city, experiment.estimate, settings, day=day, sampled=sampled)
    with meanwhile(lambda side: solving(progress=side), progress) as solved:
        advice = advise(experiment, fleet, runner=runner, progress=progress.part(0, 0.25 if sweep else 1))
        best = solved()
    if not sweep:
        return OfferComparison(advice, best)
    swept = sweep_offers(experiment, day=day, sampled=sampled, runner=runner, progress=progress.part(0.25, 1))
    return OfferComparison(advice, best, swept)

"""Can the forecasts be trusted, and does moving cars pay? Score every unseen night, then compare methods."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from fleetshift.customers.estimate import estimate_demand
from fleetshift.customers.observations import Observations
from fleetshift.evaluation.calibration import Calibration
from fleetshift.evaluation.comparison import DRAWS, RUNS_PER_DRAW, compare
from fleetshift.evaluation.rolling import calibrate
from fleetshift.history.city import City, build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.history.periods import clock_time
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import meanwhile
from fleetshift.runtime.wording import range_text
from fleetshift.settings import Settings
from fleetshift.settings.planning import Zones
from fleetshift.simulation.intervals import Interval
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.replications import Experiment, PolicyName
from fleetshift.sweeps.runner import Runner

METHOD_LABELS: dict[PolicyName, str] = {
    "nothing": "doing nothing",
    "rule_of_thumb": "the rule of thumb",
    "weikl": "planning by zone averages",
    "marginal": "planning for the whole fleet",
}


@dataclass(frozen=True, eq=False)
class Backtest:
    """How the forecasts fared on unseen nights, and what each method earns in the simulator."""

    calibration: Calibration
    methods: pd.DataFrame
    """A row for each method, doing nothing first. Money is per day. `profit` is after all costs, the cars'
    included, and `gain` is over doing nothing; both have a 95% range in `_low` and `_high`."""
    lead: Interval
    """How much more the best method earns a day than the second best."""
    settings: Settings

    @property
    def best(self) -> PolicyName:
        """The method with the highest estimated profit, which may be `nothing`."""
        return _ranking(self.methods)[0]

    @property
    def headline(self) -> str:
        if self.calibration.enough_nights and not self.calibration.poor:
            return f"{self._verdict()}."
        doubt = "fell short" if self.calibration.enough_nights else "are tested on too few nights"
        return f"{self._verdict()}, but treat this as rough, because the forecasts {doubt}."

    @property
    def basis(self) -> str:
        """What kind of figures these are."""
        return (
            f"Estimated for a method's first week, simulated {DRAWS * RUNS_PER_DRAW} times with the same "
            "customers for all methods. They plan from the first two thirds of the days. The 95% ranges "
            "cover chance and what the history leaves open about demand, but not faults of the simulator."
        )

    def summary(self) -> dict[str, Any]:
        """What `fleetshift backtest --json` prints."""
        return {
            "verdict": self.headline,
            "best": self.best,
            "lead": {name: round(value, 2) for name, value in asdict(self.lead).items()},
            "currency": self.settings.prices.currency,
            "basis": self.basis,
            "calibration": self.calibration.summary(),
            "methods": self.methods.round(4).to_dict("records"),
        }

    def _verdict(self) -> str:
        moving = self.methods[self.methods["method"] != "nothing"]
        if not (moving["tasks_per_night"] + moving["tasks_in_vain_per_night"]).any():
            return (
                "No method finds a task that fits the shift and pays, so all earn the same as doing nothing"
            )
        method = _ranking(moving)[0]
        gain, low, high = moving.nlargest(1, "gain")[["gain", "gain_low", "gain_high"]].iloc[0]
        if low == high == 0:
            return f"Moving cars does not pay: {METHOD_LABELS[method]} moves none, and no other does better"
        outcome = (
            f"{METHOD_LABELS[method]} earns about {abs(gain):,.0f} {self.settings.prices.currency} a day "
            f"{'more' if gain > 0 else 'less'} than doing nothing, after costs "
            f"({range_text(low, high, signed=True)})"
        )
        if low > 0:
            return f"Moving cars pays: {outcome}"
        if high > 0:
            return f"It is not clear whether moving cars pays: {outcome}"
        return f"Moving cars does not pay: even {outcome}"


def run_backtest(
    pipeline: Pipeline,
    settings: Settings,
    *,
    methods: Sequence[str] | None = None,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Compare `methods`, by default all, with doing nothing. The pipeline holds the whole history.

    The methods plan from the earlier days alone. Their customers are drawn from the demand of all days,
    so a method that has learnt the accidents of the earlier ones gains nothing by it.
    """
    progress, runner, policies = progress or Progress(), runner or Runner(), _chosen(methods)
    require_history(pipeline.city)
    with meanwhile(partial(held_out_experiment, pipeline, settings), progress) as held_out:
        calibration = calibrate(pipeline.city, settings, runner, progress.part(0, 0.5))
        experiment = held_out()
    comparison = compare(experiment, policies, runner, progress.part(0.5, 1))
    table, notes = comparison.table(), (*calibration.notes, *pipeline.city.inputs.vehicle_notes(settings))
    return Backtest(replace(calibration, notes=notes), table, comparison.gain(*_ranking(table)[:2]), settings)


def require_history(city: City) -> None:
    """Raise `InputError` if the bookings do not tell where cars stood."""
    city.bookings.require_trips()
    if not city.bookings.has_vehicle_ids:
        raise InputError(
            "A backtest needs vehicle ids to tell where cars stood, and these bookings have none. Add a "
            "column of vehicle ids, or name it with --column vehicle_id=NAME."
        )
    if not (seen := Observations.of(city)).tells_where_cars_stood:
        raise InputError(f"A backtest needs an estimate of missed demand. {seen.notes[0]}")


def held_out_experiment(
    pipeline: Pipeline, settings: Settings, progress: Progress | None = None
) -> Experiment:
    """The first two thirds of the days to plan from, the fleet at their end, and the demand of all days."""
    city = pipeline.city
    if len(days := city.days) > 1:
        cut = clock_time(days[round(2 * len(days) / 3)], 0, city.timezone)
    else:
        cut = (city.first + (city.last - city.first) * 2 / 3).ceil("s", ambiguous=True)
    history = replace(city.inputs, fleet=None, previous=None)
    zones = None if settings.zones == Zones(count=settings.zones.count) else city.zones  # Rules name them.
    earlier = build_city(history, settings, until=cut, zones=zones)
    demand = pipeline.demand(settings, progress).demand
    world = build_world(earlier, fleet_state(earlier, settings), demand, settings)
    return Experiment(world, earlier, estimate_demand(earlier, settings, progress), settings)


def _chosen(methods: Sequence[str] | None) -> list[PolicyName]:
    offered: list[PolicyName] = [name for name in METHOD_LABELS if name != "nothing"]
    chosen = [name for name in offered if methods is None or name in methods]
    if not chosen or set(methods or ()) - set(METHOD_LABELS):
        raise InputError(
            f"A backtest cannot compare {', '.join(methods or ()) or 'no method'} with doing nothing. "
            f"Choose from: {', '.join(offered)}."
        )
    return chosen


def _ranking(methods: pd.DataFrame) -> list[PolicyName]:
    return list(methods.sort_values("gain", ascending=False, kind="stable")["method"])

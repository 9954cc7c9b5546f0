"""The steps from a city to an answer, in their one order: fleet, fitted demand, forecast, plan.

Each step is handed the results of those before it and fetches nothing. This is the only place that
remembers them, which is why a second plan is quick. With a workspace's store, they outlast the process.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from fleetshift.customers.estimate import fit_customers, with_trips
from fleetshift.customers.overdue import without_overdue
from fleetshift.customers.result import DemandEstimate
from fleetshift.domain.fleet import FleetState
from fleetshift.forecasting.forecast import Forecast, forecast
from fleetshift.history.city import City
from fleetshift.history.fleet import fleet_state
from fleetshift.relocation.marginal.method import Marginal
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.planner import plan_shift
from fleetshift.relocation.proposal import Method
from fleetshift.relocation.replanning.replan import RunningShift, replan_shift
from fleetshift.relocation.weikl.method import Weikl
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.recent import Recent
from fleetshift.settings import Settings
from fleetshift.sweeps.running.fingerprint import fingerprint
from fleetshift.sweeps.running.store import NOWHERE, Store

if TYPE_CHECKING:
    from fleetshift.sweeps.replications import Experiment

Result = TypeVar("Result")
MOST_REMEMBERED = 32


class Pipeline:
    """Answers about one city, under any settings that lay it out in the same way."""

    def __init__(self, city: City, store: Store = NOWHERE) -> None:
        self.city, self.store = city, store
        self._results: Recent[Any] = Recent(MOST_REMEMBERED)

    def fleet(self, settings: Settings, snapshot: FleetState | None = None) -> FleetState:
        """As `snapshot` has it, or else the inputs' snapshot, or else the history."""
        return fleet_state(self.city, settings, self.city.inputs.fleet if snapshot is None else snapshot)

    def demand(self, settings: Settings, progress: Progress | None = None) -> DemandEstimate:
        key = "fit", settings.customers
        fit = self.remember(
            key,
            lambda: self.store.keep(
                (key, _what_a_fit_reads(self.city)), lambda: fit_customers(self.city, settings, progress)
            ),
        )
        return self.remember((fit, _tariff(settings)), lambda: with_trips(self.city, fit, settings))

    def forecast(
        self,
        settings: Settings,
        *,
        hours: float = 12,
        days: int = 1,
        effort: float = 1,
        progress: Progress | None = None,
    ) -> Forecast:
        """From `city.until` on. Bookings without vehicle ids, and without a snapshot, give the days alone."""
        stages, bookings = progress or Progress(), self.city.bookings
        located = bookings.has_vehicle_ids or (self.city.inputs.fleet is not None and bookings.has_trips)

        def make() -> Forecast:
            return forecast(
                self.city,
                self.fleet(settings) if located else None,
                self.demand(settings, stages.part(0, 0.5)),
                settings,
                hours=hours,
                days=days,
                effort=effort,
                progress=stages.part(0.5, 1),
            )

        return self.keep(("forecast", settings, hours, days, effort), make)

    def method(self, settings: Settings, progress: Progress | None = None) -> Method:
        if settings.planning.method == "weikl":
            return self.remember(("weikl", _tariff(settings), settings.service.out_of_service_days), Weikl)
        return Marginal(self.demand(settings, progress).demand)

    def plan(
        self,
        settings: Settings,
        *,
        snapshot: FleetState | None = None,
        progress: Progress | None = None,
        **choices: Any,
    ) -> Plan:
        """The shift that starts at `city.until`. `choices` are the options of `plan_shift`."""
        progress = progress or Progress()
        choices = {"pinned": (), "dropped": (), **choices}
        choices.setdefault("held_share", settings.planning.hold_back)
        choices.setdefault("previous", self.city.inputs.previous)

        def make() -> Plan:
            fleet, method = self._prepared(self.fleet(settings, snapshot), settings, progress)
            return plan_shift(self.city, fleet, method, settings, progress=progress.part(0.4, 1), **choices)

        return self.keep(("plan", settings, snapshot, sorted(choices.items())), make)

    def replan(
        self,
        settings: Settings,
        running: RunningShift,
        fleet: FleetState,
        *,
        progress: Progress | None = None,
        **choices: Any,
    ) -> Plan:
        """The rest of the shift that started at `city.until`, from a later `fleet` and the same fit."""
        progress = progress or Progress()
        fleet, method = self._prepared(fleet, settings, progress)
        return replan_shift(
            self.city, fleet, method, settings, running, progress=progress.part(0.4, 1), **choices
        )

    def experiment(self, settings: Settings, progress: Progress | None = None) -> "Experiment":
        """What sweeps simulate: today's cars and the estimated demand."""
        from fleetshift.sweeps.replications import Experiment

        return Experiment.of(self.city, self.fleet(settings), self.demand(settings, progress), settings)

    def _prepared(
        self, fleet: FleetState, settings: Settings, progress: Progress
    ) -> tuple[FleetState, Method]:
        method = self.method(settings, progress.part(0, 0.4))
        return without_overdue(fleet, method.demand) if isinstance(method, Marginal) else fleet, method

    def remember(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """`make()`, or what it gave before. The key names the result and all that it depends on."""
        result: Result = self._results.get(key, make)
        return result

    def keep(self, key: object, make: Callable[[], Result]) -> Result:
        """Like `remember`, but in the store, for results that are worth another process's while."""
        return make() if self.store == NOWHERE else self.store.keep((self._fingerprint, key), make)

    def holds(self, key: object) -> bool:
        """Whether `keep` would answer at once."""
        return self.store != NOWHERE and self.store.holds((self._fingerprint, key))

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self.city)


def _what_a_fit_reads(city: City) -> object:
    """Neither tonight's fleet nor the zones, so a live feed or a new drawing costs no fit."""
    inputs = replace(city.inputs, fleet=None, previous=None, parking=None, notes=(), digest="", files=())
    return inputs, city.until, city.first, city.last, city.cells.drop(columns=["zone", "address"])


def _tariff(settings: Settings) -> Hashable:
    return settings.prices, settings.zones.airport

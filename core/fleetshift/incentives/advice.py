"""The half of the comparison that needs no hindsight: realistic gains, and tomorrow's offers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from fleetshift.customers.result import DemandEstimate
from fleetshift.domain.fleet import FleetState
from fleetshift.history.city import City
from fleetshift.history.measures import observed_days
from fleetshift.incentives.realistic import Realistic, realistic_gains
from fleetshift.incentives.rules import offer_rules
from fleetshift.incentives.strategies import (
    ANY_OFFER,
    HYBRID,
    SINGLE_KINDS,
    STAFF_ONLY,
    STRATEGIES,
    TODAY,
    Strategy,
)
from fleetshift.incentives.tomorrow import tomorrows_offers
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted, range_text
from fleetshift.settings import Settings
from fleetshift.sweeps.replications import Experiment
from fleetshift.sweeps.runner import Runner

FEWEST_BOOKINGS = 100
FEWEST_RELIABLE_DAYS = 5


@dataclass(frozen=True, eq=False)
class Advice:
    """Made by `advise`."""

    settings: Settings
    by_strategy: dict[Strategy, Realistic]
    tomorrow: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def best_offer(self) -> Strategy:
        """The strategy without staff that gains most."""
        return max((*SINGLE_KINDS, ANY_OFFER), key=lambda strategy: self.by_strategy[strategy].gain)

    @property
    def headline(self) -> str:
        """Whether offers pay, and which pay most."""
        strategy, best = self.best_offer, self.by_strategy[self.best_offer]
        if best.gain < 0.5:
            return "Offers do not pay with these settings: no kind earns more than it gives away."
        currency = self.settings.prices.currency
        gain = f"{best.gain:,.0f} {currency} a day ({range_text(best.gain_low, best.gain_high, signed=True)})"
        doubtful = "probably pay" if best.gain_low > -best.gain / 2 else "may or may not pay"
        verdict = f"Offers {'pay' if best.gain_low > 0 else doubtful}"
        return (
            f"{verdict}: if {self.settings.offers.acceptance:.0%} are accepted, “{strategy.label}” adds an "
            f"estimated {gain}.{self._beside_staff()}"
        )

    def _beside_staff(self) -> str:
        if HYBRID not in self.by_strategy or not self.settings.crew.workers:
            return ""
        staff, hybrid = (
            f"{'add' if gain > 0 else 'lose'} {abs(gain):,.0f}" if gain else "add nothing"
            for gain in (round(self.by_strategy[name].gain) for name in (STAFF_ONLY, HYBRID))
        )
        return f" On an average day, staff alone {staff}; staff and offers together {hybrid}."


def advise(
    experiment: Experiment,
    fleet: FleetState,
    *,
    runner: Runner | None = None,
    on_update: Callable[[Advice], None] | None = None,
    progress: Progress | None = None,
) -> Advice:
    """Choose offers from the estimated demand, and simulate every strategy.

    A kind of offer that gains nothing in the simulator is left off tomorrow's list. Strategies with
    staff take longest, so `on_update` gets an interim answer without them.
    """
    progress, runner = progress or Progress(), runner or Runner()
    city, settings = experiment.city, experiment.settings
    require_history(city)
    progress.report(0.1, "Choosing offers")
    rules = offer_rules(city, experiment.world, settings)

    def simulated(staff: bool, part: Progress) -> dict[Strategy, Realistic]:
        strategies = [strategy for strategy in STRATEGIES if strategy.staff == staff]
        gains = realistic_gains(experiment, {TODAY: rules}, strategies, runner, part)
        return {strategy: gains[TODAY, strategy] for strategy in strategies}

    unstaffed = simulated(False, progress.part(0.15, 0.35))
    paying = [each.kinds[0] for each in SINGLE_KINDS if unstaffed[each].gain > 0]
    advice = Advice(
        settings,
        unstaffed,
        tomorrows_offers(city, fleet, rules, paying, settings),
        (*_notes(city, experiment.estimate), *city.inputs.vehicle_notes(settings)),
    )
    if on_update:
        on_update(advice)
    return replace(advice, by_strategy=unstaffed | simulated(True, progress.part(0.35, 1)))


def require_history(city: City) -> None:
    """Refuse a history that is too short to judge offers by."""
    if len(city.rentals) < FEWEST_BOOKINGS:
        raise InputError(
            f"The history holds {counted(len(city.rentals), 'booking')}, too few to tell where offers would "
            f"pay. Give at least {FEWEST_BOOKINGS}, and better a week or more."
        )


def _notes(city: City, estimate: DemandEstimate) -> tuple[str, ...]:
    days = observed_days(city)
    if days >= FEWEST_RELIABLE_DAYS:
        return estimate.notes
    hours = counted(max(round(24 * days), 1), "hour")
    return (f"The bookings cover only {hours}, so try these offers on a small scale first.", *estimate.notes)

"""Incentives: what each kind of offer gains, and tomorrow's offers by time of day."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from fleetshift.domain.offers import DISCOUNT_AREA, DISCOUNT_CAR, DROPOFF_BONUS
from fleetshift.geography.places import in_words as in_words
from fleetshift.incentives.advice import Advice
from fleetshift.incentives.strategies import NO_OFFERS, STRATEGIES, Strategy
from fleetshift.incentives.tomorrow import offers_bytes
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.sweeps.runner import Runner
from fleetshift.sweeps.running.kept import folder_to_keep_in
from fleetshift.workspace import answers
from fleetshift.workspace.loading import Loaded

LABELS = {strategy.name: strategy.label for strategy in STRATEGIES}
BY_HOUR = {"lost": "sum", "served": "sum", "offers": "sum", "cars_in_use": "mean", "cars_unused": "min"}


@dataclass(frozen=True, eq=False)
class Gains:
    """The realistic ones."""

    advice: Advice

    @property
    def strategies(self) -> pd.DataFrame:
        """As in `BestDay`, with the fields of `Realistic` and the margin of gain_share."""
        table, base = _table(self.advice.by_strategy), self.advice.by_strategy[NO_OFFERS].revenue
        return table.assign(margin=(table["gain_high"] - table["gain"]) / base if base > 0 else 0)

    def offers_by_time(self) -> dict[str, list[pd.DataFrame]]:
        """Under names like 06–09: tomorrow's cars to discount, discount areas and drop-off bonuses."""
        offers = self.advice.tomorrow
        last_hours = offers["end_time"].dt.strftime("%H").replace("00", "24")
        times = offers.groupby(offers["start_time"].dt.strftime("%H") + "–" + last_hours, sort=False)
        kinds = DISCOUNT_CAR, DISCOUNT_AREA, DROPOFF_BONUS
        return {str(time): [then[then["offer"] == kind] for kind in kinds] for time, then in times}

    def file(self, form: str) -> bytes:
        return offers_bytes(self.advice.tomorrow, form)


@dataclass(frozen=True, eq=False)
class BestDay:
    strategies: pd.DataFrame
    """By name: label, with_offers, with_staff, baseline and the fields of `BestCase`."""
    hours: pd.DataFrame
    """strategy, hour and the keys of `BY_HOUR`."""
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Sizes:
    headline: str
    table: pd.DataFrame
    by_fleet: pd.DataFrame
    """The rows at today's demand."""
    by_demand: pd.DataFrame
    """The rows with today's fleet."""


def gains(
    loaded: Loaded, settings: Settings, on_update: Callable[[Gains], None], progress: Progress
) -> Gains:
    def shown(advice: Advice) -> Gains:
        """With the offers in the zones of the maps."""
        city, offers = loaded.city, advice.tomorrow
        zones = city.zones["zone"].iloc[city.zone_of(city.nearest_cell(offers["lat"], offers["lon"]))]
        return Gains(replace(advice, tomorrow=offers.assign(zone=zones.array)))

    return shown(
        answers.advice(loaded.history, settings, lambda interim: on_update(shown(interim)), progress)
    )


def best_day(loaded: Loaded, settings: Settings, day: date, progress: Progress) -> BestDay:
    best = answers.best_day(loaded.history, settings, day, progress)
    steps = best.curves.assign(hour=best.curves["hour"].round(6) // 1).query("hour < 24")
    return BestDay(
        _table(best.by_strategy), steps.groupby(["strategy", "hour"], as_index=False).agg(BY_HOUR), best.notes
    )


def other_sizes(loaded: Loaded, settings: Settings, day: date, progress: Progress) -> Sizes:
    swept = answers.other_sizes(loaded.history, settings, day, Runner(keep_in=folder_to_keep_in()), progress)
    table = swept.table
    return Sizes(swept.headline, table, table[table["demand_factor"] == 1], table[table["fleet_factor"] == 1])


def _table(by_strategy: Mapping[Strategy, object]) -> pd.DataFrame:
    rows = {
        strategy.name: {
            "label": strategy.label,
            "with_offers": bool(strategy.kinds),
            "with_staff": strategy.staff,
            "baseline": strategy == NO_OFFERS,
            **vars(result),
        }
        for strategy, result in by_strategy.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")

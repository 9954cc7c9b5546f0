"""The long questions that both a command and a page ask. They are put here, so that each finds the other's.

Each function imports its own part of the library, so that nobody waits for another's solvers to load.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any

from fleetshift.history.booking_day import typical_day
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

if TYPE_CHECKING:
    from fleetshift.evaluation.backtest import Backtest
    from fleetshift.evaluation.crew_gain import CrewGain
    from fleetshift.evaluation.whatif.result import WhatIf
    from fleetshift.forecasting.forecast import Forecast
    from fleetshift.incentives.advice import Advice
    from fleetshift.incentives.best_case import BestCases
    from fleetshift.incentives.comparison import OfferComparison
    from fleetshift.incentives.sweep import OfferSweep
    from fleetshift.station_based.opening import Opening
    from fleetshift.station_based.plan import StationPlan
    from fleetshift.sweeps.runner import Runner

COMING_DAYS, EFFORT = 7, 0.2


def coming_days(pipeline: Pipeline, settings: Settings, progress: Progress) -> "Forecast":
    return pipeline.forecast(settings, days=COMING_DAYS, effort=EFFORT, progress=progress)


def backtest(
    pipeline: Pipeline,
    settings: Settings,
    runner: "Runner",
    progress: Progress,
    methods: Sequence[str] | None = None,
) -> "Backtest":
    from fleetshift.evaluation.backtest import run_backtest

    made = pipeline.keep(
        _backtest_key(settings, methods),
        lambda: run_backtest(pipeline, settings, methods=methods, runner=runner, progress=progress),
    )
    return replace(made, settings=settings)


def has_backtest(pipeline: Pipeline, settings: Settings) -> bool:
    return pipeline.holds(_backtest_key(settings, None))


def what_if(
    pipeline: Pipeline,
    settings: Settings,
    runner: "Runner",
    progress: Progress,
    on_update: Callable[["WhatIf"], None] | None = None,
    **grid: Any,
) -> "WhatIf":
    """`grid` holds options of `sweep`. Without any, this is the sweep behind the page's sliders."""
    from fleetshift.evaluation.whatif.sweep import SLIDER_DEMANDS, sweep

    grid = grid or {"other_demands": SLIDER_DEMANDS}

    def make() -> "WhatIf":
        runner.expect()
        experiment = pipeline.experiment(settings, progress.part(0, 0.05))
        return sweep(experiment, runner=runner, on_update=on_update, progress=progress.part(0.05, 1), **grid)

    return replace(pipeline.keep(("what if", _without_offers(settings), grid), make), settings=settings)


def advice(
    pipeline: Pipeline, settings: Settings, on_update: Callable[["Advice"], None], progress: Progress
) -> "Advice":
    from fleetshift.incentives.advice import advise

    return pipeline.keep(
        _advice_key(settings),
        lambda: advise(
            pipeline.experiment(settings), pipeline.fleet(settings), on_update=on_update, progress=progress
        ),
    )


def average_day(pipeline: Pipeline, settings: Settings, progress: Progress) -> "CrewGain":
    """One strategy of `advice`, which is simulated alone unless that is kept."""
    from fleetshift.evaluation.crew_gain import on_an_average_day
    from fleetshift.incentives.realistic import realistic_gains
    from fleetshift.incentives.strategies import STAFF_ONLY, TODAY
    from fleetshift.sweeps.runner import Runner

    def make() -> "CrewGain":
        if pipeline.holds(_advice_key(settings)):
            return on_an_average_day(advice(pipeline, settings, lambda _: None, progress).by_strategy)
        experiment = pipeline.experiment(settings, progress.part(0, 0.3))
        gains = realistic_gains(experiment, {TODAY: []}, [STAFF_ONLY], Runner(), progress.part(0.3, 1))
        return on_an_average_day({strategy: gain for (_, strategy), gain in gains.items()})

    return pipeline.keep(("average day", _without_offers(settings)), make)


def best_day(pipeline: Pipeline, settings: Settings, day: date, progress: Progress) -> "BestCases":
    from fleetshift.incentives.best_case import best_cases

    return pipeline.keep(
        _best_day_key(settings, day),
        lambda: best_cases(pipeline.city, pipeline.demand(settings), settings, day=day, progress=progress),
    )


def other_sizes(
    pipeline: Pipeline, settings: Settings, day: date, runner: "Runner", progress: Progress
) -> "OfferSweep":
    from fleetshift.incentives.sweep import sweep_offers

    return pipeline.keep(
        _other_sizes_key(settings, day),
        lambda: sweep_offers(pipeline.experiment(settings), day=day, runner=runner, progress=progress),
    )


def offers(
    pipeline: Pipeline,
    settings: Settings,
    day: date,
    runner: "Runner",
    progress: Progress,
    *,
    sampled: bool,
    sweep: bool,
) -> "OfferComparison":
    """The three above at once. It is kept in those parts, which the page asks for one by one."""
    from fleetshift.incentives.comparison import OfferComparison, compare_offers

    @cache
    def whole() -> OfferComparison:
        experiment, fleet = pipeline.experiment(settings), pipeline.fleet(settings)
        return compare_offers(
            experiment, fleet, day=day, sampled=sampled, sweep=sweep, runner=runner, progress=progress
        )

    return OfferComparison(
        pipeline.keep(_advice_key(settings), lambda: whole()._advice),
        pipeline.keep(_best_day_key(settings, day, sampled), lambda: whole()._best),
        pipeline.keep(_other_sizes_key(settings, day, sampled), lambda: whole()._sweep) if sweep else None,
    )


def stations(
    pipeline: Pipeline,
    settings: Settings,
    day: date | str | None,
    progress: Progress,
    studies: Sequence[str] = (),
) -> "StationPlan":
    from fleetshift.station_based.planner import plan_stations

    city = pipeline.city
    chosen = str(typical_day(city) if day is None else day)
    return pipeline.keep(
        ("stations", _without_offers(settings), chosen, list(studies)),
        lambda: plan_stations(city, settings, day=day, studies=studies, progress=progress),
    )


def stations_opening(pipeline: Pipeline, settings: Settings) -> "Opening":
    from fleetshift.station_based.opening import opening

    key = "stations opening", settings.customers.walk_metres, settings.seed
    return pipeline.remember(key, lambda: pipeline.keep(key, lambda: opening(pipeline.city, settings)))


def prepare_stations_page(pipeline: Pipeline, settings: Settings, progress: Progress) -> None:
    """Keep the plan that the page opens on. If there is none, it is for the page to say why."""
    with suppress(InputError):
        stations(pipeline, stations_opening(pipeline, settings).settings(settings), None, progress)


def _backtest_key(settings: Settings, methods: Sequence[str] | None) -> object:
    return "backtest", _without_offers(settings), methods


def _advice_key(settings: Settings) -> object:
    return "advice", settings


def _best_day_key(settings: Settings, day: date, sampled: bool = False) -> object:
    return "best day", settings.changed(offers={"acceptance": 1}), day, sampled


def _other_sizes_key(settings: Settings, day: date, sampled: bool = False) -> object:
    return "other sizes", settings, day, sampled


def _without_offers(settings: Settings) -> Settings:
    return settings.changed(offers=Settings().offers)

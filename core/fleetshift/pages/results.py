"""Results: how the forecasts fared, whether moving cars pays, and what issued plans really earned."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from fleetshift.evaluation.backtest import Backtest, require_history
from fleetshift.evaluation.outcomes import testable_nights
from fleetshift.evaluation.review import Review
from fleetshift.evaluation.trial.result import Trial as Trial
from fleetshift.pages.session import Session
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.sweeps.runner import Runner
from fleetshift.sweeps.running.kept import folder_to_keep_in
from fleetshift.workspace import answers
from fleetshift.workspace.loading import Loaded
from fleetshift.workspace.reviewing import review_issued


@dataclass(frozen=True, eq=False)
class PastPlans:
    key: object
    """All that the review depends on, besides the city."""
    review: Callable[[Progress], Review]


def nights_to_test(loaded: Loaded) -> int:
    """Raises `InputError` if the history allows no backtest."""
    require_history(loaded.city)
    return len(testable_nights(loaded.city))


def backtest(loaded: Loaded, settings: Settings, progress: Progress) -> Backtest:
    return answers.backtest(loaded.history, settings, Runner(keep_in=folder_to_keep_in()), progress)


def has_backtest(loaded: Loaded, settings: Settings) -> bool:
    return answers.has_backtest(loaded.history, settings)


def past_plans(session: Session) -> PastPlans | None:
    history, settings, plans = session.data.history, session.settings, session.issued_plans()
    if not plans:
        return None
    tasks = pd.concat([plan.tasks for plan in plans], ignore_index=True)
    key = settings, tasks[["vehicle_id", "start_time", "done"]].to_numpy().tolist()
    return PastPlans(key, lambda progress: review_issued(history, settings, plans, progress))

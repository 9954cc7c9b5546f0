"""The review of a city's issued plans, for the command and the page alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.evaluation.review import CARRIED_OUT, NOT_CARRIED_OUT, NOT_KNOWN, Review, review_plans
from fleetshift.evaluation.trial.analysis import analyse_trial
from fleetshift.evaluation.trial.result import NO_TRIAL, Trial
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.task_table import PLAN_COLUMNS
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.running import tasks_once


def review_issued(
    pipeline: Pipeline, settings: Settings, plans: Sequence[IssuedPlan], progress: Progress
) -> Review:
    """Each task's column `plan` is the place of its plan in `plans`."""
    return pipeline.keep(
        ("review", settings, list(plans)), lambda: _review(pipeline, settings, plans, progress)
    )


def _review(
    pipeline: Pipeline, settings: Settings, plans: Sequence[IssuedPlan], progress: Progress
) -> Review:
    city = pipeline.city
    tables = [tasks.assign(plan=place) for place, tasks in enumerate(tasks_once(plans))]
    if not tables:
        none = pd.DataFrame(np.zeros((0, len(PLAN_COLUMNS))), columns=PLAN_COLUMNS)
        tables = [none.assign(start_time=city.rentals["start_time"][:0], done=False, plan=0)]
    review = review_plans(city, settings, pd.concat(tables, ignore_index=True))
    entries = (_entry(plan, review.tasks[review.tasks["plan"] == place]) for place, plan in enumerate(plans))
    return replace(
        review, plans=tuple(entries), trial=_trial(pipeline, settings, plans, review.tasks, progress)
    )


def _trial(
    pipeline: Pipeline,
    settings: Settings,
    plans: Sequence[IssuedPlan],
    tasks: pd.DataFrame,
    progress: Progress,
) -> Trial:
    """A plan for the rest of a shift belongs to that shift, in which a car's latest task counts."""
    shifts: list[pd.Timestamp] = []
    for before, plan in zip([None, *plans], plans, strict=False):
        shifts.append(shifts[-1] if before and plan.at < before.ends else plan.at)
    draws = [
        plan.draw.assign(shift=at) for plan, at in zip(plans, shifts, strict=True) if plan.draw is not None
    ]
    if not draws:
        return NO_TRIAL
    key = ["shift", "vehicle_id"]
    tasks = tasks.assign(shift=pd.DatetimeIndex(shifts)[tasks["plan"].to_numpy(int)]).drop_duplicates(
        key, keep="last"
    )
    moves = (
        pd.concat(draws, ignore_index=True).drop_duplicates(key).merge(tasks[[*key, "status"]], how="left")
    )
    moves["carried_out"] = moves.pop("status") == CARRIED_OUT
    return analyse_trial(pipeline, settings, moves, tasks, progress)


def _entry(plan: IssuedPlan, tasks: pd.DataFrame) -> dict[str, Any]:
    fates = {
        status.replace(" ", "_"): int((tasks["status"] == status).sum())
        for status in (CARRIED_OUT, NOT_CARRIED_OUT, NOT_KNOWN)
    }
    return {
        "at": plan.at.isoformat(timespec="seconds"),
        "moves": len(plan.tasks),
        "held_back": len(plan.held_back),
        "ticked_off": int(plan.tasks["done"].sum()),
        **fates,
        "promised_revenue": round(float(plan.tasks["extra_revenue"].sum()), 2),
    }

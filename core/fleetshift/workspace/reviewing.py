"""The review of a city's issued plans, for the command and the page alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.evaluation.review import CARRIED_OUT, NOT_CARRIED_OUT, NOT_KNOWN, Review, review_plans
from fleetshift.history.city import City
from fleetshift.relocation.task_table import PLAN_COLUMNS
from fleetshift.settings import Settings
from fleetshift.workspace.issued_plans import IssuedPlan


def review_issued(city: City, settings: Settings, plans: Sequence[IssuedPlan]) -> Review:
    """Each task's column `plan` is the place of its plan in `plans`."""
    tables = [plan.tasks.assign(plan=place) for place, plan in enumerate(plans)]
    if not tables:
        none = pd.DataFrame(np.zeros((0, len(PLAN_COLUMNS))), columns=PLAN_COLUMNS)
        tables = [none.assign(start_time=city.rentals["start_time"][:0], done=False, plan=0)]
    review = review_plans(city, settings, pd.concat(tables, ignore_index=True))
    entries = (_entry(plan, review.tasks[review.tasks["plan"] == place]) for place, plan in enumerate(plans))
    return replace(review, plans=tuple(entries))


def _entry(plan: IssuedPlan, tasks: pd.DataFrame) -> dict[str, Any]:
    fates = {
        status.replace(" ", "_"): int((tasks["status"] == status).sum())
        for status in (CARRIED_OUT, NOT_CARRIED_OUT, NOT_KNOWN)
    }
    return {
        "at": plan.at.isoformat(timespec="seconds"),
        "moves": len(plan.tasks),
        "held_back": 0 if plan.held_back is None else len(plan.held_back),
        "ticked_off": int(plan.tasks["done"].sum()),
        **fates,
        "promised_revenue": round(float(plan.tasks["extra_revenue"].sum()), 2),
    }

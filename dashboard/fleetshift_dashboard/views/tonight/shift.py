"""What the manager has decided about this shift, beyond the settings, and the plan that follows from it."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fleetshift.domain.fleet import FleetState
from fleetshift.history.categories import categories
from fleetshift.history.city import City, build_city
from fleetshift.history.period_statistics import PeriodStatistics
from fleetshift.history.periods import next_target
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.required_moves import Pin
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.workspace.issued_plans import earlier_tasks
from fleetshift_dashboard import jobs, state
from fleetshift_dashboard.shell import saving


@dataclass
class Choices:
    at: pd.Timestamp | None = None
    """When the shift starts, if not at the history's last 22:00."""
    pinned: dict[str, Pin] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    snapshot: FleetState | None = None
    """Where the cars stood when the rest of a shift was planned anew."""
    hours_left: float | None = None
    """What remained of that shift."""
    pipeline: Pipeline | None = None
    """The history as known at the start, kept from one plan to the next."""

    def start_at(self, moment: pd.Timestamp | None) -> None:
        """Another start is another shift, to which pins and drops do not carry over."""
        vars(self).update(vars(Choices(moment)))


@dataclass(frozen=True, eq=False)
class Shift:
    """A plan, with what it was made from."""

    plan: Plan
    city: City
    pipeline: Pipeline
    statistics: PeriodStatistics
    situation: dict[str, Any]
    """The further arguments of `plan_shift`."""


def choices() -> Choices:
    return state.remembered(Choices)


def start() -> pd.Timestamp:
    return choices().at or state.loaded().last_shift.city.until


def planned() -> jobs.Outcome[Shift]:
    """The plan for the tab's settings and choices, made anew whenever one of them changes."""
    loaded, chosen, at, settings = state.loaded(), choices(), start(), _shift_settings()
    uploaded = loaded.inputs.previous is not None and chosen.snapshot is None
    previous = loaded.inputs.previous if uploaded else earlier_tasks(saving.issued_plans(), at)
    pinned, dropped = tuple(chosen.pinned.values()), tuple(chosen.dropped)
    situation: dict[str, Any] = {
        "snapshot": chosen.snapshot,
        "previous": previous,
        "pinned": pinned,
        "dropped": dropped,
    }
    known = next(
        (each for each in (loaded.last_shift, chosen.pipeline) if each and each.city.until == at), None
    )

    def work(progress: Progress) -> Shift:
        chosen.pipeline = pipeline = known or Pipeline(
            build_city(
                loaded.inputs, settings, until=at, zones=loaded.city.zones, progress=progress.part(0, 0.1)
            )
        )
        city = pipeline.city
        plan = pipeline.plan(settings, **situation, progress=progress.part(0.1, 1))
        return Shift(
            plan, city, pipeline, categories(city, next_target(at, settings.planning)[0], settings), situation
        )

    tables = chosen.snapshot, None if previous is None else previous.to_csv()
    return jobs.run("plan", work, key=(settings, at, pinned, dropped, tables), doing="Planning tonight")


def _shift_settings() -> Settings:
    hours = choices().hours_left
    return state.settings() if hours is None else state.settings().changed(crew={"shift_hours": hours})

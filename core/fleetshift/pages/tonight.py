"""Tonight: what the manager has decided about a shift, and the plan that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pandas as pd

from fleetshift.domain.fleet import FleetState
from fleetshift.history.categories import MIDDLING, categories
from fleetshift.history.city import City, build_city
from fleetshift.history.fleet import STALE_AFTER, age_notes
from fleetshift.history.periods import next_target
from fleetshift.inputs.times import local_time
from fleetshift.pages.ground import hexagons
from fleetshift.pages.session import Session
from fleetshift.pipeline import Pipeline
from fleetshift.relocation.downloads import plan_bytes
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.replanning.changes import in_a_sentence
from fleetshift.relocation.replanning.replan import BEHIND
from fleetshift.relocation.required_moves import Pin
from fleetshift.relocation.task_table import end_text as end_text
from fleetshift.relocation.worker_sheets import backup_text as backup_text
from fleetshift.relocation.workers_curve import WorkersCurve, workers_curve
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.workspace.issued_plans import coming_shift, earlier_tasks
from fleetshift.workspace.loading import Loaded
from fleetshift.workspace.running import begun_by, running_shift

CARS_PER_WORKER = 60
LONGEST_WAIT = pd.Timedelta(days=60)
"""How far beyond the history a shift can be planned."""
DAY_SHIFT_HOURS = range(5, 17)


@dataclass
class Choices:
    """What is decided about one shift, beyond the settings."""

    at: datetime | None = None
    """When it starts, if not at the history's last 22:00. Without a time zone it is local time."""
    pinned: dict[str, Pin] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    replanning: bool = False
    """Whether `at` is a moment in an issued shift, whose rest is to be planned."""
    more_workers: int = 0
    """How many may be called in for that."""
    snapshot: FleetState | None = None
    """Where the cars stood then."""
    pipeline: Pipeline | None = None
    """The history as known at the start, kept from one plan to the next."""

    def start(self, loaded: Loaded) -> pd.Timestamp:
        return local_time(self.at, loaded.city.timezone) if self.at else loaded.last_shift.city.until

    def start_at(self, moment: datetime | None) -> None:
        """Another start is another shift, to which pins and drops do not carry over."""
        vars(self).update(vars(Choices(moment)))

    def pin_or_unpin(self, car: str, to_lat: float, to_lon: float) -> None:
        if not self.pinned.pop(car, None):
            self.pinned[car] = Pin(car, to_lat, to_lon)

    def drop(self, car: str) -> None:
        self.pinned.pop(car, None)
        self.dropped = sorted({*self.dropped, car})


@dataclass(frozen=True, eq=False)
class Planned:
    plan: Plan
    warnings: list[str]
    """That the cars' positions are stale, or from after the start, or that workers count as behind."""
    notes: list[str]
    """The rest of what the plan says, beyond its headline."""
    tasks: pd.DataFrame
    """The plan's tasks. sets_out, arrives and finishes are hours since the start, so that a change of the
    clocks distorts nothing. last_lat and last_lon are where the worker comes from, if known."""
    hexagons: pd.DataFrame
    """The hot and the cold ones, with their category and idle_minutes."""
    _quick_plan: Callable[[Settings], Plan]

    @property
    def whole_cost(self) -> int:
        """Rounded so that the rounded figures add up."""
        return round(self.plan.extra_revenue) - round(self.plan.profit)

    @property
    def changes(self) -> tuple[str, pd.DataFrame] | None:
        """Of a replan: all changes in a sentence, and those that the crew must be told."""
        table = self.plan.changes
        return None if table is None else (in_a_sentence(table), table[table["detail"] != ""])

    def file(self, form: str) -> bytes:
        return plan_bytes(self.plan.tasks, form)

    def crew_sizes(self, progress: Progress) -> WorkersCurve:
        return workers_curve(self.plan, self._quick_plan, progress)


@dataclass(frozen=True, eq=False)
class Shift:
    """A shift as it is asked for, before it is planned."""

    start: pd.Timestamp
    hours: float
    rest_of: pd.Timestamp | None
    """If this is the rest of a running shift, when that began."""
    last_booking: pd.Timestamp
    latest_start: pd.Timestamp
    after_export: pd.Timestamp | None
    """The first start at this time of day after the bookings end, if this one lies well before that."""
    most_workers: int
    """As many as a fleet of this size might have."""
    key: object
    """All that the plan depends on, besides the city."""
    plan: Callable[[Progress], Planned]

    @property
    def title(self) -> str:
        return "Day shift" if self.start.hour in DAY_SHIFT_HOURS else "Tonight"


def shift(session: Session, chosen: Choices) -> Shift:
    _turn_to_issued_shift(session, chosen)
    loaded, settings, snapshot = session.data, session.settings, chosen.snapshot
    at, until = chosen.start(loaded), loaded.city.until
    plans, uploaded = session.issued_plans(), loaded.inputs.previous is not None
    previous = loaded.inputs.previous if uploaded else earlier_tasks(plans, at)
    begun = any(chosen.replanning or each.tasks["done"].any() for each in begun_by(plans, at))
    running = running_shift(plans, at) if begun else None
    rest_of, ends = (running.began, running.ends) if running else (None, None)
    previous = running.issued if running else previous
    hours = settings.crew.shift_hours if ends is None else (ends - at).total_seconds() / 3600
    pinned, dropped, more = tuple(chosen.pinned.values()), tuple(chosen.dropped), chosen.more_workers

    def plan(progress: Progress) -> Planned:
        pipeline = _known_at(rest_of or at, loaded, settings, chosen.pipeline, progress.part(0, 0.1))
        chosen.pipeline, now = pipeline, _known_at(at, loaded, settings, pipeline, progress.part(0.1, 0.1))
        if running:
            fleet = now.fleet(settings, snapshot)
            planner = partial(pipeline.replan, running=running, fleet=fleet, more_workers=more)
        else:
            planner = partial(pipeline.plan, previous=previous)
        planner = partial(planner, pinned=pinned, dropped=dropped)
        made = planner(settings, progress=progress.part(0.1, 1))
        warnings = age_notes(now.city, loaded.inputs.fleet if snapshot is None else snapshot)
        warnings += [BEHIND] * (BEHIND in made.notes)
        shown = (
            made.headline + "".join(warnings) + ("" if made.changes is None else in_a_sentence(made.changes))
        )
        notes = [note for note in (made.basis, *made.notes) if note not in shown]
        heat = _hot_and_cold(pipeline.city, settings)
        return Planned(
            made, warnings, notes, _timed(made), heat, partial(planner, routed=False, held_share=0)
        )

    in_the_past = at < until - STALE_AFTER and not running and not session.made_up
    return Shift(
        start=at,
        hours=hours,
        rest_of=rest_of,
        last_booking=until,
        latest_start=max(until + LONGEST_WAIT, at),
        after_export=_same_time_after(at, until) if in_the_past else None,
        most_workers=loaded.history.remember(_most_workers, lambda: _most_workers(loaded.city)),
        key=(
            settings,
            at,
            ends,
            pinned,
            dropped,
            more,
            snapshot,
            None if previous is None else previous.to_csv(),
        ),
        plan=plan,
    )


def _turn_to_issued_shift(session: Session, chosen: Choices) -> None:
    """The nightly job issues a plan for a shift after the last booking. That is the one to show."""
    if chosen.at is None and (start := coming_shift(session.issued_plans(), session.data.city.until)):
        chosen.start_at(start)


def _known_at(
    at: pd.Timestamp, loaded: Loaded, settings: Settings, kept: Pipeline | None, progress: Progress
) -> Pipeline:
    for pipeline in (loaded.last_shift, kept):
        if pipeline and pipeline.city.until == at:
            return pipeline
    city = build_city(loaded.inputs, settings, until=at, zones=loaded.city.zones, progress=progress)
    return Pipeline(city, loaded.history.store)


def _same_time_after(start: pd.Timestamp, moment: pd.Timestamp) -> pd.Timestamp:
    days = (moment.date() + timedelta(ahead) for ahead in (0, 1))
    starts = (local_time(datetime.combine(day, start.time()), str(start.tz)) for day in days)
    return next(each for each in starts if each >= moment)


def _most_workers(city: City) -> int:
    return int(np.clip(round(city.rentals["vehicle_id"].nunique() / CARS_PER_WORKER, -1), 20, 200))


def _timed(plan: Plan) -> pd.DataFrame:
    tasks = plan.tasks
    sets_out = (tasks["start_time"] - plan.at).dt.total_seconds() / 3600
    last = tasks.groupby("worker")[["to_lat", "to_lon"]].shift()
    if depot := plan.settings.crew.depot:
        last = last.fillna({"to_lat": depot[0], "to_lon": depot[1]})
    return tasks.assign(
        sets_out=sets_out,
        arrives=sets_out + plan.details["reach_minutes"] / 60,
        finishes=sets_out + tasks["minutes"] / 60,
        last_lat=last["to_lat"],
        last_lon=last["to_lon"],
    )


def _hot_and_cold(city: City, settings: Settings) -> pd.DataFrame:
    cells = categories(city, next_target(city.until, settings.planning)[0], settings).cells
    return hexagons(city).join(cells[["category", "idle_minutes"]])[cells["category"] != MIDDLING]

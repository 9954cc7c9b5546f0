"""A plan on its way to the crew: issuing it, ticking off its tasks, and planning the rest anew."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import pandas as pd

from fleetshift.inputs.read import read_more
from fleetshift.inputs.source import Upload
from fleetshift.inputs.times import local_time
from fleetshift.pages.session import Session
from fleetshift.pages.tonight import Choices
from fleetshift.relocation.plan import Plan
from fleetshift.runtime.errors import FleetshiftError, InputError
from fleetshift.runtime.wording import counted
from fleetshift.workspace import running
from fleetshift.workspace.issued_plans import IssuedPlan

Standing = Literal["new", "issued", "other issued", "other begun"]


def standing(session: Session, plan: Plan) -> Standing:
    """Whether this plan, or another, has been issued for its shift."""
    issued = next((each.tasks for each in session.issued_plans() if each.at == plan.at), None)
    if issued is None:
        return "new"
    columns = ["worker", "vehicle_id", "task", "to_cell"]
    if issued[columns].to_numpy().tolist() == plan.tasks[columns].to_numpy().tolist():
        return "issued"
    return "other begun" if issued["done"].any() else "other issued"


def issue(session: Session, plan: Plan) -> None:
    """Keep a plan, together with the set-up that it was made from."""
    if session.made_up:
        others = [other for other in session.demo_plans if other.at != plan.at]
        session.demo_plans = sorted([*others, IssuedPlan.of(plan)], key=lambda each: each.at)
        return
    if (session.has_changes or _would_redraw_zones(session, plan)) and not session.removes_bookings:
        session.save()
    if session.of_another_city:
        raise FleetshiftError("Not issued: save these bookings as a new city in the sidebar first.")
    if session.removes_bookings:
        raise FleetshiftError(
            "Not issued: the workspace holds other bookings. Save in the sidebar to replace them."
        )
    if session.saved_elsewhere:
        raise FleetshiftError("Not issued: someone saved other changes. Settle that in the sidebar first.")
    running.issue(session.workspace, session.data.city, plan)


def _would_redraw_zones(session: Session, plan: Plan) -> bool:
    """Later tabs draw zones for the coming shift. Unless these are saved, they would show another plan."""
    loaded = session.data
    is_new = plan.changes is None and loaded.city.until <= plan.at != loaded.last_shift.city.until
    return is_new and session.setup.zones is None


@dataclass(frozen=True, eq=False)
class Checklist:
    plan: IssuedPlan
    _session: Session
    _chosen: Choices

    @property
    def headline(self) -> str:
        return f"{len(self._done)} of {counted(len(self.plan.tasks), 'task')} done"

    @property
    def likely_time(self) -> pd.Timestamp:
        """The present while the shift runs, or else the quarter of an hour after the last ticked task."""
        if (
            self.plan.at
            < (now := pd.Timestamp.now(self.plan.at.tz).floor("min", ambiguous=True))
            < self.plan.ends
        ):
            return now
        ends = self._done["start_time"] + pd.to_timedelta(self._done["minutes"], "min")
        latest: pd.Timestamp = max([self.plan.at + pd.Timedelta(minutes=15), *ends])
        return latest.ceil("15min", ambiguous=True)

    def tick(self, car: str, done: bool) -> None:
        session, tasks = self._session, self.plan.tasks
        if session.made_up:
            tasks.loc[tasks["vehicle_id"] == car, "done"] = done
        else:
            session.workspace.tick(self.plan.at, session.data.city.zones, car, done)

    def replan(self, snapshot: Upload | None = None, taken: datetime | None = None) -> None:
        """Make the rest of this shift the one to plan, by default from the live fleet if there is one."""
        plan, chosen, session = self.plan, self._chosen, self._session
        inputs, fetch = session.data.inputs, None if session.made_up else session.live_fleet
        snapshot = snapshot or (fetch() if fetch else None)
        fleet = read_more(inputs, fleet=snapshot, settings=session.setup.settings).fleet if snapshot else None
        moment = local_time(taken or self.likely_time, inputs.bookings.timezone)
        if not plan.at < moment < plan.ends:
            raise InputError(
                f"The shift runs from {plan.at:%H:%M} to {plan.ends:%H:%M}, so nothing of it is left to plan "
                f"at {moment:%H:%M} on {moment.day} {moment:%B}."
            )
        chosen.at, chosen.replanning, chosen.snapshot = moment, True, fleet
        for car in self._done["vehicle_id"]:
            chosen.pinned.pop(car, None)

    @property
    def _done(self) -> pd.DataFrame:
        return self.plan.tasks[self.plan.tasks["done"]]


def checklist(session: Session, chosen: Choices) -> Checklist | None:
    """Of the last plan issued by the chosen start, or else of the last of all."""
    plans, start = session.issued_plans(), chosen.start(session.data)
    begun = [plan for plan in plans if plan.at <= start]
    return Checklist((begun or plans)[-1], session, chosen) if plans else None

"""The shift that the issued plans show to be running, for the command and the page alike."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from fleetshift.history.city import City
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.replanning.replan import RunningShift
from fleetshift.relocation.replanning.stocktaking import DONE, Position
from fleetshift.runtime.errors import InputError
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.same_city import is_near

NONE_ISSUED = "No plan has been issued here. Issue one with `fleetshift plan --issue`."


def begun_by(plans: Sequence[IssuedPlan], at: pd.Timestamp) -> list[IssuedPlan]:
    """The plans issued for the shift that is running, oldest first."""
    return [plan for plan in plans if plan.at < at < plan.ends]


def running_shift(plans: Sequence[IssuedPlan], at: pd.Timestamp) -> RunningShift:
    if not (begun := begun_by(plans, at)):
        if not plans:
            raise InputError(NONE_ISSUED)
        raise InputError(
            f"No issued shift is running at {at:%Y-%m-%d %H:%M}. The last one runs from "
            f"{plans[-1].at:%Y-%m-%d %H:%M} to {plans[-1].ends:%H:%M}: give a time within it."
        )
    done = [plan.tasks[plan.tasks["done"]] for plan in begun[:-1]]
    held = [plan.draw[plan.draw["held_back"]] for plan in begun if plan.draw is not None]
    done_before, held_back = (
        pd.concat(parts, ignore_index=True) if parts else None for parts in (done, held)
    )
    return RunningShift(begun[0].at, begun[-1].ends, begun[-1].tasks, done_before, held_back)


def with_reports(
    running: RunningShift, city: City, done: Collection[str], positions: dict[int, Position]
) -> RunningShift:
    """With what the crew has reported: the cars of tasks that are `done`, and where workers are."""
    tasks = running.issued
    if unknown := sorted({*done} - {*tasks["vehicle_id"]}):
        raise InputError(f"--done names {', '.join(unknown)}, but the issued plan has no task for that.")
    for worker, (lat, lon) in positions.items():
        if worker not in {*tasks["worker"]}:
            raise InputError(f"--position names worker {worker}, who has no task in the issued plan.")
        if not is_near(city.zones, lat, lon):
            raise InputError(f"--position puts worker {worker} far from the city. Give the latitude first.")
    tasks = tasks.assign(done=tasks["done"] | tasks["vehicle_id"].isin(done))
    return replace(running, issued=tasks, positions=positions)


def tasks_once(plans: Sequence[IssuedPlan]) -> list[pd.DataFrame]:
    """Each plan's tasks, but for those that a replan has taken over."""
    tables = []
    for plan in plans:
        replans = (each.tasks for each in plans if plan.at < each.at < plan.ends)
        carried_on = plan.tasks["vehicle_id"].isin([car for tasks in replans for car in tasks["vehicle_id"]])
        tables.append(plan.tasks[~carried_on])
    return tables


def issue(workspace: Workspace, city: City, plan: Plan) -> None:
    """Record a plan. A replan also ticks off the tasks that it found done, and must be the shift's latest."""
    plans = workspace.plans_in(city)
    if plan.changes is not None and (later := [each for each in plans if plan.at < each.at < plan.ends]):
        raise InputError(
            f"Not issued: the crew holds a later plan, of {later[-1].at:%H:%M}. Replan after that."
        )
    workspace.issue(IssuedPlan.of(plan), city.zones)
    if plan.changes is not None:
        for car in plan.changes.loc[plan.changes["change"] == DONE, "vehicle_id"]:
            workspace.tick(begun_by(plans, plan.at)[-1].at, city.zones, car, True)

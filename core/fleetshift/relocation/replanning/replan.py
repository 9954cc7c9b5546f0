"""From an issued plan and a fresh fleet to a plan for the rest of the shift."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from fleetshift.domain.fleet import FleetState
from fleetshift.history.city import City
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.planner import plan_shift
from fleetshift.relocation.proposal import Method
from fleetshift.relocation.replanning.changes import changes, in_a_sentence
from fleetshift.relocation.replanning.stocktaking import (
    BEING_DRIVEN,
    DONE,
    OPEN,
    UNDER_WAY,
    Position,
    still_standing,
    take_stock,
)
from fleetshift.settings import Settings

BEHIND = (
    "Some tasks that were due are not marked done and their cars seem unmoved, so those workers count as "
    "behind. Mark what is done, or give a fresh fleet."
)


@dataclass(frozen=True, eq=False)
class RunningShift:
    began: pd.Timestamp
    ends: pd.Timestamp
    issued: pd.DataFrame
    """The tasks that the crew holds now, with `done`."""
    done_before: pd.DataFrame | None = None
    """The tasks done under the shift's earlier plans."""
    held_back: pd.DataFrame | None = None
    """Tasks whose cars are to be left alone: vehicle_id, from_lat and from_lon."""
    positions: dict[int, Position] = field(default_factory=dict)
    """Of those workers who have told theirs."""


def replan_shift(
    city: City,
    fleet: FleetState,
    method: Method,
    settings: Settings,
    running: RunningShift,
    *,
    more_workers: int = 0,
    dropped: Collection[str] = (),
    **choices: Any,
) -> Plan:
    """Plan from `fleet.at` on. The crew is the one at work, and up to `more_workers`.

    `choices` are further options of `plan_shift`.
    """
    stock = take_stock(running.issued, fleet, settings.crew, running.positions)
    behind = stock.having(DONE, BEING_DRIVEN)[running.issued.columns].assign(done=True)
    previous = pd.concat([running.done_before, behind], ignore_index=True)
    left_alone = {*dropped, *previous["vehicle_id"]}
    if (held := running.held_back) is not None:
        cars = held[["vehicle_id", "from_lat", "from_lon"]]
        left_alone |= {*held["vehicle_id"], *still_standing(fleet, cars, {*running.issued["vehicle_id"]})}
    crew = {
        "workers": len({*running.issued["worker"], *previous["worker"]}) + more_workers,
        "shift_hours": (running.ends - running.began) / pd.Timedelta(hours=1),
    }
    plan = plan_shift(
        city,
        stock.after_the_drives(fleet),
        method,
        settings.changed(crew=crew),
        previous=previous,
        ends=running.ends,
        kept=pd.concat([stock.having(UNDER_WAY), stock.having(OPEN)]),
        at_work=stock.workers,
        dropped=left_alone,
        **choices,
    )
    table = changes(stock, plan.tasks)
    unreported = (stock.having(OPEN, UNDER_WAY)["ends"] < plan.at).any()
    notes = *plan.notes, in_a_sentence(table), *([BEHIND] if unreported else [])
    return replace(plan, changes=table, notes=notes)

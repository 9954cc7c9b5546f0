"""The draw of a randomised trial: which of a plan's moves are left undone."""

from dataclasses import replace
from zlib import crc32

import numpy as np
import pandas as pd

from fleetshift.domain.costs import day_tickets
from fleetshift.domain.tasks import RELOCATE, Urgency
from fleetshift.relocation.crew.schedule import Schedule, schedule
from fleetshift.relocation.proposal import Proposal
from fleetshift.relocation.shift import Shift
from fleetshift.relocation.task_table import task_table
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted

DRAW_COLUMNS = [
    *("start_time", "vehicle_id", "from_lat", "from_lon", "to_lat", "to_lon"),
    *("distance_km", "minutes", "extra_revenue", "cost", "share", "held_back"),
]


def hold_back(
    shift: Shift, proposal: Proposal, planned: Schedule, share: float, progress: Progress
) -> tuple[Schedule, pd.DataFrame | None]:
    """The other tasks, routed anew, and the draw: each move as first planned, in `DRAW_COLUMNS`.

    Service and required moves are not drawn. Nothing takes the place of a move that is held back, and its
    car is nobody's backup. A move's cost includes its part of the day tickets. If the other tasks would not
    fill a minimum shift, all are planned and there is no draw.
    """
    table, tasks = task_table(shift, planned), planned.candidates.rows(planned.rows)
    required = table["required"].to_numpy()
    drawn = (table["task"] == RELOCATE).to_numpy() & ~required
    held = drawn & (np.array([_lot(shift, vehicle) for vehicle in table["vehicle_id"]]) < share)
    tickets = day_tickets(shift.settings.costs, table["worker"].nunique()) / max(len(table), 1)
    draw = table.assign(cost=table["cost"] + tickets, share=share, held_back=held).loc[drawn, DRAW_COLUMNS]
    if draw.empty:
        return planned, None
    rest = planned
    if held.any():
        kept = tasks.rows(~held & ~required).assign(urgency=Urgency.WANTED)
        left_alone = np.isin(np.arange(len(shift.cars)), tasks["car"][held])
        shift = replace(shift, cars=shift.cars.assign(movable=shift.cars["movable"] & ~left_alone))
        rest = schedule(shift, replace(proposal, candidates=kept, routes=()), progress)
    if not rest.rows:
        return _noting(
            planned, "This shift is left out of the trial: it has too few moves to spare any."
        ), None
    note = f"For the trial, {held.sum():,} of {counted(len(draw), 'move')} were drawn to be left undone."
    return _noting(rest, f"{note} The figures are for the other tasks."), draw.reset_index(drop=True)


def _noting(routes: Schedule, note: str) -> Schedule:
    return replace(routes, notes=(note, *routes.notes))


def _lot(shift: Shift, vehicle: str) -> float:
    """It depends on the seed, the day and the car alone, so that planning again cannot draw again."""
    return float(
        np.random.default_rng([shift.settings.seed, shift.at.toordinal(), crc32(vehicle.encode())]).random()
    )

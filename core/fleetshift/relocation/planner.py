"""From a fleet to a shift's plan: survey the fleet, let a method propose tasks, and route the crew."""

from collections.abc import Collection, Sequence

import pandas as pd

from fleetshift.domain.fleet import CHECK_COLUMNS, FleetState
from fleetshift.domain.tasks import RECHARGE, SERVICES
from fleetshift.history.city import City
from fleetshift.inputs.model import Inputs
from fleetshift.relocation.crew.schedule import Schedule, schedule
from fleetshift.relocation.hold_back import hold_back
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.proposal import Method, Proposal
from fleetshift.relocation.required_moves import Pin, with_bound_moves, with_kept_tasks, with_pins
from fleetshift.relocation.shift import Shift, survey
from fleetshift.relocation.sites import Sites
from fleetshift.relocation.task_table import PLAN_COLUMNS, task_table, unfit_table
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings


def plan_shift(
    city: City,
    fleet: FleetState,
    method: Method,
    settings: Settings,
    *,
    previous: pd.DataFrame | None = None,
    ends: pd.Timestamp | None = None,
    kept: pd.DataFrame | None = None,
    at_work: pd.DataFrame | None = None,
    pinned: Sequence[Pin] = (),
    dropped: Collection[str] = (),
    routed: bool = True,
    held_share: float = 0,
    progress: Progress | None = None,
) -> Plan:
    """Plan the shift that starts at `fleet.at`.

    `previous` is an earlier plan. If its shift is still running, this plan is for the rest of it, as it is
    until `ends` if that is given. `dropped` are vehicle ids to leave alone. `kept` and `at_work` are the
    open tasks and the workers of a `Stock`, for a replan.
    With `routed=False`, greedy routes replace the search: the quick form for sweeps.
    `held_share` of the moves are drawn to be left undone, unless the shift has begun and so had its draw.
    """
    progress = progress or Progress()
    progress.report(0, "Choosing moves")
    kept_cars = None if kept is None else kept["car"].tolist()
    shift = survey(
        Sites(city),
        fleet,
        settings,
        previous=previous,
        ends=ends,
        kept=kept_cars,
        at_work=at_work,
        dropped=dropped,
        routed=routed,
    )
    shift = shift if kept is None else with_kept_tasks(shift, kept, pinned)
    shift = with_bound_moves(with_pins(shift, pinned))
    proposal = method(shift, progress.part(0, 0.7))
    scheduled = schedule(shift, proposal, progress.part(0.7, 0.9))
    draw = None
    if held_share and shift.ends - shift.at >= pd.Timedelta(hours=settings.crew.shift_hours):
        scheduled, draw = hold_back(shift, proposal, scheduled, held_share, progress.part(0.9, 1))

    tasks, unfit = task_table(shift, scheduled), unfit_table(shift, scheduled)
    notes = [*proposal.notes, *scheduled.notes, *_minimum_notes(shift, scheduled)]
    notes += [*_left_undone(shift, tasks, unfit), *shift.notes, *_reading_notes(city.inputs)]
    notes += city.inputs.vehicle_notes(settings)
    notes = [_why_empty(shift, proposal, scheduled), *notes] if tasks.empty else notes
    return Plan(
        tasks=tasks[PLAN_COLUMNS],
        details=tasks.drop(columns=PLAN_COLUMNS),
        unfit=unfit,
        to_check=_to_check(fleet),
        revenue_range=(float(scheduled.appraisal.low), float(scheduled.appraisal.high)),
        basis=proposal.basis,
        notes=tuple(dict.fromkeys(notes)),
        at=shift.at,
        ends=shift.ends,
        target_start=shift.target_start,
        settings=settings,
        cars=len(shift.cars),
        zones=len(city.zones),
        cells=len(city.cells),
        draw=draw,
    )


def _to_check(fleet: FleetState) -> pd.DataFrame:
    """Also the cars that a feed shows disabled in the street. It does not say why, so none gets a task."""
    if "disabled" not in fleet.cars:
        return fleet.to_check
    cars = fleet.cars[fleet.cars["disabled"]]
    levels = cars["level"].map(", at {:.0f}%".format, na_action="ignore").astype("str").fillna("")
    disabled = cars.assign(last_seen=fleet.at, reason="disabled in the feed" + levels)[CHECK_COLUMNS]
    return pd.concat([fleet.to_check, disabled] if len(fleet.to_check) else [disabled], ignore_index=True)


def _reading_notes(inputs: Inputs) -> list[str]:
    """What the reader said of the snapshot and the earlier plan, such as which cars it left out."""
    names = tuple(f"{file.name}: " for file in inputs.files if file.kind in ("fleet", "previous"))
    return [note for note in inputs.notes if note.startswith(names)] + inputs.caveats(
        "bookings", "edges", "districts", "osm"
    )


def _minimum_notes(shift: Shift, scheduled: Schedule) -> list[str]:
    crew, notes = shift.settings.crew, []
    if scheduled.rows and crew.least_minutes < 60 * crew.min_shift_hours:
        notes.append(
            f"The shift is too short to give everyone the minimum of {crew.min_shift_hours:g} h, so a route "
            "need only fill all but its last half hour."
        )
    if short := scheduled.short_routes:
        notes.append(
            f"Workers called in for less than the minimum shift, for service or required moves: {short}."
        )
    return notes


def _why_empty(shift: Shift, proposal: Proposal, scheduled: Schedule) -> str:
    if not shift.settings.crew.workers or not shift.settings.crew.shift_hours:
        return "No worker is on shift."
    if len(shift.earlier.so_far) and shift.workers["minutes"].max() < 60 * shift.settings.crew.approach_hours:
        return "The crew is busy with the earlier plan until the shift ends."
    if not len(shift.cars):
        return "No car is parked in or near the area."
    if not (shift.cars["movable"] | shift.cars["serviceable"]).any() and not len(shift.required):
        return "Every parked car is charging, dropped, in a closed zone or in the earlier plan."
    if scheduled.too_little:
        return (
            f"Some tasks pay, but too few to give a worker {shift.settings.crew.least_minutes / 60:g} h of "
            "work. Lower the minimum shift (crew.min_shift_hours) to have them planned."
        )
    if not len(proposal.candidates) and proposal.notes:
        return proposal.notes[0]
    return "No task both fits the shift and pays for its kilometres, wages and day ticket."


def _left_undone(shift: Shift, tasks: pd.DataFrame, unfit: pd.DataFrame) -> list[str]:
    notes = [f"Required moves that do not fit the shift: {len(unfit)}."] if len(unfit) else []
    waiting = shift.cars["need"][~pd.Index(shift.cars["vehicle_id"]).isin(tasks["vehicle_id"])].tolist()
    if counts := [f"{waiting.count(need)} to {need}" for need in SERVICES if need in waiting]:
        notes.append(f"Cars that still need service after this plan: {', '.join(counts)}.")
    if RECHARGE in waiting and shift.city.inputs.chargers is None:
        notes.append("Give a list of chargers to have recharging planned.")
    return notes

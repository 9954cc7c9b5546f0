"""From a city to tonight's plan: survey the fleet, let a method propose tasks, and route the crew."""

from collections.abc import Collection, Sequence

import pandas as pd

from fleetshift.domain.tasks import RECHARGE, SERVICES
from fleetshift.history.city import City
from fleetshift.history.fleet import parked_fleet
from fleetshift.history.periods import last_shift_start
from fleetshift.inputs.model import Inputs
from fleetshift.relocation.crew.schedule import schedule
from fleetshift.relocation.marginal import method as marginal
from fleetshift.relocation.plan import Plan
from fleetshift.relocation.proposal import Proposal
from fleetshift.relocation.required_moves import Pin, with_bound_moves, with_pins
from fleetshift.relocation.situation import Night, survey
from fleetshift.relocation.task_table import PLAN_COLUMNS, task_table, unfit_table
from fleetshift.relocation.weikl import method as weikl
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

METHODS = {"weikl": weikl.propose, "marginal": marginal.propose}


def default_shift_start(inputs: Inputs) -> pd.Timestamp:
    """The last 22:00 before the final booking begins, or that beginning if the history holds no 22:00."""
    starts = inputs.bookings.table["start_time"]
    if starts.empty:
        raise InputError("None of the rows is a usable rental. `fleetshift inspect` tells why.")
    start = last_shift_start(starts.iloc[-1])
    return start if start > starts.iloc[0] else pd.Timestamp(starts.iloc[-1].ceil("s", ambiguous=True))


def plan_night(
    city: City,
    settings: Settings,
    *,
    fleet: pd.DataFrame | None = None,
    at: pd.Timestamp | None = None,
    previous: pd.DataFrame | None = None,
    pinned: Sequence[Pin] = (),
    dropped: Collection[str] = (),
    routed: bool = True,
    progress: Progress | None = None,
) -> Plan:
    """Plan the shift that starts `at`, by default `city.until`.

    `fleet` and `previous` stand in for those of the inputs. `dropped` are vehicle ids to leave alone.
    With `routed=False`, greedy routes replace the search: the quick form for sweeps.
    """
    progress = progress or Progress()
    progress.report(0, "Choosing moves")
    cars = parked_fleet(city, settings, fleet)
    previous = city.inputs.previous if previous is None else previous
    night = survey(city, settings, cars, at or city.until, previous=previous, dropped=dropped, routed=routed)
    night = with_bound_moves(with_pins(night, pinned))
    proposal = METHODS[settings.planning.method](night, progress.part(0, 0.7))
    scheduled = schedule(night, proposal, progress.part(0.7, 1))

    tasks, unfit = task_table(night, scheduled), unfit_table(night, scheduled)
    notes = [*proposal.notes, *scheduled.notes, *_left_undone(night, tasks, unfit), *night.notes]
    notes += _reading_notes(city.inputs)
    return Plan(
        tasks=tasks[PLAN_COLUMNS],
        details=tasks.drop(columns=PLAN_COLUMNS),
        unfit=unfit,
        to_check=cars.to_check,
        revenue_range=(float(scheduled.appraisal.low), float(scheduled.appraisal.high)),
        basis=proposal.basis,
        notes=tuple(dict.fromkeys([*([_why_empty(night, proposal)] if tasks.empty else []), *notes])),
        at=night.at,
        target_start=night.target_start,
        settings=settings,
        cars=len(night.cars),
        zones=len(city.zones),
        cells=len(city.cells),
    )


def _reading_notes(inputs: Inputs) -> list[str]:
    """What the reader said of the snapshot and the earlier plan, such as which cars it left out."""
    names = tuple(f"{file.name}: " for file in inputs.files if file.kind in ("fleet", "previous"))
    return [note for note in inputs.notes if note.startswith(names)]


def _why_empty(night: Night, proposal: Proposal) -> str:
    if not night.settings.crew.workers or not night.settings.crew.shift_hours:
        return "No worker is on shift."
    if night.cars.empty:
        return "No car is parked in or near the area."
    if not (night.cars["movable"] | night.cars["serviceable"]).any() and night.required.empty:
        return "Every parked car is charging, dropped, in a closed zone or in the earlier plan."
    if proposal.candidates.empty and proposal.notes:
        return proposal.notes[0]
    return "No task both fits the shift and pays for its kilometres, wages and day ticket."


def _left_undone(night: Night, tasks: pd.DataFrame, unfit: pd.DataFrame) -> list[str]:
    notes = [f"Required moves that do not fit the shift: {len(unfit)}."] if len(unfit) else []
    waiting = night.cars.loc[~night.cars["vehicle_id"].isin(tasks["vehicle_id"]), "need"].tolist()
    if counts := [f"{waiting.count(need)} to {need}" for need in SERVICES if need in waiting]:
        notes.append(f"Cars that still need service after this plan: {', '.join(counts)}.")
    if RECHARGE in waiting and night.city.inputs.chargers is None:
        notes.append("Give a list of chargers to have recharging planned.")
    return notes

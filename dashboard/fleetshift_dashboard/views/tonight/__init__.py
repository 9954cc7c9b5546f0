"""Tonight: which cars the crew should move, to where and in what order."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from fleetshift import Plan
from fleetshift.pages import tonight
from fleetshift.pages.crew_gain import this_shift
from fleetshift.pages.tonight import Choices, Planned
from fleetshift_dashboard import crew_gain, formats, jobs, page, screen, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.shell import sidebar
from fleetshift_dashboard.views.tonight import (
    crew_charts,
    issued,
    route_map,
    shift_controls,
    task_list,
    wording,
)

MAP_SHARE = 0.73
EVERYONE = 0


def show() -> None:
    shift = tonight.shift(state.tab(), state.remembered(Choices))
    part = "the shift" if shift.rest_of is None else "the rest of the shift"
    page.heading(shift.title, f"The crew's tasks for {part} from {formats.moment(shift.start)}")
    with st.container():
        if state.tab().made_up and screen.is_narrow():  # The sidebar, which has this box too, is folded away.
            sidebar.bookings_box("data-phone")
    top = st.container()
    map_column, control_column = st.columns([MAP_SHARE, 1 - MAP_SHARE])
    with control_column:
        shift_controls.show(shift)
    with top:
        outcome = jobs.run("plan", shift.plan, key=shift.key, doing="Planning the shift")
        if (planned := outcome.value) is None:
            return
        page.answer(planned.plan.headline)
        for sentence in planned.warnings:
            page.warning(sentence)
        _figures(planned)
        _handover(planned, ready=(planned.plan.moves > 0 or bool(planned.changes)) and not outcome.stale)
        issued.changes(planned)
    with map_column:
        tasks = _chosen_tasks(planned.tasks)
        route_map.show(planned, tasks, MAP_SHARE)
    _details(planned, tasks)


def _figures(planned: Planned) -> None:
    plan = planned.plan
    crew = f"For {plan.workers} of {formats.counted(plan.settings.crew.workers, 'worker')}"
    revenue_range, profit_range = (
        formats.money_range(*ends) if plan.moves else "" for ends in (plan.revenue_range, plan.profit_range)
    )
    profit = (
        "Extra revenue less cost, with its 95% range. The worth of recharging and refuelling is not in it."
    )
    page.figures(
        [
            Figure(
                "Tasks",
                formats.number(plan.moves),
                note=f"{crew}; {formats.counted(plan.cars, 'car')} parked",
            ),
            Figure(
                "Extra revenue", formats.money(plan.extra_revenue), "estimated", revenue_range, plan.basis
            ),
            Figure("Cost", formats.money(planned.whole_cost), "estimated", "wages, km, day tickets"),
            Figure("Profit of this shift", formats.money(plan.profit), "estimated", profit_range, profit),
        ]
    )


def _handover(planned: Planned, ready: bool) -> None:
    """A plan that is out of date cannot be downloaded."""
    stem = f"plan-{planned.plan.at:%Y-%m-%d}"
    forms = {"csv": "Download plan (CSV)", "xlsx": "Excel", "html": "Worker sheets", "geojson": "GeoJSON"}
    with st.container(horizontal=True, gap="xsmall"):
        for form, label in forms.items():
            make = partial(planned.file, form)
            page.download(label, f"{stem}.{form}", make, primary=form == "csv", disabled=not ready)
        if ready:
            if not screen.is_narrow():
                st.space("stretch")
            issued.issue_button(planned.plan)


def _chosen_tasks(tasks: pd.DataFrame) -> pd.DataFrame:
    workers = [EVERYONE, *tasks["worker"].unique().tolist()]
    if st.session_state.get("worker") not in workers:
        st.session_state["worker"] = EVERYONE
    worker = st.pills(
        "Show the route of",
        workers,
        format_func=lambda number: str(number or "All workers"),
        required=True,
        key="worker",
        label_visibility="collapsed",
    )
    return tasks[tasks["worker"] == worker] if worker else tasks


def _details(planned: Planned, tasks: pd.DataFrame) -> None:
    plan = planned.plan
    page.notes(planned.notes)
    _unfit(plan)
    if plan.moves:
        page.section("Timeline")
        crew_charts.timeline(planned)
    parts: dict[str, Callable[[], None]] = {
        "Tasks": partial(_tasks, plan, tasks),
        "Crew size": partial(crew_charts.profit_against_workers, planned),
        "Average day": lambda: crew_gain.show(this_shift(plan)),
        issued.TAB: issued.show,
        "Cars to check": partial(_cars_to_check, plan),
    }
    if plan.changes is not None:
        del parts["Crew size"]
    if plan.changes is not None or not plan.settings.crew.workers:
        del parts["Average day"]
    page.tabs(parts, issued.TABS_KEY)


def _tasks(plan: Plan, tasks: pd.DataFrame) -> None:
    task_list.pinned_and_dropped()
    how = "Pin a task to keep it whatever else changes. Drop it to leave that car alone."
    st.caption(how if plan.moves else "This shift has no tasks.")
    task_list.show(tasks, "planned", task_list.pin_or_drop)


def _unfit(plan: Plan) -> None:
    if len(plan.unfit):
        count = formats.counted(len(plan.unfit), "required move")
        page.warning(f"No room in the shift for {count}. Add workers or hours.")
        moves = [
            [move["vehicle_id"], tonight.end_text(move, "from"), tonight.end_text(move, "to"), move["reason"]]
            for move in wording.rows(plan.unfit)
        ]
        st.dataframe(pd.DataFrame(moves, columns=["Car", "From", "To", "Required because"]), hide_index=True)


def _cars_to_check(plan: Plan) -> None:
    cars = plan.to_check
    if cars.empty:
        st.caption("No car is presumed out of service.")
        return
    st.caption(f"{formats.counted(len(cars), 'car')} presumed out of service, and so left out of the plan.")
    shown = cars.assign(last_seen=cars["last_seen"].map(formats.moment, na_action="ignore"))
    columns = {
        "vehicle_id": "Car",
        "last_seen": "Last seen",
        "reason": "Why",
        "lat": "Latitude",
        "lon": "Longitude",
    }
    st.dataframe(shown[list(columns)].rename(columns=columns), hide_index=True)
    page.table_downloads("Cars to check", "cars-to-check", cars)

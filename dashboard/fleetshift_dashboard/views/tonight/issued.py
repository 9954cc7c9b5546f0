"""The plan that went out to the crew: ticking off its tasks, and planning the rest anew."""

import pandas as pd
import streamlit as st

from fleetshift.inputs.read import read_more
from fleetshift.inputs.source import Upload
from fleetshift.inputs.times import local_time
from fleetshift.relocation.plan import Plan
from fleetshift.runtime.errors import InputError
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift_dashboard import formats, page, state
from fleetshift_dashboard.shell import loading, saving
from fleetshift_dashboard.views.tonight import shift, task_list
from fleetshift_dashboard.views.tonight.wording import Task

TAB = "Tick off"
TABS_KEY = "tonight-tab"


def issue_button(plan: Plan) -> None:
    tasks = plan.tasks.assign(done=False)
    issued = next((each for each in saving.issued_plans() if each.at == plan.at), None)
    same = issued is not None and _same_tasks(issued.tasks, tasks)

    def issue() -> None:
        saving.issue(IssuedPlan(plan.at, plan.settings.crew.shift_hours, tasks))
        st.session_state[TABS_KEY] = TAB
        state.tell("Issued. Tick off its tasks below, as the crew reports them.")

    started = issued is not None and bool(issued.tasks["done"].any())
    st.button(
        "Issued" if same else "Issue this plan" if issued is None else "Issue this plan instead",
        key="issue",
        on_click=state.telling(issue),
        icon=":material/check:" if same else ":material/send:",
        disabled=same or started,
        help="The crew has begun the issued plan. Replan the rest under Tick off."
        if started
        else "Saves the plan and your data in the workspace, to tick off tonight and to review later.",
    )


def show() -> None:
    plans = saving.issued_plans()
    if not plans:
        st.caption(
            "No plan is issued yet. Once you issue one, tick off its tasks here. "
            "Those left unfinished are weighed again the next night."
        )
        return
    plan = next((each for each in reversed(plans) if each.at <= shift.start()), plans[-1])
    done = f"{plan.tasks['done'].sum()} of {formats.counted(len(plan.tasks), 'task')} done"
    page.section(done, f"The plan issued for {formats.moment(plan.at)}.")
    with st.container(horizontal=True):
        with st.popover("Replan the rest", icon=":material/replay:"):
            _replan_form(plan)
        page.table_downloads("Issued plan", f"issued-plan-{plan.at:%Y-%m-%d}", plan.tasks)
    task_list.show(plan.tasks, "issued", lambda task: _tick_box(plan, task))


def _tick_box(plan: IssuedPlan, task: Task) -> None:
    key = f"done-{task['vehicle_id']}"
    st.session_state[key] = bool(task["done"])
    st.checkbox(
        "Done",
        key=key,
        on_change=state.telling(lambda: saving.tick(plan.at, task["vehicle_id"], st.session_state[key])),
    )


def _replan_form(plan: IssuedPlan) -> None:
    city, done = state.city(), plan.tasks[plan.tasks["done"]]
    ends = done["start_time"] + pd.to_timedelta(done["minutes"], "min")
    likely = max([plan.at + pd.Timedelta(minutes=15), *ends]).ceil("15min", ambiguous=True)
    key = f"snapshot-time-{likely}"
    st.caption("Ticked tasks stay done. The others give way to a new plan for the hours that are left.")
    st.datetime_input(
        "The snapshot was taken at", likely.to_pydatetime().replace(tzinfo=None), format="YYYY-MM-DD", key=key
    )

    def replan(uploads: list[Upload]) -> None:
        moment = local_time(st.session_state[key] or likely, city.timezone)
        if moment <= plan.at or not plan.hours_left(moment):
            end = plan.at + pd.Timedelta(hours=plan.hours)
            raise InputError(f"The snapshot's time must lie in the shift, {plan.at:%H:%M} to {end:%H:%M}.")
        snapshot = read_more(state.loaded().inputs, fleet=uploads[0], settings=state.settings()).fleet
        chosen = shift.choices()
        chosen.at, chosen.snapshot, chosen.hours_left = moment, snapshot, plan.hours_left(moment)
        chosen.pinned = {car: pin for car, pin in chosen.pinned.items() if car not in {*done["vehicle_id"]}}
        st.session_state.pop(TABS_KEY, None)

    loading.file_box("New fleet snapshot", "replan", replan)


def _same_tasks(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    columns = ["worker", "vehicle_id", "task", "to_cell"]
    return bool(one[columns].to_numpy().tolist() == other[columns].to_numpy().tolist())

"""The plan that went out to the crew: ticking off its tasks, and planning the rest anew."""

from datetime import datetime
from functools import partial

import streamlit as st

from fleetshift import Plan
from fleetshift.pages import Upload, handover
from fleetshift.pages.handover import Checklist
from fleetshift.pages.tonight import Choices, Planned
from fleetshift_dashboard import formats, page, state
from fleetshift_dashboard.shell import loading
from fleetshift_dashboard.views.tonight import task_list
from fleetshift_dashboard.views.tonight.wording import Task

TAB = "Tick off"
TABS_KEY = "tonight-tab"
ISSUE_LABELS = {"new": "Issue this plan", "issued": "Issued"}


def issue_button(plan: Plan) -> None:
    standing = handover.standing(state.tab(), plan)

    def issue() -> None:
        handover.issue(state.tab(), plan)
        st.session_state[TABS_KEY] = TAB
        state.tell("Issued. Tick off its tasks below, as the crew reports them.")

    st.button(
        ISSUE_LABELS.get(standing, "Issue this plan instead"),
        key="issue",
        on_click=state.telling(issue),
        icon=":material/check:" if standing == "issued" else ":material/send:",
        disabled=standing in ("issued", "other begun"),
        help="The crew has begun the issued plan. Replan the rest under Tick off."
        if standing == "other begun"
        else "Saves the plan and your data in the workspace, to tick off during the shift and review later.",
    )


def show() -> None:
    checklist = handover.checklist(state.tab(), state.remembered(Choices))
    if checklist is None:
        st.caption(
            "No plan is issued yet. Once you issue one, tick off its tasks here. "
            "Those left unfinished are weighed again for the next shift."
        )
        return
    plan = checklist.plan
    page.section(checklist.headline, f"The plan issued for {formats.moment(plan.at)}.")
    with st.container(horizontal=True):
        st.button(
            "Replan the rest",
            on_click=state.telling(partial(_replan, checklist)),
            icon=":material/replay:",
            type="primary",
            help=f"From {checklist.likely_time:%H:%M} on, with the live fleet if the workspace has one. "
            "What is under way is kept, and no more is changed than pays.",
        )
        with st.popover("Replan from a snapshot"):
            _replan_form(checklist)
        page.table_downloads("Issued plan", f"issued-plan-{plan.at:%Y-%m-%d}", plan.tasks)
    task_list.show(plan.tasks, "issued", lambda task: _tick_box(checklist, task))


def _tick_box(checklist: Checklist, task: Task) -> None:
    key = f"done-{task['vehicle_id']}"
    st.session_state[key] = bool(task["done"])
    tick = state.telling(lambda: checklist.tick(task["vehicle_id"], st.session_state[key]))
    st.checkbox("Done", key=key, on_change=tick)


def _replan_form(checklist: Checklist) -> None:
    likely = checklist.likely_time
    key = f"snapshot-time-{likely}"
    st.datetime_input(
        "The snapshot was taken at", likely.to_pydatetime().replace(tzinfo=None), format="YYYY-MM-DD", key=key
    )
    loading.file_box(
        "New fleet snapshot", "replan", lambda uploads: _replan(checklist, uploads[0], st.session_state[key])
    )


def _replan(checklist: Checklist, snapshot: Upload | None = None, taken: datetime | None = None) -> None:
    checklist.replan(snapshot, taken)
    st.session_state.pop(TABS_KEY, None)
    state.tell("Replanning. What changed is shown at the top; issue it to hand it to the crew.")


def changes(planned: Planned) -> None:
    if planned.changes is None:
        return
    sentence, table = planned.changes
    page.section("What changed" if len(table) else "Nothing changed for the crew", sentence)
    if len(table):
        columns = {"worker": "Worker", "vehicle_id": "Car", "change": "Change", "detail": "Details"}
        st.dataframe(
            table.astype(str).rename(columns=columns),
            hide_index=True,
            height="auto" if len(table) < 7 else 250,
        )

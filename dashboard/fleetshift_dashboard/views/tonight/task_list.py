"""The tasks with their reasons, each of which can be pinned or dropped."""

from collections.abc import Callable
from html import escape

import pandas as pd
import streamlit as st

from fleetshift.pages.tonight import Choices
from fleetshift_dashboard import formats, screen, state
from fleetshift_dashboard.views.tonight import wording
from fleetshift_dashboard.views.tonight.wording import Task

TASKS_PER_PAGE = 10


def show(tasks: pd.DataFrame, name: str, actions: Callable[[Task], None]) -> None:
    """A page of tasks, each with the widgets that `actions` draws."""
    pages = -(-len(tasks) // TASKS_PER_PAGE)
    listing = st.container(gap="xsmall")
    number = st.pagination(pages, key=f"{name}-page-of-{pages}") if pages > 1 else 1
    for task in wording.rows(tasks.iloc[(number - 1) * TASKS_PER_PAGE : number * TASKS_PER_PAGE]):
        narrow = screen.is_narrow()
        with listing.container(border=True, horizontal=not narrow, wrap=narrow, vertical_alignment="center"):
            st.html(_card(task))
            with st.container(
                horizontal=True, width="content", vertical_alignment="center", gap="xsmall", wrap=False
            ):
                actions(task)


def pin_or_drop(task: Task) -> None:
    car, chosen = task["vehicle_id"], state.remembered(Choices)
    is_pinned = car in chosen.pinned
    st.button(
        "Pinned" if is_pinned else "Pin",
        key=f"pin-{car}",
        on_click=chosen.pin_or_unpin,
        args=(car, task["to_lat"], task["to_lon"]),
        icon=":material/keep:",
        type="primary" if is_pinned else "secondary",
    )
    st.button("Drop", key=f"drop-{car}", on_click=chosen.drop, args=(car,), icon=":material/close:")


def pinned_and_dropped() -> None:
    """What was pinned and dropped, and the way back."""
    chosen = state.remembered(Choices)
    for title, cars, undo in (
        ("Pinned", chosen.pinned, "Unpin all"),
        ("Dropped", chosen.dropped, "Bring back"),
    ):
        if cars:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.text(f"{title}: {', '.join(cars)}")
                st.button(undo, on_click=cars.clear, type="tertiary", icon=":material/undo:")


def _card(task: Task) -> str:
    what = f"{wording.action(task)} car {task['vehicle_id']}"
    facts = [
        f"Worker {task['worker']}, stop {task['stop']}",
        f"{task['start_time']:%H:%M}, {formats.duration(task['minutes'])}",
        f"profit {formats.money(task['profit'], signed=True)}",
        wording.reason(task),
        wording.backup(task),
    ]
    link = f'<a href="{escape(task["navigation_url"])}" target="_blank" rel="noreferrer">Directions</a>'
    return (
        f'<div class="task"><i class="dot" style="background:{wording.colour(task)}"></i> '
        f"<b>{escape(what)}</b> &nbsp;{escape(wording.way(task))}"
        f'<div class="quiet">{escape(" · ".join(facts))} · {link}</div></div>'
    )

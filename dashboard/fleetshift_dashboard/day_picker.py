"""The day of the history that a page solves. It is the same on every page."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import streamlit as st

from fleetshift_dashboard import state


@dataclass
class _Memory:
    day: date | None = None


def pick_day(label: str, **options: Any) -> date:
    """Draw the box, and return its day. Further options go to the widget."""
    ground, memory = state.ground(), state.remembered(_Memory)
    st.session_state["day"] = day = memory.day or ground.typical_day

    def store() -> None:
        memory.day = st.session_state["day"]

    st.date_input(
        label,
        min_value=ground.first_day,
        max_value=ground.last_day,
        key="day",
        on_change=store,
        format="YYYY-MM-DD",
        help="The bookings of this day are solved. At first it is a typical weekday.",
        **options,
    )
    return day

"""Beneath the menu: which data is shown, the box for new bookings, and saving."""

from html import escape

import streamlit as st

from fleetshift_dashboard import formats, state
from fleetshift_dashboard.shell import loading


def show() -> None:
    tab = state.tab()
    _describe_data()
    bookings_box("bookings")
    if tab.saved_elsewhere:
        _settle_conflict()
    elif tab.has_changes:
        st.button(
            "Save to workspace", on_click=state.telling(tab.save), icon=":material/save:", width="stretch"
        )
        st.caption("Not saved yet. Only this tab has these files and settings.")
        if tab.removes_bookings:
            st.caption(":orange[:material/warning:] Saving removes bookings that the workspace holds now.")
    elif not tab.made_up:
        st.caption(":material/check: Saved in the workspace")
    if not tab.made_up:  # The demo city lies on no real streets.
        help = "Streets come from CARTO's servers. Switched off, the maps ask no other host for anything."
        tab.basemap = st.toggle(
            "Street map", tab.launch.basemap, key="basemap", help=help, persist_state="session"
        )


def bookings_box(name: str) -> None:
    loading.file_box(
        "Upload your bookings" if state.tab().made_up else "Add bookings",
        name,
        state.tab().add_bookings,
        several=True,
        help="Your booking export as it is: CSV, Excel, JSON or Parquet, zipped or not. "
        "A further export of the same city extends the history.",
    )


def _describe_data() -> None:
    name, ground = state.tab().name, state.ground()
    span = f"{formats.counted(ground.bookings, 'booking')}<br>until {formats.day(ground.last_day)}"
    st.html(f'<div class="task"><b>{escape(name)}</b><div class="quiet">{span}</div></div>')


def _settle_conflict() -> None:
    tab = state.tab()
    st.warning("Not saved: someone saved in another tab after you opened this one.")
    st.button("Open their version", on_click=state.telling(tab.open_saved), width="stretch")
    st.button(
        "Replace it with mine", on_click=state.telling(lambda: tab.save(overwrite=True)), width="stretch"
    )

"""Beneath the menu: which city and data are shown, the box for new bookings, and saving."""

from html import escape

import streamlit as st

from fleetshift_dashboard import formats, state
from fleetshift_dashboard.maps import basemap
from fleetshift_dashboard.shell import loading


def show() -> None:
    tab = state.tab()
    _choose_city()
    _describe_data()
    bookings_box("bookings")
    if fetch := tab.live_fleet:
        refresh = state.telling(lambda: tab.replace_files("fleet", [fetch()]))
        st.button("Fetch the live fleet", on_click=refresh, icon=":material/sync:", width="stretch")
    if tab.of_another_city:
        _name_city()
    elif tab.saved_elsewhere:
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
        help = (
            f"Streets come from {basemap.provider()}. Switched off, the maps ask no other host for anything."
        )
        tab.basemap = st.toggle(
            "Street map",
            tab.launch.basemap,
            key="basemap",
            help=formats.literal(help),
            persist_state="session",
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


def _choose_city() -> None:
    tab = state.tab()
    cities = tab.cities
    shown = tab.workspace.folder if tab.workspace.folder in cities and not tab.of_another_city else None
    if [city for city in cities if city != shown]:
        st.session_state["city"] = shown
        st.selectbox(
            "City",
            cities,
            0 if shown else None,
            format_func=lambda city: city.name,
            key="city",
            on_change=state.telling(lambda: tab.open_saved(st.session_state["city"])),
            placeholder="Not saved yet",
            help="Each city has its own files, settings and plans. Switching discards what is not saved.",
        )


def _name_city() -> None:
    with st.form("new-city", border=False):
        st.caption(
            "These bookings are of another city. If it is saved already, switch to it and add them there."
        )
        st.text_input("Name of this city", key="city-name")
        save = state.telling(lambda: state.tab().save_as_city(st.session_state["city-name"]))
        st.form_submit_button("Save as a new city", on_click=save, icon=":material/save:", width="stretch")


def _describe_data() -> None:
    name, ground = state.tab().name, state.ground()
    span = f"{formats.counted(ground.bookings, 'booking')}<br>until {formats.day(ground.last_day)}"
    st.html(f'<div class="task"><b>{escape(name)}</b><div class="quiet">{span}</div></div>')


def _settle_conflict() -> None:
    tab = state.tab()
    st.warning("Not saved: someone has saved another value for something that you changed.")
    st.button("Open their version", on_click=state.telling(tab.open_saved), width="stretch")
    st.button("Keep my values", on_click=state.telling(lambda: tab.save(overrule=True)), width="stretch")

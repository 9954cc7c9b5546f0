"""Data: what was read, kept and set aside; the files; corrections; prices and costs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fleetshift.pages import data
from fleetshift_dashboard import page, state
from fleetshift_dashboard.shell import loading
from fleetshift_dashboard.views.data import assumptions, files, overview, reading_form


def show() -> None:
    tab, read = state.tab(), data.overview(state.loaded())
    page.heading("Data", "What was read from your files, and what Fleetshift assumes")
    if tab.request and tab.request.error:
        with st.container(border=True):
            loading.show_refusal()
            if remedy := data.remedy(tab.request):
                _remedy(remedy)
    page.answer(read.headline)
    overview.figures(read)
    parts: dict[str, Callable[[], None]] = {
        "Files": partial(_files, read),
        "Corrections": partial(reading_form.show, data.corrections(tab), "corrections"),
        "Prices and costs": assumptions.show,
    }
    page.tabs(parts, "data-tab")


def _files(read: data.Overview) -> None:
    if state.tab().made_up:
        st.caption("These are the demo city's files. Upload your bookings first: they take its place.")
    files.show()
    overview.show(read)


def _remedy(remedy: data.Corrections) -> None:
    if state.tab().awaits_stations:
        receive = partial(state.tab().replace_files, "stations")
        loading.file_box("Stations, if the bookings name them in the place of positions", "remedy", receive)
    reading_form.show(remedy, "remedy")

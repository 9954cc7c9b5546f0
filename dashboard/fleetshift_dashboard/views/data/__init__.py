"""Data: what was read, kept and set aside; the files; corrections; prices and costs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fleetshift.inputs.report import ReadingError
from fleetshift_dashboard import page, state
from fleetshift_dashboard.shell import loading
from fleetshift_dashboard.state import Request
from fleetshift_dashboard.views.data import assumptions, files, overview, reading_form


def show() -> None:
    tab, inputs = state.tab(), state.loaded().inputs
    page.heading("Data", "What was read from your files, and what Fleetshift assumes")
    if tab.request and tab.request.error:
        with st.container(border=True):
            loading.show_refusal()
            _remedies(tab.request)
    page.answer(inputs.bookings.headline)
    overview.figures(inputs)
    parts: dict[str, Callable[[], None]] = {
        "Files": _files,
        "Corrections": partial(
            reading_form.show, Request(tab.setup, tab.made_up), inputs.files, "corrections"
        ),
        "Prices and costs": assumptions.show,
    }
    page.tabs(parts, "data-tab")


def _files() -> None:
    if state.tab().made_up:
        st.caption("These are the demo city's files. Upload your bookings first: they take its place.")
    files.show()
    overview.show(state.loaded().inputs)


def _remedies(refused: Request) -> None:
    error = refused.error
    if not isinstance(error, ReadingError):
        return
    if loading.awaits_stations():
        receive = partial(loading.replace_files, "stations")
        loading.file_box("Stations, if the bookings name them in the place of positions", "remedy", receive)
    reports = [error.report] if error.report else []
    reading_form.show(refused, reports, "remedy", columns_first=error.setting in ("columns", "units"))

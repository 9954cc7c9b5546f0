"""Notices what the nightly job or another tab has written to the workspace."""

import streamlit as st

from fleetshift_dashboard import state

POLL_SECONDS = 15


def show() -> None:
    """New plans and ticks just appear. New data waits for a click, since it ends the work in progress."""
    tab = state.tab()
    contents = tab.workspace.contents()
    if contents.revision != tab.saved.revision and not (tab.saved_elsewhere or tab.of_another_city):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info("The workspace has newer data than this page shows.", icon=":material/update:")
            st.button("Load it", on_click=state.telling(tab.catch_up), type="primary")
    _watch(contents)


@st.fragment(run_every=POLL_SECONDS)
def _watch(drawn: object) -> None:
    if state.tab().workspace.contents() != drawn:
        st.rerun()

"""Loads the set-up that a tab asks for. Until that succeeds, what was loaded before stays in place."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from fleetshift.pages import Upload
from fleetshift_dashboard import jobs, state
from fleetshift_dashboard.formats import literal
from fleetshift_dashboard.options import in_page_words


def file_box(
    label: str, name: str, receive: Callable[[list[Upload]], None], *, several: bool = False, **options: Any
) -> None:
    """A box that hands its files to `receive`, and is then empty again."""
    tab = state.tab()
    key = f"upload-{name}-{tab.uploads}"

    def hand_over() -> None:
        chosen = st.session_state[key] or []
        if files := chosen if isinstance(chosen, list) else [chosen]:
            tab.uploads += 1
            receive([Upload(file.name, file.getvalue()) for file in files])

    st.file_uploader(
        label, accept_multiple_files=several, key=key, on_change=state.telling(hand_over), **options
    )


def advance() -> bool:
    """Work on the tab's request, if it has one. Returns whether a page can be shown."""
    tab = state.tab()
    if tab.loaded is None and tab.request is None:
        tab.request = tab.launch.first_request()
    request = tab.request
    if request is None or request.error:
        return True
    doing = "Building the demo city" if request.made_up else "Reading your files"
    done = jobs.run("load", partial(tab.fulfil, request), key=request, doing=doing).current
    if done is None:
        if tab.loaded and jobs.has_stopped("load"):
            st.button("Back to the data that was loaded", on_click=discard)
        return False
    jobs.forget("load")
    before = tab.loaded
    tab.receive(request, done)
    if tab.loaded is not before:
        jobs.forget()
        tab.remembered.clear()
    return True


def show_refusal() -> None:
    """Why the tab's request was refused."""
    request = state.tab().request
    assert request is not None
    message = literal(in_page_words(str(request.error)))
    st.error(message, title="Not loaded. Your data is as it was.", icon=":material/error:")
    st.button("Dismiss", on_click=discard)


def discard() -> None:
    state.tab().request = None
    jobs.forget("load")

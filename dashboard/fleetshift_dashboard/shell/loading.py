"""Loads the set-up that a tab asks for. Until that succeeds, what was loaded before stays in place."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath
from threading import Thread
from typing import Any

import streamlit as st

from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.runtime.progress import Progress
from fleetshift.synthetic.demo import demo_files
from fleetshift.workspace.loading import Loaded, load, take_in
from fleetshift.workspace.setup import Setup
from fleetshift_dashboard import jobs, state
from fleetshift_dashboard.formats import literal
from fleetshift_dashboard.options import in_page_words
from fleetshift_dashboard.state import Launch, Request

SHARED_CITIES = 3
"""Tabs that hold the very same files and choices share one city, with all that was estimated for it."""


def prepare(launch: Launch) -> None:
    """Refuse a damaged workspace or unreadable files before the server starts.

    Otherwise, load what the first tab will ask for while the browser opens.
    """
    request = _first_request(launch.workspace.open()[0], launch.given)
    if not launch.given.files:
        Thread(target=_fulfil, args=(request, Progress()), daemon=True).start()
    elif isinstance(outcome := _fulfil(request, Progress()), Request) and outcome.error:
        raise outcome.error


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


def add_bookings(uploads: Sequence[Upload]) -> None:
    tab = state.tab()
    history = None if tab.made_up else replace(tab.setup, zones=state.city().zones)
    tab.request = Request(tab.setup.elsewhere().with_files("bookings", uploads), extends=history)


def replace_files(kind: str, uploads: Sequence[Upload]) -> None:
    """Stations go to bookings that were refused, since they may be what those lack."""
    tab = state.tab()
    waiting = tab.request if kind == "stations" and awaits_stations() else None
    request = waiting or Request(tab.setup, tab.made_up)
    tab.request = replace(request, setup=request.setup.with_files(kind, uploads), error=None)
    if kind == "area" and tab.setup.zones is not None:
        state.tell(
            "Your zones stay as they are. To fit them to this area, draw them again on the Demand page."
        )


def awaits_stations() -> bool:
    """Whether the refused request holds new bookings."""
    tab = state.tab()
    return bool(tab.request and tab.request.setup.files.get("bookings") != tab.setup.files["bookings"])


def open_saved(given: Setup | None = None) -> None:
    """Ask for the workspace's set-up, or for the demo city if there is none."""
    tab = state.tab()
    tab.saved, tab.revision = tab.launch.workspace.open()
    tab.saved_elsewhere = False
    tab.request = _first_request(tab.saved, given or Setup())


def advance() -> bool:
    """Work on the tab's request, if it has one. Returns whether a page can be shown."""
    tab = state.tab()
    if tab.saved is None:
        open_saved(tab.launch.given)
    request = tab.request
    if request is None or request.error:
        return True
    doing = "Building the demo city" if request.made_up else "Reading your files"
    done = jobs.run("load", lambda job: _fulfil(request, job), key=request, doing=doing).current
    if done is None:
        if tab.loaded and jobs.has_stopped("load"):
            st.button("Back to the data that was loaded", on_click=discard)
        return False
    jobs.forget("load")
    if not isinstance(done, Request):
        _adopt(request, *done)
        return True
    if tab.loaded is None:  # Saved files that no longer read. The Data page can mend them, but needs a city.
        demo = Setup(_demo_uploads())
        _adopt(Request(demo, made_up=True), demo, _shared_load(_fingerprint(demo), demo, Progress()))
    tab.request = done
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


def _first_request(saved: Setup, given: Setup) -> Request:
    if "bookings" in given.files:
        return Request(saved.elsewhere().overlaid(given), extends=saved)
    return Request(saved.overlaid(given), made_up="bookings" not in saved.files)


def _fulfil(request: Request, progress: Progress) -> tuple[Setup, Loaded] | Request:
    """The set-up with its data, or the request with the reason for its refusal."""
    setup = request.setup
    try:
        if "bookings" not in setup.files:
            setup = Setup(_demo_uploads()).overlaid(setup)
        if request.extends:
            setup = take_in(setup, request.extends, progress.part(0, 0.3))
            progress = progress.part(0.3, 1)
        return setup, _shared_load(_fingerprint(setup), setup, progress)
    except FleetshiftError as error:
        progress.check()
        return replace(request, error=error.with_traceback(None))


def _adopt(request: Request, setup: Setup, loaded: Loaded) -> None:
    tab = state.tab()
    if tab.loaded and setup.files["bookings"] != tab.setup.files["bookings"]:
        extended = len(setup.files["bookings"]) > len(request.setup.files.get("bookings", ()))
        state.tell(
            ("Added. The history now has " if extended else "Loaded ") + loaded.inputs.bookings.headline
        )
    if loaded is not tab.loaded:
        jobs.forget()
        tab.remembered.clear()
    tab.setup, tab.loaded, tab.made_up, tab.request = setup, loaded, request.made_up, None


@st.cache_resource(show_spinner=False)
def _demo_uploads() -> dict[str, tuple[Upload, ...]]:
    """The demo's files are named for their kinds."""
    files = {name: data for name, data in demo_files().items() if not name.endswith(".txt")}
    return {PurePath(name).stem: (Upload(name, data),) for name, data in files.items()}


@st.cache_resource(max_entries=SHARED_CITIES, show_spinner=False)
def _shared_load(fingerprint: str, _setup: Setup, _progress: Progress) -> Loaded:
    return load(_setup, _progress)


def _fingerprint(setup: Setup) -> str:
    """All that `load` depends on."""
    settings = setup.settings
    files = [
        (kind, file.name, hashlib.sha256(file.data).hexdigest())
        for kind in sorted(setup.files)
        for file in setup.files[kind]
    ]
    zones = settings.zones.count if setup.zones is None else setup.zones.to_json()
    return repr((files, zones, settings.reading, settings.driving, settings.planning.history_days))

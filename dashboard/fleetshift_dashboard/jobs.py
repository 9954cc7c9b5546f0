"""Long work on a thread of its own, with progress, cancelling, and a mark on results that are out of date."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any, Generic, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from fleetshift import Cancelled, Progress
from fleetshift_dashboard import page, state
from fleetshift_dashboard.formats import literal

Result = TypeVar("Result")

QUIET_SECONDS = 0.6
"""Work that ends sooner shows no progress."""
PATIENT_SECONDS = 2.5
"""The page waits this long for a result before it is drawn without."""
POLL_SECONDS = 0.4
ABANDONED_SECONDS = 30
"""Work is cancelled once its tab has been closed for this long."""


class Job(Progress):
    """The `Progress` that work receives. It runs outside the page, so it must not use `st` or `state`."""

    def __init__(self, key: object, text: str) -> None:
        super().__init__(self._listen)
        self.key, self.share, self.text = key, 0.0, text
        self.started = self._tab_seen = time.monotonic()
        self.finished = Event()
        self.results: list[Any] = []
        """The latest result, whole or partial, if there is one."""
        self.error: Exception | None = None
        self.cancelled = False
        context = get_script_run_ctx()
        self._session = context.session_id if context else ""

    def publish(self, partial: object) -> None:
        """Let the page draw a result that is not whole yet. Hand over a new object each time."""
        self.results[:] = [partial]

    def cancel(self) -> None:
        self.cancelled = not self.finished.is_set() or self.cancelled
        super().cancel()

    def perform(self, work: Callable[["Job"], object]) -> None:
        try:
            self.publish(work(self))
        except Cancelled:
            self.cancelled = True
        except Exception as error:
            self.error = error
        finally:
            self._listener = None  # It refers back to the job, which would delay freeing the result.
            self.finished.set()

    def _listen(self, share: float, text: str) -> None:
        self.share, self.text = share, text
        if not runtime.exists() or runtime.get_instance().is_active_session(self._session):
            self._tab_seen = time.monotonic()
        elif time.monotonic() - self._tab_seen > ABANDONED_SECONDS:
            self.cancel()


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    value: Result | None
    """The latest result. None if there is none yet, or if the work failed, which the page has been told."""
    stale: bool = False
    """Whether `value` was made for an earlier key."""
    partial: bool = False
    """Whether `value` was published by work that has not reached its end."""

    @property
    def current(self) -> Result | None:
        """The result, only if it is whole and up to date."""
        return None if self.stale or self.partial else self.value


@dataclass
class _Slot:
    job: Job | None = None
    earlier: Job | None = None
    """The last job that ran to its end before this one."""
    asked: bool = False
    """Whether its button was pressed. The button itself forgets that if another change cuts the run short."""

    def ask(self) -> None:
        self.asked = True


def run(
    name: str, work: Callable[[Job], Result], *, key: object, doing: str, button: str | None = None
) -> Outcome[Result]:
    """Run `work` in the background, and draw its progress, its error or a mark of staleness at this place.

    `key` holds whatever the result depends on besides the city, and is compared with ==. Without `button`,
    work starts whenever the key changes; with it, only when that button is pressed. Work goes on while
    other pages are shown. Results are forgotten when other data is loaded.
    """
    slot: _Slot = state.tab().jobs.setdefault(name, _Slot())
    with st.container():
        outdated = slot.job is None or slot.job.key != key
        if button is not None:
            emphasis: Any = "primary" if outdated else "secondary"
            st.button(
                button, key=f"start-{name}", type=emphasis, icon=":material/play_arrow:", on_click=slot.ask
            )
        if slot.asked or (outdated and button is None):
            _start(slot, Job(key, doing), work)
        if slot.job is None:
            return Outcome(None)
        if button is None:
            _wait(slot.job)
        return _report(name, slot, key, restartable=button is None)


def forget(*names: str) -> None:
    """Cancel the named jobs, or all, and drop their results."""
    slots = state.tab().jobs
    for name in names or list(slots):
        if (slot := slots.pop(name, None)) and slot.job:
            slot.job.cancel()


def has_stopped(name: str) -> bool:
    """Whether the job was cancelled or has failed."""
    job = state.tab().jobs.get(name, _Slot()).job
    return bool(job and (job.cancelled or job.error))


def _start(slot: _Slot, job: Job, work: Callable[[Job], object]) -> None:
    if old := slot.job:
        old.cancel()
        slot.earlier = slot.earlier if old.cancelled or old.error else old
    slot.job, slot.asked = job, False
    Thread(target=job.perform, args=(work,), daemon=True).start()


def _wait(job: Job) -> None:
    bar = st.empty()
    while not job.finished.wait(0.1) and (waited := time.monotonic() - job.started) < PATIENT_SECONDS:
        if waited > QUIET_SECONDS:
            bar.progress(job.share, literal(job.text))
        else:
            bar.empty()  # Only while it draws can a run give way to the next change.
    bar.empty()


def _report(name: str, slot: _Slot, key: object, restartable: bool) -> Outcome[Any]:
    job = slot.job
    assert job is not None
    finished, results = job.finished.is_set(), job.results[:]
    if job.cancelled:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.badge("Cancelled", icon=":material/cancel:", color="gray")
            if restartable:
                st.button("Start again", key=f"again-{name}", on_click=forget, args=(name,))
    elif not finished:
        _follow(name, job, results)
    elif job.error:
        page.problem(job.error)
        return Outcome(None)
    else:
        slot.earlier = None
    if results:
        outcome = Outcome(results[0], stale=job.key != key, partial=job.cancelled or not finished)
    elif slot.earlier:
        outcome = Outcome(slot.earlier.results[0], stale=slot.earlier.key != key)
    else:
        return Outcome(None)
    if outcome.stale:
        st.badge("Out of date: made before your last change", icon=":material/history:", color="orange")
    return outcome


@st.fragment(run_every=POLL_SECONDS)
def _follow(name: str, job: Job, drawn: list[Any]) -> None:
    """Show progress, and redraw the page when there is more to show than was `drawn`."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.progress(job.share, literal(job.text))
        st.button("Cancel", key=f"cancel-{name}", on_click=job.cancel)
    if job.finished.is_set() or job.cancelled or [*map(id, job.results)] != [*map(id, drawn)]:
        st.rerun()

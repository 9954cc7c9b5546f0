"""All that a browser tab remembers. Nothing here is seen by another tab until it is saved."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from fleetshift.history.city import City
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.settings import Settings
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.loading import Loaded
from fleetshift.workspace.setup import Setup

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Launch:
    """What the server was started with. Every new tab begins from it."""

    workspace: Workspace
    given: Setup = field(default_factory=Setup)
    """Files and settings from the command line. A tab takes them as if they had been uploaded."""
    password: str = ""
    basemap: bool = True


@dataclass(frozen=True, eq=False)
class Request:
    """A set-up that is to be loaded. What is loaded stays in place until that has succeeded."""

    setup: Setup
    made_up: bool = False
    """Whether it is the demo city."""
    extends: Setup | None = None
    """For new bookings: the set-up whose history they extend, if they are of the same city."""
    error: FleetshiftError | None = None
    """Why it was refused."""


@dataclass(eq=False)
class Tab:
    launch: Launch
    basemap: bool
    signed_in: bool = False
    setup: Setup = field(default_factory=Setup)
    loaded: Loaded | None = None
    made_up: bool = False
    request: Request | None = None
    saved: Setup | None = None
    """The workspace's set-up as this tab last saw it. None until the workspace is opened."""
    revision: int = 0
    saved_elsewhere: bool = False
    """Whether a save was refused because another tab had saved first."""
    demo_plans: list[IssuedPlan] = field(default_factory=list)
    """Plans issued for the demo city, which never enter the workspace."""
    jobs: dict[str, Any] = field(default_factory=dict)
    remembered: dict[type, Any] = field(default_factory=dict)
    uploads: int = 0
    """Counts uploads. A file box whose key changes comes back empty."""
    messages: list[str] = field(default_factory=list)
    """To be shown briefly on the next run."""


launch: Launch | None = None
"""Set by the server before the first tab opens."""


def tab() -> Tab:
    if "tab" not in st.session_state:
        assert launch is not None
        st.session_state["tab"] = Tab(launch, launch.basemap)
    current: Tab = st.session_state["tab"]
    return current


def loaded() -> Loaded:
    """The tab's data. No page is shown before there is some."""
    data = tab().loaded
    assert data is not None
    return data


def city() -> City:
    """The whole history."""
    return loaded().city


def measured(function: Callable[..., Value], *arguments: Any) -> Value:
    """`function(city, *arguments)`, computed once."""
    return loaded().history.remember((function, arguments), lambda: function(city(), *arguments))


def settings() -> Settings:
    return tab().setup.settings


def change(**changes: Any) -> None:
    """Change settings as `Settings.changed` does. They hold on every page."""
    use_settings(settings().changed(**changes))


def use_settings(new: Settings) -> None:
    """Take a whole set of settings. If they shape the city, it is loaded again."""
    current, old = tab(), settings()
    setup = current.setup.with_settings(new)
    if _shaping(new) != _shaping(old):
        current.request = Request(setup, current.made_up)
    elif new.zones != old.zones:  # A rule names a zone, which must stay where it is from now on.
        current.setup = replace(setup, zones=city().zones)
    else:
        current.setup = setup


def remembered(kind: type[Value]) -> Value:
    """A page's own memory: this tab's one `kind()`, made afresh when other data is loaded."""
    memory: Value = tab().remembered.setdefault(kind, kind())
    return memory


def tell(message: str) -> None:
    """Show a short message on the next run. For callbacks."""
    tab().messages.append(message)


def telling(callback: Callable[[], None]) -> Callable[[], None]:
    """A widget's callback whose refusal becomes a message, while the page stays as it is."""

    def attempt() -> None:
        try:
            callback()
        except FleetshiftError as error:
            tell(str(error))

    return attempt


def _shaping(chosen: Settings) -> tuple[object, ...]:
    return chosen.reading, chosen.zones.count, chosen.driving, chosen.planning.history_days

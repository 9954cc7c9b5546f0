"""All that a browser tab remembers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from fleetshift import FleetshiftError, Settings
from fleetshift.pages import Loaded
from fleetshift.pages import ground as grounds
from fleetshift.pages.session import Launch, Session

Value = TypeVar("Value")


@dataclass(eq=False)
class Tab(Session):
    basemap: bool
    signed_in: bool = False
    jobs: dict[str, Any] = field(default_factory=dict)
    remembered: dict[type, Any] = field(default_factory=dict)
    uploads: int = 0
    """Counts uploads. A file box whose key changes comes back empty."""


launch: Launch | None = None
"""Set by the server before the first tab opens."""


def tab() -> Tab:
    if "tab" not in st.session_state:
        assert launch is not None
        st.session_state["tab"] = Tab(launch, launch.basemap)
    current: Tab = st.session_state["tab"]
    return current


def loaded() -> Loaded:
    return tab().data


def ground() -> grounds.Ground:
    return grounds.ground(loaded())


def settings() -> Settings:
    return tab().settings


def change(**changes: Any) -> None:
    """Change settings as `Settings.changed` does. They hold on every page."""
    tab().use_settings(tab().setup.settings.changed(**changes))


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

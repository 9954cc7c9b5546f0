"""A set-up that is to be loaded. Tabs that ask for the very same one share a city and its estimates."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import PurePath
from threading import Lock

from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.runtime.progress import Progress
from fleetshift.synthetic.demo import demo_files
from fleetshift.workspace.adding import take_in
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.loading import Loaded, load, names_zones, same_bookings
from fleetshift.workspace.setup import Setup

SHARED_CITIES = 3
_building_demo = Lock()


@dataclass(frozen=True, eq=False)
class Saved:
    """A workspace's set-up at one moment."""

    workspace: Workspace
    setup: Setup
    revision: int

    @classmethod
    def now(cls, workspace: Workspace) -> "Saved":
        return cls(workspace, *workspace.open())


@dataclass(frozen=True, eq=False)
class Request:
    setup: Setup = field(default_factory=Setup)
    made_up: bool = False
    """Whether it is the demo city."""
    extends: Setup | None = None
    """For new bookings: the set-up whose history they extend, if they are of the same city."""
    based_on: Saved | None = None
    """What the tab's changes count from once this is loaded, if that is no longer what it was."""
    error: FleetshiftError | None = None
    """Why it was refused."""

    @classmethod
    def first(cls, saved: Saved, given: Setup) -> "Request":
        """What a new tab opens: the given bookings, else the saved ones, else the demo city."""
        if "bookings" in given.files:
            return cls(saved.setup.elsewhere().overlaid(given), extends=saved.setup, based_on=saved)
        return cls(saved.setup.overlaid(given), made_up="bookings" not in saved.setup.files, based_on=saved)

    def fulfil(
        self, progress: Progress, saved: Saved | None = None
    ) -> tuple[Setup, Loaded] | FleetshiftError:
        """The set-up with its data, or the reason for its refusal.

        `saved` is what the tab's changes count from. Its workspace keeps results of its own bookings only.
        """
        setup, saved = self.setup, self.based_on or saved
        try:
            if "bookings" not in setup.files:
                setup = _demo().overlaid(setup)
            if self.extends:
                setup = take_in(setup, self.extends, progress.part(0, 0.3)) or setup
                progress = progress.part(0.3, 1)
            workspace = saved.workspace if saved and same_bookings(setup, saved.setup) else None
            shared = _shared(setup.fingerprint, names_zones(setup), workspace and _issued(workspace))
            with shared.lock:
                shared.loaded = shared.loaded or load(setup, progress, workspace)
            return setup, shared.loaded
        except FleetshiftError as error:
            progress.check()
            return error.with_traceback(None)

    def again(self, setup: Setup) -> "Request":
        return replace(self, setup=setup, error=None)


@dataclass
class _Shared:
    lock: Lock = field(default_factory=Lock)
    loaded: Loaded | None = None


@lru_cache(SHARED_CITIES)
def _shared(*what_loading_depends_on: object) -> _Shared:
    return _Shared()


def _issued(workspace: Workspace) -> object:
    return workspace.folder, *(plan.at for plan in workspace.contents().plans)


def _demo() -> Setup:
    """The demo's files are named for their kinds."""
    with _building_demo:
        files = {name: data for name, data in demo_files().items() if not name.endswith(".txt")}
    return Setup({PurePath(name).stem: (Upload(name, data),) for name, data in files.items()})

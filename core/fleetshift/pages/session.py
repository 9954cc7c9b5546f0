"""One tab's files and settings, and how they change. No other tab sees them until they are saved."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from threading import Thread

from fleetshift.inputs.source import Upload
from fleetshift.pages.request import Request
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.synthetic.demo import DEMO_NAME
from fleetshift.workspace.folder import SavedElsewhere, Workspace
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.loading import Loaded
from fleetshift.workspace.setup import Setup


@dataclass(frozen=True, eq=False)
class Launch:
    """What the server was started with. Every new tab begins from it."""

    workspace: Workspace
    given: Setup = field(default_factory=Setup)
    """Files and settings from the command line. A tab takes them as if they had been uploaded."""
    password: str = ""
    basemap: bool = True

    def prepare(self) -> None:
        """Refuse a damaged workspace or unreadable files, or else load what the first tab will ask for."""
        request = Request.first(self.workspace.open()[0], self.given)
        if not self.given.files:
            Thread(target=request.fulfil, args=(Progress(),), daemon=True).start()
        elif isinstance(outcome := request.fulfil(Progress()), FleetshiftError):
            raise outcome


@dataclass(eq=False)
class Session:
    launch: Launch
    _: KW_ONLY
    setup: Setup = field(default_factory=Setup)
    loaded: Loaded | None = None
    made_up: bool = False
    request: Request | None = None
    """What is loaded stays in place until this has succeeded."""
    saved: Setup | None = None
    """The workspace's set-up as this tab last saw it. None until the workspace is opened."""
    revision: int = 0
    saved_elsewhere: bool = False
    """Whether a save was refused because another tab had saved first."""
    demo_plans: list[IssuedPlan] = field(default_factory=list)
    """Plans issued for the demo city, which never enter the workspace."""
    messages: list[str] = field(default_factory=list)
    """To be shown briefly."""

    @property
    def data(self) -> Loaded:
        """No page is shown before there is some."""
        assert self.loaded is not None
        return self.loaded

    @property
    def settings(self) -> Settings:
        """The set-up's, in the currency of the bookings unless they name one."""
        return self.loaded.inputs.priced(self.setup.settings) if self.loaded else self.setup.settings

    @property
    def name(self) -> str:
        """What the data is called."""
        *earlier, latest = self.setup.files["bookings"]
        more = f" and {len(earlier)} more" if earlier else ""
        return DEMO_NAME if self.made_up else latest.name + more

    def open_saved(self, given: Setup | None = None) -> None:
        """Ask for the workspace's set-up, or for the demo city if there is none."""
        self.saved, self.revision = self.launch.workspace.open()
        self.saved_elsewhere = False
        self.request = Request.first(self.saved, given or Setup())

    def add_bookings(self, uploads: Sequence[Upload]) -> None:
        history = None if self.made_up else self._with_fixed_zones()
        self.request = Request(self.setup.elsewhere().with_files("bookings", uploads), extends=history)

    def replace_files(self, kind: str, uploads: Sequence[Upload]) -> None:
        """Stations go to bookings that were refused, since they may be what those lack."""
        waiting = self.request if kind == "stations" and self.awaits_stations else None
        request = waiting or Request(self.setup, self.made_up)
        self.request = request.again(request.setup.with_files(kind, uploads))
        if kind == "area" and self.setup.zones is not None:
            self.messages.append(
                "Your zones stay as they are. To fit them to this area, draw them again on the Demand page."
            )

    @property
    def awaits_stations(self) -> bool:
        """Whether the refused request holds new bookings."""
        return bool(self.request and self.request.setup.files.get("bookings") != self.setup.files["bookings"])

    def draw_zones(self, count: int | None) -> None:
        self.request = Request(self.setup.with_new_zones(count), self.made_up)

    def use_settings(self, settings: Settings) -> None:
        """If they shape the city, it is loaded again."""
        setup = self.setup.with_settings(settings)
        if setup.layout != self.setup.layout or settings.zones.count != self.setup.settings.zones.count:
            self.request = Request(setup, self.made_up)
        elif settings.zones != self.setup.settings.zones:  # A rule names a zone, which must now stay put.
            self.setup = replace(setup, zones=self.data.city.zones)
        else:
            self.setup = setup

    def receive(self, request: Request, outcome: tuple[Setup, Loaded] | FleetshiftError) -> None:
        """Take what `request.fulfil` gave."""
        if isinstance(outcome, FleetshiftError):
            if self.loaded is None:  # Saved files no longer read. The Data page mends them, but needs a city.
                demo = Request(made_up=True)
                self.receive(demo, demo.fulfil(Progress()))
            self.request = replace(request, error=outcome)
            return
        setup, loaded = outcome
        if self.loaded and setup.files["bookings"] != self.setup.files["bookings"]:
            extended = len(setup.files["bookings"]) > len(request.setup.files.get("bookings", ()))
            opening = "Added. The history now has" if extended else "Loaded"
            self.messages.append(f"{opening} {loaded.inputs.bookings.headline}")
        self.setup, self.loaded, self.made_up, self.request = setup, loaded, request.made_up, None

    @property
    def has_changes(self) -> bool:
        """Whether the tab holds anything that the workspace lacks. The demo city is never saved."""
        return not self.made_up and not (self.saved and self.saved.same_as(self._with_fixed_zones()))

    @property
    def removes_bookings(self) -> bool:
        """Whether the workspace holds an export that this tab does not."""
        return bool(self.saved and {*self.saved.files.get("bookings", ())} - {*self.setup.files["bookings"]})

    def save(self, overwrite: bool = False) -> None:
        """Saving fixes the zones. If another tab has saved in the meantime, only note that."""
        setup = self._with_fixed_zones()
        try:
            self.revision = self.launch.workspace.save(setup, None if overwrite else self.revision)
        except SavedElsewhere:
            self.saved_elsewhere = True
        else:
            self.setup, self.saved, self.saved_elsewhere = setup, setup, False

    def issued_plans(self) -> list[IssuedPlan]:
        """The plans issued for the city that this tab shows, oldest first."""
        return self.demo_plans if self.made_up else self.launch.workspace.plans_in(self.data.city)

    def _with_fixed_zones(self) -> Setup:
        return replace(self.setup, zones=self.data.city.zones)

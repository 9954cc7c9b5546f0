"""One tab's files and settings, and how they change. No other tab sees them until they are saved."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Thread

from fleetshift.inputs.source import Upload
from fleetshift.pages.request import Request, Saved
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.synthetic.demo import DEMO_NAME
from fleetshift.workspace.cities import cities_in, new_city
from fleetshift.workspace.folder import SavedElsewhere, Workspace
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.loading import Loaded
from fleetshift.workspace.merging import merged
from fleetshift.workspace.same_city import of_same_city
from fleetshift.workspace.setup import Setup


@dataclass(frozen=True, eq=False)
class Launch:
    """What the server was started with. Every new tab begins from it."""

    home: Workspace
    """A city's workspace, or a folder of several, or both."""
    given: Setup = field(default_factory=Setup)
    """Files and settings from the command line. A tab takes them as if they had been uploaded."""
    password: str = ""
    basemap: bool = True
    basemap_style: str | None = None
    """The address of the operator's own style. Browsers fetch it, so no page or upload can set it."""
    fetch: Callable[[str], Upload] | None = None
    """Fetches a live fleet. It is only ever handed the address that a command has saved."""

    def first_request(self) -> Request:
        cities = cities_in(self.home)
        return Request.first(Saved.now(Workspace(cities[0]) if cities else self.home), self.given)

    def prepare(self) -> None:
        """Refuse a damaged workspace or unreadable files, or else load what the first tab will ask for."""
        request = self.first_request()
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
    _saved: Saved | None = None
    saved_elsewhere: bool = False
    """Whether a change here would overrule one that was saved meanwhile, which the user must settle."""
    of_another_city: bool = False
    """Whether the tab's bookings do not belong with those in the workspace."""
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
    def asks_vehicle(self) -> bool:
        """Until it is answered: while a city is new, and for as long as its trips look unlike a car's."""
        if self.made_up or not self.settings.presumes_cars:
            return False
        return (
            self.of_another_city or "bookings" not in self.saved.setup.files or self.data.inputs.looks_light
        )

    @property
    def name(self) -> str:
        """What the data is called."""
        *earlier, latest = self.setup.files["bookings"]
        more = f" and {len(earlier)} more" if earlier else ""
        return DEMO_NAME if self.made_up else latest.name + more

    @property
    def saved(self) -> Saved:
        """What the tab's changes count from."""
        assert self._saved is not None
        return self._saved

    @property
    def workspace(self) -> Workspace:
        """That of the city which is shown."""
        return self.saved.workspace

    @property
    def cities(self) -> list[Path]:
        return cities_in(self.launch.home)

    def open_saved(self, city: Path | None = None) -> None:
        """Give up the tab's changes for what is saved, of this city or another."""
        self.request = Request.first(Saved.now(Workspace(city) if city else self.workspace), Setup())

    def catch_up(self) -> None:
        """Take in what was saved meanwhile, and keep the tab's own changes."""
        theirs = Saved.now(self.workspace)
        if self.made_up:
            self.request = Request.first(theirs, Setup())
        elif setup := self._merged_with(theirs, overrule=False):
            self.request = Request(setup, based_on=theirs)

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

    @property
    def live_fleet(self) -> Callable[[], Upload] | None:
        """What fetches a fresh snapshot, if the city's workspace names a feed."""
        address, fetch = self.workspace.contents().feed, self.launch.fetch
        return partial(fetch, address) if address and fetch and not self.of_another_city else None

    def draw_zones(self, count: int | None) -> None:
        self.request = Request(self.setup.with_new_zones(count), self.made_up)

    def use_settings(self, settings: Settings) -> None:
        """If they shape the city, it is loaded again."""
        setup = self.setup.with_settings(settings)
        if setup.layout != self.setup.layout or settings.zones.count != self.setup.settings.zones.count:
            self.request = Request(setup, self.made_up)
        elif settings.zones != self.setup.settings.zones:  # A rule names a zone, which must now stay put.
            self.setup, self.loaded = replace(setup, zones=self.data.city.zones), self.data.with_zones_fixed()
        else:
            self.setup = setup

    def fulfil(self, request: Request, progress: Progress) -> tuple[Setup, Loaded] | FleetshiftError:
        """It changes nothing, and so may run on another thread."""
        return request.fulfil(progress, self._saved)

    def receive(self, request: Request, outcome: tuple[Setup, Loaded] | FleetshiftError) -> None:
        """Take what `fulfil` gave."""
        if isinstance(outcome, FleetshiftError):
            if self.loaded is None:  # Saved files no longer read. The Data page mends them, but needs a city.
                demo = Request(made_up=True, based_on=request.based_on)
                self.receive(demo, demo.fulfil(Progress()))
            self.request = replace(request, error=outcome)
            return
        setup, loaded = outcome
        if request.based_on:
            self._saved, self.saved_elsewhere, self.of_another_city = request.based_on, False, False
        if request.extends and "bookings" in self.saved.setup.files:
            self.of_another_city |= not {*request.extends.files["bookings"]} & {*setup.files["bookings"]}
        if self.loaded and setup.files["bookings"] != self.setup.files["bookings"]:
            extended = len(setup.files["bookings"]) > len(request.setup.files.get("bookings", ()))
            opening = "Added. The history now has" if extended else "Loaded"
            self.messages.append(f"{opening} {loaded.inputs.bookings.headline}")
        self.setup, self.loaded, self.made_up, self.request = setup, loaded, request.made_up, None

    @property
    def has_changes(self) -> bool:
        """Whether the tab holds anything that the workspace lacks. The demo city is never saved."""
        return not self.made_up and not self.saved.setup.same_as(self.setup)

    @property
    def removes_bookings(self) -> bool:
        """Whether the workspace holds an export that this tab has left out."""
        return bool({*self.saved.setup.files.get("bookings", ())} - {*self.setup.files["bookings"]})

    def save(self, overrule: bool = False) -> None:
        """Saving fixes the zones. What others have saved meanwhile stays, and is then loaded."""
        while setup := self._merged_with(theirs := Saved.now(self.workspace), overrule):
            if setup.zones is None and setup.settings.zones.count == self.setup.settings.zones.count:
                setup = replace(setup, zones=self.data.city.zones)
            with suppress(SavedElsewhere):
                saved = Saved(self.workspace, setup, self.workspace.save(setup, theirs.revision))
                if theirs.revision == self.saved.revision:
                    self.setup, self._saved = setup, saved
                else:
                    self.request = Request(setup, based_on=saved)
                return

    def save_as_city(self, name: str) -> None:
        workspace, setup = new_city(self.launch.home, name), self._with_fixed_zones()
        self._saved = Saved(workspace, setup, workspace.save(setup, 0))
        self.setup, self.of_another_city = setup, False

    def issued_plans(self) -> list[IssuedPlan]:
        """The plans issued for the city that this tab shows, oldest first."""
        return self.demo_plans if self.made_up else self.workspace.plans_in(self.data.city)

    def _merged_with(self, theirs: Saved, overrule: bool) -> Setup | None:
        """None if the user must decide first."""
        if "bookings" in theirs.setup.files and "bookings" not in self.saved.setup.files:
            known = theirs.setup.read().bookings.table
            self.of_another_city = not of_same_city(self.data.inputs.bookings.table, known)
        if self.of_another_city:
            return None
        setup, clash = merged(self.saved.setup, self.setup, theirs.setup)
        self.saved_elsewhere = clash and not overrule
        return None if self.saved_elsewhere else setup

    def _with_fixed_zones(self) -> Setup:
        return replace(self.setup, zones=self.data.city.zones)

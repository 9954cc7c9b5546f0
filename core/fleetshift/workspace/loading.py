"""From a set-up to the cities that commands work on and pages show. Each is kept, as the files read are."""

from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any

import geopandas as gpd

from fleetshift.history.city import City, build_city, default_shift_start
from fleetshift.inputs.model import Inputs
from fleetshift.inputs.times import local_time
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.progress import Progress
from fleetshift.settings.planning import Zones
from fleetshift.sweeps.running.store import NOWHERE, Store
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.issued_plans import coming_shift
from fleetshift.workspace.setup import Setup

MOST_OUTSIDE = 0.1
"""The share of the bookings that an inferred area may miss."""


@dataclass(frozen=True, eq=False)
class Loaded:
    """A set-up's files, read and laid out."""

    inputs: Inputs
    city: City
    """The whole history in the zones of `last_shift`, which all pages show."""
    history: Pipeline
    """On the whole history as the commands lay it out. Until zones are fixed, they draw their own."""
    last_shift: Pipeline
    """On the history as known at the start of the shift that is issued next, or else of the last one."""

    def with_zones_fixed(self) -> "Loaded":
        """For settings that name the zones which are shown."""
        if self.history.city is self.city:
            return self
        return replace(self, history=Pipeline(self.city, self.history.store))


def read(setup: Setup, store: Store, progress: Progress | None = None) -> Inputs:
    return store.keep(("inputs", setup.fingerprint), lambda: setup.read(progress))


def lay_out(
    setup: Setup,
    inputs: Inputs,
    store: Store,
    *,
    until: str | datetime | None = None,
    zones: gpd.GeoDataFrame | None = None,
    progress: Progress | None = None,
) -> City:
    """`build_city` for the set-up's `inputs`, in `zones` or else in its own."""
    moment = None if until is None else local_time(until, inputs.bookings.timezone).isoformat()
    zones = setup.zones if zones is None else zones

    def parts() -> dict[str, Any]:
        city = build_city(inputs, setup.settings, until=until, zones=zones, progress=progress)
        return {field.name: getattr(city, field.name) for field in fields(city) if field.name != "inputs"}

    return City(inputs=inputs, **store.keep(("city", setup.fingerprint, moment, zones), parts))


def load(setup: Setup, progress: Progress | None = None, workspace: Workspace | None = None) -> Loaded:
    """Zones that are not fixed yet are drawn as `fleetshift plan` draws them, so both give the same plan.

    Only if the bookings before the shift are too few to show the area does the whole history draw them.
    `workspace` is the one that holds the set-up's bookings, if any does.
    """
    progress, store = progress or Progress(), workspace.store if workspace else NOWHERE
    inputs = read(setup, store, progress.part(0, 0.5))
    city = whole = lay_out(setup, inputs, store, progress=progress.part(0.5, 0.7))
    plans = workspace.plans_in(whole) if workspace else []
    start = coming_shift(plans, whole.until) or default_shift_start(inputs)
    shift = lay_out(setup, inputs, store, until=start, progress=progress.part(0.7, 0.9))
    if setup.zones is None:
        city = lay_out(setup, inputs, store, zones=shift.zones, progress=progress.part(0.9, 1))
        if inputs.area is None and (city.rentals["start_cell"] < 0).mean() > MOST_OUTSIDE:
            city, shift = whole, lay_out(setup, inputs, store, until=start, zones=whole.zones)
    loaded = Loaded(inputs, city, Pipeline(whole, store), Pipeline(shift, store))
    return loaded.with_zones_fixed() if names_zones(setup) else loaded


def names_zones(setup: Setup) -> bool:
    """Whether a rule names a zone, though the zones are not fixed yet."""
    rules = setup.settings.zones
    return setup.zones is None and rules != Zones(count=rules.count)


def same_bookings(setup: Setup, saved: Setup) -> bool:
    """Only then may the workspace keep results: bookings that nobody has saved must not get into it."""
    return setup.files["bookings"] == saved.files.get("bookings")

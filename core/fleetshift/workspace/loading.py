"""From a set-up to the city that the pages show."""

from dataclasses import dataclass

from fleetshift.history.city import City, build_city, default_shift_start
from fleetshift.inputs.model import Inputs
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.workspace.same_city import is_near
from fleetshift.workspace.setup import Setup

MOST_OUTSIDE = 0.1
"""The share of the bookings that an inferred area may miss."""


@dataclass(frozen=True, eq=False)
class Loaded:
    """A set-up's files, read and laid out. Both have the same zones."""

    inputs: Inputs
    history: Pipeline
    """On the whole history."""
    last_shift: Pipeline
    """On the history as known when the last shift started."""

    @property
    def city(self) -> City:
        return self.history.city


def load(setup: Setup, progress: Progress | None = None) -> Loaded:
    """Zones that are not fixed yet are drawn as `fleetshift plan` draws them, so both give the same plan.

    Only if the bookings before the last shift are too few to show the area does the whole history draw them.
    """
    progress = progress or Progress()
    inputs, settings = setup.read(progress.part(0, 0.5)), setup.settings
    start = default_shift_start(inputs)
    last_night = build_city(
        inputs, settings, until=start, zones=setup.zones, progress=progress.part(0.5, 0.8)
    )
    city = build_city(inputs, settings, zones=last_night.zones, progress=progress.part(0.8, 1))
    if setup.zones is None and inputs.area is None and (city.rentals["start_cell"] < 0).mean() > MOST_OUTSIDE:
        city = build_city(inputs, settings)
        last_night = build_city(inputs, settings, until=start, zones=city.zones)
    return Loaded(inputs, Pipeline(city), Pipeline(last_night))


def take_in(arrival: Setup, setup: Setup, progress: Progress | None = None) -> Setup:
    """New bookings of the same city extend the history. Others start a set-up of their own.

    They are first read as the earlier exports were, with the same column choices and stations.
    """
    if "bookings" not in setup.files:
        return arrival
    extended = setup.extended_by(arrival)
    familiar = {"bookings": arrival.files["bookings"]}
    if "stations" in extended.files:
        familiar["stations"] = extended.files["stations"]
    try:
        rentals = Setup(familiar, extended.settings).read(progress).bookings.table
    except InputError:
        rentals = arrival.read(progress).bookings.table
    zones = load(setup, progress).city.zones if setup.zones is None else setup.zones
    return (
        extended if is_near(zones, rentals["start_lat"].median(), rentals["start_lon"].median()) else arrival
    )

"""From a set-up to the city that the pages show."""

from dataclasses import dataclass

from fleetshift.history.city import City, build_city, default_shift_start
from fleetshift.inputs.model import Inputs
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.progress import Progress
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

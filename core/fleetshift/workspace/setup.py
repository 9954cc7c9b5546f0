"""An operator's set-up: files, settings and fixed zones, and the ways in which it changes."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd

from fleetshift.inputs.files.unpack import as_upload
from fleetshift.inputs.model import Inputs
from fleetshift.inputs.read import read_inputs
from fleetshift.inputs.source import Sources, Upload, listed
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.settings.planning import Zones

Files = Mapping[str, tuple[Upload, ...]]


@dataclass(frozen=True, eq=False)
class Setup:
    """Everything that the operator gave. Each change returns a new set-up."""

    files: Files = field(default_factory=dict)
    """By kind, named as the arguments of `read_inputs`."""
    settings: Settings = field(default_factory=Settings)
    zones: gpd.GeoDataFrame | None = None
    """Without them, zones are drawn afresh from the bookings."""
    _read: list[Inputs] = field(default_factory=list, init=False, repr=False)

    @classmethod
    def from_sources(cls, sources: Mapping[str, Sources | None], settings: Settings) -> "Setup":
        """Take files from disk into memory, so that nothing later needs their paths."""
        setup = cls(settings=settings)
        for kind, given in sources.items():
            setup = setup.with_files(kind, [as_upload(source) for source in listed(given or [])])
        return setup

    @property
    def layout(self) -> tuple[object, ...]:
        """The settings that shape the city, beside the number of zones."""
        return self.settings.reading, self.settings.driving, self.settings.planning.history_days

    @property
    def fingerprint(self) -> str:
        """All that the city depends on."""
        files = [
            (kind, file.name, hashlib.sha256(file.data).hexdigest())
            for kind in sorted(self.files)
            for file in self.files[kind]
        ]
        zones = self.settings.zones.count if self.zones is None else self.zones.to_json()
        return repr((files, zones, self.layout))

    @property
    def zone_shapes(self) -> list[bytes] | None:
        """The fixed zones in a form that can be compared."""
        return None if self.zones is None else self.zones.geometry.to_wkb().tolist()

    def same_as(self, other: "Setup") -> bool:
        """Whether both have the same files, settings and fixed zones."""
        return (self.files, self.settings, self.zone_shapes) == (
            other.files,
            other.settings,
            other.zone_shapes,
        )

    def read(self, progress: Progress | None = None) -> Inputs:
        """The files are read once."""
        if not self._read:
            sources: dict[str, Any] = {
                kind: files[0] if len(files) == 1 else files for kind, files in self.files.items()
            }
            self._read.append(read_inputs(**sources, settings=self.settings, progress=progress))
        return self._read[0]

    def with_files(self, kind: str, uploads: Sequence[Upload]) -> "Setup":
        """These files in the place of those of their kind. None at all removes the kind."""
        files = {**self.files, kind: tuple({upload.data: upload for upload in uploads}.values())}
        return replace(self, files={name: group for name, group in files.items() if group})

    def with_settings(self, settings: Settings) -> "Setup":
        """Fixed zones stay, unless another number is asked for or the positions are read otherwise."""
        old, new = (
            (each.zones.count, each.reading.swap_coordinates, each.reading.crs)
            for each in (self.settings, settings)
        )
        return replace(self, settings=settings, zones=self.zones if old == new else None)

    def with_new_zones(self, count: int | None) -> "Setup":
        """Zones are drawn again. Their rules go, since the names will stand for other places."""
        return Setup(self.files, self.settings.changed(zones=Zones(count=count)))

    def elsewhere(self) -> "Setup":
        """What carries over to another city: prices, costs and habits, but no file, place or column."""
        local: Any = {"reading": True, "zones": True, "crew": {"depot"}, "stations": {"priority_stations"}}
        local["vehicle"] = True
        return Setup(
            settings=Settings().changed(**self.settings.model_dump(exclude_unset=True, exclude=local))
        )

    def overlaid(self, other: "Setup") -> "Setup":
        """With the other's files in the place of those of their kind, and the settings that it states."""
        known = self.settings.reading
        changes = other.settings.model_dump(exclude_unset=True, exclude_none=True)
        reading = changes.setdefault("reading", {})
        reading |= {name: getattr(known, name) | reading.get(name, {}) for name in ("columns", "units")}
        return replace(
            self.with_settings(self.settings.changed(**changes)), files={**self.files, **other.files}
        )

    def extended_by(self, arrival: "Setup") -> "Setup":
        """The history with a further export. A snapshot and an earlier plan are then out of date, and go."""
        extended = self.with_files("bookings", (*self.files["bookings"], *arrival.files["bookings"]))
        if len(extended.files["bookings"]) > len(self.files["bookings"]):
            extended = extended.with_files("fleet", ()).with_files("previous", ())
        return extended.overlaid(arrival.with_files("bookings", ()))

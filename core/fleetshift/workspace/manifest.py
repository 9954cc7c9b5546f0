"""workspace.json: the one file that says what a workspace holds. All others are named by their content."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, StringConstraints

from fleetshift.runtime.errors import InputError

FORMATS = (1, 2)
"""Format 2 only adds to format 1. A workspace that needs none of it stays one that Fleetshift 1.0 opens."""
KINDS_OF_FORMAT_1 = {"bookings", "area", "chargers", "stations", "fleet", "streets", "searches", "previous"}
SETTINGS_OF_FORMAT_2 = {
    "crew": {"min_shift_hours"},
    "planning": {"cell_capacity", "hold_back"},
    "reading": {"vehicle_type"},
}
Digest = Annotated[str, StringConstraints(pattern="^[0-9a-f]{64}$")]
"""The SHA-256 of a file's bytes, which is its name in the folder `files`."""
Kind = Literal[
    "bookings",
    "area",
    "chargers",
    "stations",
    "fleet",
    "streets",
    "searches",
    "weather",
    "previous",
    "districts",
    "osm",
]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")


class FileEntry(Entry):
    kind: Kind
    name: str
    """The name under which it was uploaded. It is only ever shown."""
    digest: Digest


class PlanEntry(Entry):
    at: AwareDatetime
    """When its shift starts."""
    hours: float
    digest: Digest
    done: list[str] = []
    """The cars whose tasks are ticked off."""
    draw: Digest | None = None


class Manifest(Entry):
    format: int = 1
    revision: int = 0
    """Counts the saves of the set-up. Issuing a plan or ticking a task does not change it."""
    files: list[FileEntry] = []
    settings: dict[str, Any] = {}
    """What `Settings.stored` gives, as in a settings file."""
    zones: Digest | None = None
    plans: list[PlanEntry] = []
    feed: Annotated[str, StringConstraints(pattern="(?i)^https?://")] | None = None
    """The address of the live fleet. It is no part of a `Setup`, so no page can change it."""

    @property
    def digests(self) -> set[str | None]:
        of_plans = (digest for plan in self.plans for digest in (plan.digest, plan.draw))
        return {self.zones, *(file.digest for file in self.files), *of_plans}

    def as_json(self) -> bytes:
        """In the oldest format that can hold it. A choice of a file's columns or units outlasts the file."""
        reading = self.settings.get("reading", {})
        chosen = (*reading.get("columns", ()), *reading.get("units", ()))
        is_newer = (
            any(file.kind not in KINDS_OF_FORMAT_1 for file in self.files)
            or any(key.startswith(("weather.", "districts.")) for key in chosen)
            or any(
                names & {*self.settings.get(section, ())} for section, names in SETTINGS_OF_FORMAT_2.items()
            )
            or "vehicle" in self.settings
            or self.feed
            or any(plan.draw for plan in self.plans)
        )
        stored = self.model_copy(update={"format": 2 if is_newer else 1})
        return stored.model_dump_json(indent=1, exclude_none=True).encode()


def read_manifest(path: Path) -> Manifest:
    """A missing file is an empty workspace."""
    if not path.exists():
        return Manifest()
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] in FORMATS:
            return Manifest.model_validate(stored)
    except (ValueError, KeyError, TypeError):
        raise damaged(path) from None
    raise InputError(
        f"{path} has format {stored['format']}; this Fleetshift reads formats up to {FORMATS[-1]}. "
        "Update Fleetshift, or choose another folder with --workspace."
    )


def damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is missing or damaged. Restore the workspace from a backup, "
        "or choose another folder with --workspace."
    )

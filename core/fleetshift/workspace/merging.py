"""Two writers have changed the same set-up, such as a tab and the nightly job. Both changes stay."""

from collections.abc import Mapping
from typing import Any

from fleetshift.settings import OTHERWISE_FROM_THE_DATA, Settings
from fleetshift.workspace.setup import Setup


def merged(base: Setup, mine: Setup, theirs: Setup) -> tuple[Setup, bool]:
    """Theirs with what mine has changed since `base`, and whether that overrules a change of theirs."""
    clashes = []

    def pick(was: Any, own: Any, other: Any) -> Any:
        if isinstance(own, Mapping):
            picked = {key: pick(was.get(key), own.get(key), other.get(key)) for key in (*other, *own)}
            return {key: value for key, value in picked.items() if value is not None}
        clashes.append(own != was and other not in (was, own, None))
        return other if own == was else own

    sides = base, mine, theirs
    files = pick(*({**side.files, "bookings": None} for side in sides))
    had, has, others = (side.files.get("bookings", ()) for side in sides)
    exports = [file for file in others if file in has or file not in had]
    exports += [file for file in has if file not in had]
    every = Settings().changed(**pick(*(_values(side.settings) for side in sides)))
    settings = Settings().changed(**every.stored())
    zones = mine.zones if pick(*(side.zone_shapes for side in sides)) == mine.zone_shapes else theirs.zones
    return Setup(files, settings, zones).with_files("bookings", exports), any(clashes)


def _values(settings: Settings) -> dict[str, Any]:
    """All but those that are left to the data."""
    unstated = {
        name: names - getattr(settings, name).model_fields_set
        for name, names in OTHERWISE_FROM_THE_DATA.items()
    }
    return settings.model_dump(exclude=unstated)

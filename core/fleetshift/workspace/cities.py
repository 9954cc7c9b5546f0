"""Several cities: each has a workspace of its own, and one folder holds them."""

import re
from pathlib import Path

from fleetshift.runtime.errors import InputError
from fleetshift.workspace.folder import MANIFEST, OWN_NAMES, Workspace

FOLDER_NAME = r"\w([\w .'()-]{0,58}[\w)])?"


def cities_in(home: Workspace) -> list[Path]:
    """The folder itself if it is a workspace, and then the workspaces directly inside it."""
    found = (*home.folder.glob(MANIFEST), *sorted(home.folder.glob(f"[!.]*/{MANIFEST}")))
    return [manifest.parent for manifest in found]


def new_city(home: Workspace, name: str) -> Workspace:
    """An empty workspace inside `home`. The name may come from a visitor, so it cannot lead elsewhere."""
    if not re.fullmatch(FOLDER_NAME, name := name.strip()):
        raise InputError("Give the city a name of up to 60 letters, digits, spaces and hyphens.")
    taken = (*OWN_NAMES, *(city.name for city in cities_in(home)))
    if name.casefold() in map(str.casefold, taken):
        raise InputError(f"The name {name} is taken. Choose another.")
    return Workspace(home.folder / name)

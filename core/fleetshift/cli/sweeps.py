"""What the commands that run many simulations share."""

from pathlib import Path
from typing import Annotated

from typer import Option, get_app_dir

Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Compute on this Dask scheduler's workers, not on this machine."),
]
KeepIn = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where finished runs are kept for resuming. By default in the user's folder."),
]


def folder_to_keep_in(given: Path | None) -> Path:
    return given or Path(get_app_dir("fleetshift")) / "sweeps"

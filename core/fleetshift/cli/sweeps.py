"""What the commands that run many simulations share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Compute on this Dask scheduler's workers, not on this machine."),
]
KeepIn = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where finished runs are kept for resuming. By default in the user's folder."),
]

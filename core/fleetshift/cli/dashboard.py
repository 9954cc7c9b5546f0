"""`fleetshift dashboard`"""

import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from fleetshift.cli.options import Fleet, Given, on_bookings


def _bookings_optional(run: Callable[..., None]) -> Callable[..., None]:
    parameters = inspect.signature(run).parameters.values()
    run.__dict__["__signature__"] = inspect.Signature(
        [each.replace(default=None) if each.name == "bookings" else each for each in parameters]
    )
    return run


@_bookings_optional
@on_bookings
def command(
    given: Given,
    port: Annotated[int | None, Option(min=0, max=65535, help="By default 8501, or any free one.")] = None,
    host: Annotated[
        str, Option(help="The address to listen on. Beyond this machine, set FLEETSHIFT_PASSWORD.")
    ] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open a browser.")] = True,
    basemap: Annotated[bool, Option(help="Fetch streets for the maps from the internet.")] = True,
    workspace: Annotated[
        Path, Option(metavar="DIR", help="The folder that keeps files, settings and plans.", readable=False)
    ] = Path("~/fleetshift-workspace"),
    fleet: Fleet = None,
) -> None:
    """Open the dashboard: on BOOKINGS, else on what the workspace holds, else on the demo city."""
    from fleetshift import api

    folder = workspace.expanduser().absolute()

    def announce(url: str) -> None:
        words = f"Fleetshift is at {url}\nWorkspace: {folder}\nPress Ctrl+C to stop."
        print(json.dumps({"url": url, "workspace": str(folder)}) if given.as_json else words, flush=True)

    api.dashboard(
        given.with_files(fleet=fleet).files,
        given.settings,
        host=host,
        port=port,
        workspace=folder,
        browser=browser,
        basemap=basemap,
        on_ready=announce,
    )

"""`fleetshift dashboard`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from fleetshift.cli.options import Fleet, Given, on_bookings


@on_bookings
def command(
    given: Given,
    port: Annotated[int | None, Option(min=0, max=65535, help="By default 8501, or any free one.")] = None,
    host: Annotated[
        str, Option(help="The address to listen on. Beyond this machine, set FLEETSHIFT_PASSWORD.")
    ] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open a browser.")] = True,
    basemap: Annotated[bool, Option(help="Fetch streets for the maps from the internet.")] = True,
    basemap_style: Annotated[
        str | None, Option(metavar="URL", help="Your own map style, in the place of OpenFreeMap's.")
    ] = None,
    fleet: Fleet = None,
) -> None:
    """Open the dashboard: on BOOKINGS, else on what the workspace holds, else on the demo city.

    The workspace is ~/fleetshift-workspace unless --workspace names another.
    """
    from fleetshift import api

    folder = (given.workspace or Path(api.USUAL_WORKSPACE)).expanduser().absolute()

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
        basemap_style=basemap_style,
        on_ready=announce,
    )

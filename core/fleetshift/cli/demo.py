"""`fleetshift demo`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from fleetshift.cli.options import Json


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files. Made if missing.")],
    as_json: Json = False,
) -> None:
    """Write the files of a made-up city to try Fleetshift on."""
    from fleetshift import api

    paths = api.demo(folder)
    if as_json:
        print(json.dumps({"files": [str(path) for path in paths]}))
    else:
        print(f"Wrote the made-up demo city: {', '.join(path.name for path in paths)}.")
        print("Its README.txt has a command that plans its last night.")

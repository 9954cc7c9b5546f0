"""`fleetshift add`"""

from pathlib import Path
from typing import Annotated

from fleetshift.cli.options import Fleet, Given, file_option, on_bookings
from fleetshift.cli.output import show


@on_bookings
def command(
    given: Given,
    fleet: Fleet = None,
    previous: Annotated[Path | None, file_option("An earlier plan that was not issued here.")] = None,
) -> None:
    """Save exports, other files and settings in a workspace, which is made if need be."""
    from fleetshift import api

    inputs = given.needing_workspace().with_files(fleet=fleet, previous=previous).run(api.add)
    aside = inputs.bookings.summary()["set_aside"]
    details = [f"  set aside, {reason}: {rows:,}" for reason, rows in aside.items()]
    show(inputs, given.as_json, [*details, *inputs.notes, f"Saved in {given.workspace}."])

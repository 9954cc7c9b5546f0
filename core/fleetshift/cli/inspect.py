"""`fleetshift inspect`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fleetshift.cli.options import Fleet, Given, file_option, on_bookings
from fleetshift.cli.output import show

if TYPE_CHECKING:
    from fleetshift.inputs.model import Inputs


@on_bookings
def command(
    given: Given,
    fleet: Fleet = None,
    previous: Annotated[Path | None, file_option("An earlier plan to check as well.")] = None,
    set_aside: Annotated[
        Path | None, file_option("Where to write the rows set aside: .csv or .xlsx.")
    ] = None,
) -> None:
    """Read the files, and report what was kept, what was set aside and why."""
    from fleetshift import api
    from fleetshift.exports.tables import write_table

    inputs = given.with_files(fleet=fleet, previous=previous).run(api.inspect)
    if set_aside:
        write_table(inputs.bookings.set_aside, set_aside)
    show(inputs, given.as_json, _details(inputs))


def _details(inputs: "Inputs") -> Iterator[str]:
    summary = inputs.bookings.summary()
    lat, lon = summary["centre"]
    minutes = summary["median_minutes"]
    length = "" if minutes is None else f"; the median rental takes {minutes:.0f} minutes"
    yield f"Around {lat:.3f}, {lon:.3f} ({summary['timezone']}){length}."
    if log := inputs.bookings.log:
        yield f"Polled {log.span}, usually every {log.minutes_apart:.0f} minutes."
    for reason, rows in summary["set_aside"].items():
        yield f"  set aside, {reason}: {rows:,}"
    for file in inputs.files:
        yield f"\n{file.name}: {file.rows:,} rows of {file.kind}"
        yield from (f"  {field} = {column}" for field, column in file.chosen.items())
    if inputs.notes:
        yield "\nNotes"
        yield from (f"  {note}" for note in inputs.notes)

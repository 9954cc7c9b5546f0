"""`fleetshift forecast`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from fleetshift.cli.options import Fleet, Given, file_option, on_bookings
from fleetshift.cli.output import show, table
from fleetshift.runtime.errors import InputError

COLUMNS = {
    "day": "{date:%a %Y-%m-%d}",
    "bookings": "{bookings:,.0f}",
    "95% range": "{bookings_low:,.0f} to {bookings_high:,.0f}",
}


@on_bookings
def command(
    given: Given,
    at: Annotated[
        str | None, Option(metavar="TIME", help="When to forecast from. By default the history's last 22:00.")
    ] = None,
    hours: Annotated[float, Option(help="A car's chance is that of a booking within these hours.")] = 12,
    days: Annotated[int, Option(help="How many calendar days to forecast, after that of --at.")] = 1,
    fleet: Fleet = None,
    out: Annotated[
        Path | None, file_option("Where to write each parked car's chance: .csv or .xlsx.")
    ] = None,
    cells: Annotated[
        Path | None, file_option("Where to write the counts by hour and hexagon: .csv or .xlsx.")
    ] = None,
) -> None:
    """Forecast the coming days' bookings, and each parked car's chance of one, if nobody moves a car."""
    from fleetshift import api
    from fleetshift.exports.tables import write_table

    if out and cells and out.resolve() == cells.resolve():
        raise InputError(f"--out and --cells both name {out}. Give each a file of its own.")
    result = given.with_files(fleet=fleet).run(api.forecast, at=at, hours=hours, days=days)
    details = [*(table(result.days.to_dict("records"), COLUMNS) if days > 1 else ()), *result.notes]
    for rows, path in ((result.cars, out), (result.cells, cells)):
        if path:
            write_table(rows, path)
            details.append(f"Wrote {path}.")
    show(result, given.as_json, details)

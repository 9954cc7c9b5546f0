"""`fleetshift plan`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from fleetshift.cli.options import Fleet, Given, Hours, Issue, Method, Workers, file_option, on_bookings
from fleetshift.cli.output import show


@on_bookings
def command(
    given: Given,
    out: Annotated[
        Path | None, file_option("Where to write the tasks: .csv, .xlsx, .geojson, or .html for sheets.")
    ] = None,
    at: Annotated[
        str | None, Option(metavar="TIME", help="The shift's start. By default the history's last 22:00.")
    ] = None,
    workers: Workers = None,
    hours: Hours = None,
    method: Method = None,
    fleet: Fleet = None,
    previous: Annotated[Path | None, file_option("An earlier plan, whose moves are not undone.")] = None,
    issue: Issue = False,
    hold_back: Annotated[
        float | None,
        Option(metavar="SHARE", help="For a trial, leave this share of the moves undone, such as 0.3."),
    ] = None,
) -> None:
    """Plan tonight's tasks, with a route for every worker."""
    from fleetshift import api

    given = given.with_files(fleet=fleet, previous=previous).with_settings(
        "planning", method=method, hold_back=hold_back
    )
    plan = given.with_settings("crew", workers=workers, shift_hours=hours).run(api.plan, at=at, issue=issue)
    if out:
        plan.write(out)
    listed = [
        f"{label} {car.vehicle_id}: {car.reason}."
        for label, cars in (("No time to move", plan.unfit), ("Check", plan.to_check))
        for car in cars.itertuples()
    ]
    notes = [note for note in plan.notes if note not in plan.headline]
    issued = [f"Issued for {plan.at:%Y-%m-%d %H:%M} in {given.workspace}."] if issue else []
    show(plan, given.as_json, [*notes, *listed, *issued], out)

"""`fleetshift plan`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fleetshift.cli.options import Fleet, Given, Hours, Issue, Method, Out, Workers, file_option, on_bookings
from fleetshift.cli.output import show

if TYPE_CHECKING:
    from fleetshift.relocation.plan import Plan

MOST_LISTED = 5


@on_bookings
def command(
    given: Given,
    out: Out = None,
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
    hand_over(plan, given, out, issue)


def hand_over(plan: "Plan", given: Given, out: Path | None, issue: bool) -> None:
    if out:
        plan.write(out)
    listed = [
        f"{label} {car.vehicle_id}: {car.reason}."
        for label, cars in (("No time to move", plan.unfit), ("Check", plan.to_check.head(MOST_LISTED)))
        for car in cars.itertuples()
    ]
    if (more := len(plan.to_check) - MOST_LISTED) > 0:
        listed.append(f"Check {more:,} more. --json lists them all, and so does the dashboard.")
    listed += [
        "Worker {worker}, {vehicle_id}: {change} ({detail}).".format_map(task)
        for task in plan.summary().get("changes", ())
        if task["detail"]
    ]
    notes = [note for note in plan.notes if note not in plan.headline]
    issued = [f"Issued for {plan.at:%Y-%m-%d %H:%M} in {given.workspace}."] if issue else []
    show(plan, given.as_json, [*notes, *listed, *issued], out)

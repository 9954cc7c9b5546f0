"""`fleetshift plan`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fleetshift.cli.options import Given, file_option, on_bookings, stated
from fleetshift.cli.output import show, shown_progress


@on_bookings
def command(
    given: Given,
    out: Annotated[
        Path, file_option("Where to write the tasks: .csv, .xlsx, .geojson, or .html for sheets.")
    ],
    at: Annotated[
        str | None, Option(metavar="TIME", help="The shift's start. By default the history's last 22:00.")
    ] = None,
    workers: Annotated[int | None, Option(help="Workers on the shift.")] = None,
    hours: Annotated[float | None, Option(help="Length of the shift.")] = None,
    method: Annotated[Literal["weikl", "marginal"] | None, Option(help="How moves are chosen.")] = None,
    fleet: Annotated[Path | None, file_option("Where the cars stand. Otherwise from the history.")] = None,
    previous: Annotated[Path | None, file_option("An earlier plan, whose moves are not undone.")] = None,
) -> None:
    """Plan tonight's tasks, with a route for every worker."""
    from fleetshift import api

    files = replace(given.files, fleet=fleet, previous=previous)
    crew = stated(workers=workers, shift_hours=hours)
    settings = given.settings.changed(crew=crew, planning=stated(method=method))
    with shown_progress() as progress:
        plan = api.plan(files, settings, at=at, progress=progress)
    plan.write(out)
    listed = [
        f"{label} {car.vehicle_id}: {car.reason}."
        for label, cars in (("No time to move", plan.unfit), ("Check", plan.to_check))
        for car in cars.itertuples()
    ]
    notes = [note for note in plan.notes if note not in plan.headline]
    show(plan, given.as_json, [*notes, *listed, f"Wrote {out}."])

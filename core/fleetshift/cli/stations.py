"""`fleetshift stations`"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fleetshift.cli.options import Day, Given, file_option, on_bookings
from fleetshift.cli.output import show

STRATEGY_HELP = (
    "For reserved trips: most profit (the default), serve all at least cost, or priority trips first. "
    "For customers who just turn up: the best plan (jockeys) or a rule of thumb."
)


@on_bookings
def command(
    given: Given,
    day: Day = None,
    strategy: Annotated[
        Literal["profit", "serve-all", "priority", "jockeys", "nearest", "fullest", "look-ahead"] | None,
        Option(help=STRATEGY_HELP),
    ] = None,
    cars: Annotated[int | None, Option(help="The fleet. Otherwise worked out from the day.")] = None,
    staff: Annotated[int | None, Option(help="Workers available.")] = None,
    shifts: Annotated[
        str | None, Option(metavar="HOURS", help="When they work, such as 7-9,16:30-19.")
    ] = None,
    count: Annotated[int | None, Option(help="Stations to site, without --stations.")] = None,
    clustering: Annotated[
        Literal["k-medoids", "k-means", "dbscan"] | None, Option(help="How to site them.")
    ] = None,
    capacity: Annotated[int | None, Option(help="Spaces at a station that states none.")] = None,
    study: Annotated[
        list[str] | None, Option(metavar="NAME", help="Add frontier, policies, shifts or noise; repeatable.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="The longest search for one plan.")
    ] = None,
    out: Annotated[Path | None, file_option("Where to write the staff's itineraries: .csv or .xlsx.")] = None,
) -> None:
    """Plan cars and staff at stations for one day of the history."""
    from fleetshift import api
    from fleetshift.exports.tables import write_table
    from fleetshift.settings.stations import parse_shifts

    given = given.with_settings(
        "stations",
        count=count,
        clustering=clustering,
        capacity=capacity,
        staff=staff,
        shifts=None if shifts is None else parse_shifts(shifts),
        strategy=strategy,
        cars=cars,
        search_seconds=time_limit,
    )
    plan = given.run(api.stations, day=day, studies=list(dict.fromkeys(study or [])))
    details = list(plan.notes)
    for comparison in plan.studies.values():
        details += ["", comparison.headline, comparison.table.to_string(index=False, na_rep="")]
    out = None if plan.found.outcome is None else out
    if out:
        write_table(plan.itineraries, out)
    show(plan, given.as_json, details, out)

"""`fleetshift offers`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from fleetshift.cli.options import Day, Fleet, Given, KeepIn, Scheduler, file_option, on_bookings
from fleetshift.cli.output import show, table
from fleetshift.sweeps.running.kept import folder_to_keep_in

COLUMNS = {
    "": "{label}",
    "Trips": "{trips:,.0f}",
    "Profit": "{profit:,.0f}",
    "Gain": "{gain:z,.0f}",
    "95% range": "{gain_low:z,.0f} to {gain_high:z,.0f}",
    "Share": "{gain_share:+z.1%}",
    "Best case": "{best_case_gain_share:+z.1%}",
}
SWEEP_COLUMNS = {
    "Cars": "{cars:,}",
    "Demand": "{demand_factor:.0%}",
    "Strategy": "{strategy}",
    "Profit": "{profit:,.0f}",
    "Gain": "{gain:z,.0f}",
    "Best-case gain": "{best_case_gain:z,.0f}",
}


@on_bookings
def command(
    given: Given,
    day: Day = None,
    out: Annotated[
        Path | None, file_option("Where to write tomorrow's offers: .csv, .xlsx or .geojson.")
    ] = None,
    discount: Annotated[float | None, Option(help="The share off the fare, such as 0.33.")] = None,
    acceptance: Annotated[float | None, Option(help="The share of offers accepted, such as 0.3.")] = None,
    extra_walk: Annotated[
        float | None, Option(metavar="METRES", help="The longest extra walk that an offer asks for.")
    ] = None,
    sampled: Annotated[
        bool, Option("--sampled", help="Solve a day drawn at random from those like --day.")
    ] = False,
    sweep: Annotated[bool, Option("--sweep", help="Add other sizes of fleet and demand.")] = False,
    fleet: Fleet = None,
    scheduler: Scheduler = None,
    keep_in: KeepIn = None,
) -> None:
    """Compare discounts with staff, and list tomorrow's offers."""
    from fleetshift import api

    offers = {"discount": discount, "acceptance": acceptance, "extra_walk_metres": extra_walk}
    given = given.with_files(fleet=fleet).with_settings("offers", **offers)
    keep_in = folder_to_keep_in(keep_in)
    result = given.run(
        api.offers, day=day, sampled=sampled, sweep=sweep, scheduler=scheduler, keep_in=keep_in
    )
    if out:
        result.write(out)
    title = (
        f"Estimates for an average day, in {result.summary()['currency']}, and gains as shares of revenue:"
    )
    details = ["", title, *table(result.strategies.to_dict("records"), COLUMNS)]
    if result.sweep is not None:
        details += ["", *table(result.sweep.to_dict("records"), SWEEP_COLUMNS)]
    show(result, given.as_json, [*details, "", *result.notes], out)

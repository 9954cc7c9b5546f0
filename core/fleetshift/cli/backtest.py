"""`fleetshift backtest`"""

from typing import Annotated

from typer import Option

from fleetshift.cli.options import Given, Hours, KeepIn, Scheduler, Workers, on_bookings
from fleetshift.cli.output import show, table
from fleetshift.sweeps.running.kept import folder_to_keep_in

COLUMNS = {
    "method": "{method}",
    "profit": "{profit:,.0f}",
    "gain": "{gain:+,.0f}",
    "95% range": "{gain_low:+,.0f} to {gain_high:+,.0f}",
    "served": "{served_share:.1%}",
    "idle h": "{idle_hours:.1f}",
    "per car": "{revenue_per_car_day:.2f}",
    "tasks": "{tasks_per_night:.0f}",
}


@on_bookings
def command(
    given: Given,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Only rule_of_thumb, weikl or marginal beside doing nothing; repeatable."
        ),
    ] = None,
    workers: Workers = None,
    hours: Hours = None,
    scheduler: Scheduler = None,
    keep_in: KeepIn = None,
) -> None:
    """Check the simulator on held-out days, and find out whether moving cars pays."""
    from fleetshift import api

    given = given.with_settings("crew", workers=workers, shift_hours=hours)
    result = given.run(api.backtest, methods=method, scheduler=scheduler, keep_in=folder_to_keep_in(keep_in))
    title = f"Estimates per day, in {result.settings.prices.currency}:"
    methods = table(result.methods.to_dict("records"), COLUMNS)
    show(result, given.as_json, [result.calibration.headline, "", title, *methods, "", result.basis])

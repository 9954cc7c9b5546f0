"""`fleetshift whatif`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fleetshift.cli.options import Fleet, Given, KeepIn, Method, Scheduler, file_option, on_bookings
from fleetshift.cli.output import show, table
from fleetshift.runtime.errors import InputError
from fleetshift.sweeps.running.kept import folder_to_keep_in

if TYPE_CHECKING:
    from fleetshift.evaluation.whatif.result import WhatIf

COLUMNS = {
    "cars": "{fleet:,}",
    "workers": "{staff:d}",
    "profit": "{profit:,.0f}",
    "95% range": "{profit_low:,.0f} to {profit_high:,.0f}",
    "served": "{served_share:.1%}",
    "in use": "{utilisation:.1%}",
    "": "{doubt}",
}


@on_bookings
def command(
    given: Given,
    fleet_sizes: Annotated[
        str | None, Option(metavar="N,N", help="Numbers of cars. By default seven around today's.")
    ] = None,
    staff: Annotated[
        str | None, Option(metavar="N,N", help="Numbers of workers. By default five around today's.")
    ] = None,
    days: Annotated[int, Option(help="Simulated days for each mix, rounded up to whole weeks.")] = 50,
    demand_factor: Annotated[float, Option(help="Such as 1.2 for 20% more requests.")] = 1.0,
    price_factor: Annotated[float, Option(help="Likewise for fares, with demand unchanged.")] = 1.0,
    wage_factor: Annotated[float, Option(help="Likewise for wages.")] = 1.0,
    method: Method = None,
    fleet: Fleet = None,
    out: Annotated[Path | None, file_option("Where to write the scenarios: .csv or .xlsx.")] = None,
    scheduler: Scheduler = None,
    keep_in: KeepIn = None,
) -> None:
    """Simulate profit and service level for other numbers of cars and workers."""
    from fleetshift import api
    from fleetshift.exports.tables import write_table

    given = given.with_files(fleet=fleet).with_settings("planning", method=method)
    result = given.run(
        api.whatif,
        fleet_sizes=_numbers(fleet_sizes, "--fleet-sizes", "400,500"),
        staff=_numbers(staff, "--staff", "0,4"),
        days=days,
        demand_factor=demand_factor,
        price_factor=price_factor,
        wage_factor=wage_factor,
        scheduler=scheduler,
        keep_in=folder_to_keep_in(keep_in),
    )
    if out is not None:
        write_table(result.scenarios.round(4), out)
    show(result, given.as_json, _details(result), out)


def _numbers(text: str | None, option: str, example: str) -> list[int] | None:
    try:
        return None if text is None else [int(number) for number in text.split(",")]
    except ValueError:
        raise InputError(
            f"{option} cannot be {text!r}. Give whole numbers with commas between them, such as {example}."
        ) from None


def _details(result: "WhatIf") -> Iterator[str]:
    if cars := result.cars_per_worker:
        yield f"One worker replaces about {cars.mean:.1f} cars ({cars.low:.1f} to {cars.high:.1f})."
    yield from (*result.notes, "", f"Estimates per day, in {result.settings.prices.currency}:")
    doubt = result.scenarios["far_from_observed"].map({True: "less certain", False: ""})
    yield from table(result.scenarios.assign(doubt=doubt).to_dict("records"), COLUMNS)

"""`fleetshift whatif`"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from fleetshift.cli.options import Given, file_option, on_bookings, stated
from fleetshift.cli.output import show, shown_progress
from fleetshift.cli.sweeps import KeepIn, Scheduler
from fleetshift.runtime.errors import InputError
from fleetshift.sweeps.running.kept import folder_to_keep_in

if TYPE_CHECKING:
    from fleetshift.evaluation.whatif.result import WhatIf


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
    method: Annotated[Literal["weikl", "marginal"] | None, Option(help="How moves are chosen.")] = None,
    fleet: Annotated[Path | None, file_option("Today's cars. Otherwise from the history.")] = None,
    out: Annotated[Path | None, file_option("Where to write the scenarios: .csv or .xlsx.")] = None,
    scheduler: Scheduler = None,
    keep_in: KeepIn = None,
) -> None:
    """Simulate profit and service level for other numbers of cars and workers."""
    from fleetshift import api
    from fleetshift.exports.tables import write_table

    with shown_progress() as progress:
        result = api.whatif(
            replace(given.files, fleet=fleet),
            given.settings.changed(planning=stated(method=method)),
            fleet_sizes=_numbers(fleet_sizes, "--fleet-sizes", "400,500"),
            staff=_numbers(staff, "--staff", "0,4"),
            days=days,
            demand_factor=demand_factor,
            price_factor=price_factor,
            wage_factor=wage_factor,
            scheduler=scheduler,
            keep_in=folder_to_keep_in(keep_in),
            progress=progress,
        )
    if out is not None:
        write_table(result.scenarios.round(4), out)
    show(result, given.as_json, [*_details(result), *([] if out is None else [f"Wrote {out}."])])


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
    yield f"{'cars':>7}{'workers':>9}{'profit':>10}{'95% range':>22}{'served':>8}{'in use':>8}"
    for row in result.scenarios.to_dict("records"):
        spread = f"{row['profit_low']:,.0f} to {row['profit_high']:,.0f}"
        yield (
            f"{row['fleet']:>7,}{row['staff']:>9}{row['profit']:>10,.0f}{spread:>22}{row['served_share']:>8.1%}"
            f"{row['utilisation']:>8.1%}{'  less certain' if row['far_from_observed'] else ''}"
        )

"""`fleetshift offers`"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fleetshift.cli.options import Given, file_option, on_bookings, stated
from fleetshift.cli.output import show, shown_progress
from fleetshift.cli.sweeps import KeepIn, Scheduler
from fleetshift.sweeps.running.kept import folder_to_keep_in


@on_bookings
def command(
    given: Given,
    day: Annotated[
        str | None, Option(metavar="DATE", help="The day of the best cases. By default a typical weekday.")
    ] = None,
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
    fleet: Annotated[Path | None, file_option("Where the cars stand. Otherwise from the history.")] = None,
    scheduler: Scheduler = None,
    keep_in: KeepIn = None,
) -> None:
    """Compare discounts with staff, and list tomorrow's offers."""
    from fleetshift import api

    offers = stated(discount=discount, acceptance=acceptance, extra_walk_metres=extra_walk)
    with shown_progress() as progress:
        result = api.offers(
            replace(given.files, fleet=fleet),
            given.settings.changed(offers=offers),
            day=day,
            sampled=sampled,
            sweep=sweep,
            scheduler=scheduler,
            keep_in=folder_to_keep_in(keep_in),
            progress=progress,
        )
    if out is not None:
        result.write(out)
    summary = result.summary()
    details = [*_strategies(summary), *_sweep(summary), "", *result.notes]
    show(result, given.as_json, [*details, *([] if out is None else [f"Wrote {out}."])])


def _strategies(summary: dict[str, Any]) -> Iterator[str]:
    yield f"\n{'':21}{'Realistic estimate per day, ' + summary['currency']:>48}{'Best case':>11}"
    yield f"{'':21}{'trips':>7}{'profit':>9}{'gain':>7}{'95% range':>17}{'share':>8}{'share':>11}"
    for row in summary["strategies"]:
        spread = f"{row['gain_low']:z,.0f} to {row['gain_high']:z,.0f}"
        yield (
            f"{row['label']:21}{row['trips']:>7,.0f}{row['profit']:>9,.0f}{row['gain']:>z7,.0f}{spread:>17}"
            f"{row['gain_share']:>+z8.1%}{row['best_case']['gain_share']:>+z11.1%}"
        )


def _sweep(summary: dict[str, Any]) -> Iterator[str]:
    if summary["sweep"]:
        yield f"\n{'cars':>6}{'demand':>8}  {'strategy':12}{'profit':>9}{'gain':>8}{'best-case gain':>16}"
    for row in summary["sweep"] or []:
        yield (
            f"{row['cars']:>6,}{row['demand_factor']:>8.0%}  {row['strategy']:12}{row['profit']:>9,.0f}"
            f"{row['gain']:>z8,.0f}{row['best_case_gain']:>z16,.0f}"
        )

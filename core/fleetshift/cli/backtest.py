"""`fleetshift backtest`"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fleetshift.cli.options import Given, on_bookings, stated
from fleetshift.cli.output import show, shown_progress
from fleetshift.cli.sweeps import KeepIn, Scheduler
from fleetshift.sweeps.running.kept import folder_to_keep_in

if TYPE_CHECKING:
    from fleetshift.evaluation.backtest import Backtest


@on_bookings
def command(
    given: Given,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Only rule_of_thumb, weikl or marginal beside doing nothing; repeatable."
        ),
    ] = None,
    workers: Annotated[int | None, Option(help="Workers on the shift.")] = None,
    hours: Annotated[float | None, Option(help="Length of the shift.")] = None,
    scheduler: Scheduler = None,
    keep_in: KeepIn = None,
) -> None:
    """Check the simulator on held-out days, and find out whether moving cars pays."""
    from fleetshift import api

    settings = given.settings.changed(crew=stated(workers=workers, shift_hours=hours))
    with shown_progress() as progress:
        result = api.backtest(
            given.files,
            settings,
            methods=method,
            scheduler=scheduler,
            keep_in=folder_to_keep_in(keep_in),
            progress=progress,
        )
    show(result, given.as_json, _details(result))


def _details(result: "Backtest") -> Iterator[str]:
    yield from (result.calibration.headline, "", f"Estimates per day, in {result.settings.prices.currency}:")
    yield "method           profit    gain           95% range  served  idle h  per car  tasks"
    for row in result.methods.to_dict("records"):
        spread = f"{row['gain_low']:+,.0f} to {row['gain_high']:+,.0f}"
        yield (
            f"{row['method']:<14}{row['profit']:>9,.0f}{row['gain']:>+8,.0f}{spread:>20}{row['served_share']:>8.1%}"
            f"{row['idle_hours']:>8.1f}{row['revenue_per_car_day']:>9.2f}{row['tasks_per_night']:>7.0f}"
        )
    yield from ("", result.basis)

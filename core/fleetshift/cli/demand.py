"""`fleetshift demand`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fleetshift.cli.options import Given, file_option, on_bookings
from fleetshift.cli.output import show

if TYPE_CHECKING:
    from fleetshift.customers.result import DemandEstimate

ZONES_SHOWN = 5


@on_bookings
def command(
    given: Given,
    out: Annotated[Path | None, file_option("Where to write each hexagon's figures: .csv or .xlsx.")] = None,
) -> None:
    """Estimate how many customers wanted a car, and where they found none."""
    from fleetshift import api
    from fleetshift.exports.tables import write_table

    estimate = given.run(api.demand)
    if out:
        write_table(estimate.cells.round(6), out)
    show(estimate, given.as_json, [*_details(estimate), *estimate.notes], out)


def _details(estimate: "DemandEstimate") -> Iterator[str]:
    if estimate.lost_share is None:
        return
    lost = estimate.cells.groupby("zone")["lost_per_day"].sum().nlargest(ZONES_SHOWN)
    yield f"Most are missed in {', '.join(f'{zone} ({count:,.0f} a day)' for zone, count in lost.items())}."
    yield (
        f"The estimate is weak in {estimate.cells['weak'].sum():,} of {len(estimate.cells):,} hexagons, "
        f"which hold {estimate.weak_share:.0%} of the demand."
    )
    if estimate.walk_source == "history":
        metres = round(estimate.demand.choice.median_metres, -1)
        yield f"The bookings suggest that a typical customer would walk {metres:,.0f} m."

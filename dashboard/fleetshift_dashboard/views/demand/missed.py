"""The layer of missed demand: where customers wanted a car and found none."""

import pandas as pd

from fleetshift.history.periods import Period
from fleetshift_dashboard import colours, formats, jobs, page, state
from fleetshift_dashboard.views.demand import place_map


def show(period: Period) -> int | None:
    """Returns the row of the zone that is clicked."""
    history, settings = state.loaded().history, state.settings()
    estimate = jobs.run(
        "missed-demand",
        lambda job: history.demand(settings, job),
        key=settings,
        doing="Estimating missed demand",
    ).value
    if estimate is None:
        return None
    clicked = None
    if estimate.lost_share is not None:
        missed = pd.Series(estimate.lost_in(period), dtype=float)
        title = "Customers a day who found no car, estimated"
        clicked = place_map.hexagons(
            history.city, missed, title, colours.SHORTAGE, formats.rate, estimate.cells["weak"]
        )
    page.section("Missed demand over the whole day")
    page.notes([estimate.headline, *estimate.notes])
    return clicked

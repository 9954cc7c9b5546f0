"""`fleetshift review`"""

from fleetshift.cli.options import Given, on_bookings
from fleetshift.cli.output import show, table

COLUMNS = {
    "shift": "{at}",
    "tasks": "{moves:,}",
    "held back": "{held_back:,}",
    "carried out": "{carried_out:,}",
    "not": "{not_carried_out:,}",
    "not known": "{not_known:,}",
    "promised revenue": "{promised_revenue:,.0f}",
}


@on_bookings
def command(given: Given) -> None:
    """Find out from later bookings what became of the plans issued in a workspace."""
    from fleetshift import api
    from fleetshift.workspace.running import NONE_ISSUED

    review = given.needing_workspace().run(api.review)
    show(
        review,
        given.as_json,
        [*table(review.plans, COLUMNS), review.trial.headline] if review.plans else [NONE_ISSUED],
    )

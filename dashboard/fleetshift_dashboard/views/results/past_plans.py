"""What the plans that went out to the crew really earned."""

import pandas as pd
import streamlit as st

from fleetshift.pages import results
from fleetshift_dashboard import formats, jobs, navigation, page, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.results import trial

CAVEAT = (
    "Similar cars stood nearby, had been idle about as long, and got no task. A moved car also takes "
    "customers from its new neighbours, so the fleet gains less than the difference."
)


def show() -> None:
    page.section("What past plans really earned")
    trial.share_control()
    plans = results.past_plans(state.tab())
    if plans is None:
        st.caption("Issue a plan on Tonight, add the following days' bookings, and its outcome appears here.")
        navigation.link("tonight", "Open Tonight")
        return
    review = jobs.run("review", plans.review, key=plans.key, doing="Following the cars").value
    if review is None:
        return
    trial.show(review.trial)
    st.markdown(formats.literal(review.headline))
    if review.extra_revenue:
        _figures(review.comparison)
        page.notes([CAVEAT])
    page.table_downloads("Reviewed tasks", "reviewed-tasks", review.tasks)


def _figures(comparison: pd.DataFrame) -> None:
    measures = {
        "Moved cars booked within 24 h": comparison["booked"].map(formats.percent),
        "Wait for a booking": (comparison["hours_to_booking"] * 60).map(formats.duration),
        "Revenue in 24 h": comparison["revenue"].map(formats.money),
    }
    page.figures(
        [
            Figure(label, moved, "measured", f"left in place: {left}")
            for label, (moved, left) in measures.items()
        ]
    )

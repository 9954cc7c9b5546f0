"""What the plans that went out to the crew really earned."""

import pandas as pd
import streamlit as st

from fleetshift.evaluation.review import Review, review_plans
from fleetshift_dashboard import formats, jobs, navigation, page, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.shell import saving

CAVEAT = (
    "Similar cars stood nearby, had been idle about as long, and got no task. A moved car also takes "
    "customers from its new neighbours, so the fleet gains less than the difference."
)


def show() -> None:
    page.section("What past plans really earned")
    city, settings, plans = state.city(), state.settings(), saving.issued_plans()
    if not plans:
        st.caption("Issue a plan on Tonight, add the following days' bookings, and its outcome appears here.")
        navigation.link("tonight", "Open Tonight")
        return
    tasks = pd.concat([plan.tasks for plan in plans], ignore_index=True)
    key = settings.prices, settings.zones, tasks[["vehicle_id", "start_time", "done"]].to_numpy().tolist()
    review = jobs.run(
        "review", lambda job: review_plans(city, settings, tasks), key=key, doing="Following the cars"
    ).value
    if review is None:
        return
    st.markdown(formats.literal(review.headline))
    if review.extra_revenue:
        _figures(review)
        page.notes([CAVEAT])
    page.table_downloads("Reviewed tasks", "reviewed-tasks", review.tasks)


def _figures(review: Review) -> None:
    measures = {
        "Moved cars booked within 24 h": review.comparison["booked"].map(formats.percent),
        "Wait for a booking": (review.comparison["hours_to_booking"] * 60).map(formats.duration),
        "Revenue in 24 h": review.comparison["revenue"].map(formats.money),
    }
    page.figures(
        [
            Figure(label, moved, "measured", f"left in place: {left}")
            for label, (moved, left) in measures.items()
        ]
    )

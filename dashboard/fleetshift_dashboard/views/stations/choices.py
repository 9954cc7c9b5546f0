"""What the manager sets: the day, the strategy, cars, staff, shifts and priority trips."""

from datetime import date

import streamlit as st

from fleetshift import Settings
from fleetshift.pages.stations import POLICIES, labels, parse_shifts, shifts_text
from fleetshift_dashboard import controls, formats, state
from fleetshift_dashboard.day_picker import pick_day

STRATEGIES = {
    "profit": "Reserved trips: most profit",
    "serve-all": "Reserved trips: serve all, cheaply",
    "priority": "Reserved trips: priority first",
    "jockeys": "Walk-ups: best staff plan",
    "look-ahead": "Walk-ups: stop the next refusal",
    "fullest": "Walk-ups: fullest to emptiest",
    "nearest": "Walk-ups: nearest station",
}
STRATEGY_HELP = (
    "With reserved trips you know the day's bookings and may decline some. Walk-ups come unannounced and "
    "are turned away at an empty or a full station; staff then follow the best plan or a simple rule."
)
CLUSTERINGS = {
    "k-medoids": "Shortest walks, at real parking spots",
    "k-means": "The middle of each district",
    "dbscan": "Only the busiest spots",
}


def show(settings: Settings) -> date:
    """Draw the controls with these values, and return the chosen day."""
    chosen = settings.stations.strategy
    with st.container(border=True):
        strategy, when, cars, staff, shifts = st.columns([2.5, 1.3, 1.3, 1.2, 1.6])
        with strategy:
            binding = controls.bound("stations.strategy", chosen)
            binding["help"] = STRATEGY_HELP
            st.selectbox("Plan for", STRATEGIES, format_func=STRATEGIES.__getitem__, **binding)
        with when:
            day = pick_day("Day")
        with cars:
            controls.number("stations.cars", "Cars", placeholder="Auto", disabled=chosen == "serve-all")
        with staff:
            controls.number("stations.staff", "Workers")
        with shifts:
            binding = controls.bound(
                "stations.shifts", shifts_text(controls.value("stations.shifts")), parse_shifts
            )
            binding["help"] = "One or several, such as 7-9, 16:30-19."
            st.text_input("Shifts", **binding)
        if chosen == "priority":
            _priority(settings)
        elif chosen in POLICIES:
            controls.toggle(
                "stations.thresholds", "Never take the last car or fill the last space", help=None
            )
        with st.expander("Stations and assumptions"):
            _assumptions(settings)
    return day


def _priority(settings: Settings) -> None:
    names = labels(state.loaded(), settings)
    left, right = st.columns(2)
    with left:
        controls.several("stations.priority_stations", "Priority for trips from or to", names)
    with right:
        named = bool(controls.value("stations.priority_stations"))
        label = "Or for a random share of trips"
        controls.slider("stations.priority_share", label, 0, 1, 0.05, format="percent", disabled=named)


def _assumptions(settings: Settings) -> None:
    first, second, third = st.columns(3)
    with first:
        if "stations" not in state.tab().setup.files:
            st.number_input("Stations", step=5, **controls.bound("stations.count", settings.stations.count))
            controls.choice("stations.clustering", "Where to site them", CLUSTERINGS)
        else:
            st.caption("The stations and their capacities are those of your station list.")
    with second:
        controls.number("stations.capacity", "Spaces per station", placeholder="Auto")
        controls.number("stations.staffed_stations", "Stations that staff look after")
    with third:
        controls.number("stations.refusal_penalty", f"Cost of turning a walk-up away ({formats.currency()})")
        controls.number("stations.search_seconds", "Longest search (seconds)", 5)

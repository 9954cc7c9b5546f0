"""Stations: one day of the history, planned with cars at stations and staff between them."""

import streamlit as st

from fleetshift.station_based.outcome import Outcome
from fleetshift.station_based.plan import RESERVED, StationPlan
from fleetshift.station_based.planner import plan_stations
from fleetshift_dashboard import formats, jobs, page, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.stations import choices, comparisons, day_charts, site_map

MAP_SHARE = 0.55


def show() -> None:
    page.heading(
        "Stations", "With the cars at stations, who is turned away, and do staff pay for themselves?"
    )
    day = choices.show()
    city, settings = state.city(), state.settings()
    plan = jobs.run(
        "stations",
        lambda job: plan_stations(city, settings, day=day, progress=job),
        key=(day, settings),
        doing="Planning the day",
    ).value
    if plan is None:
        return
    page.answer(plan.headline)
    outcome = plan.found.outcome
    if outcome is None:
        st.info(
            "Try more cars or workers, longer shifts, or fewer priority trips.", icon=":material/lightbulb:"
        )
    else:
        page.figures(_figures(plan, outcome))
    page.notes(plan.notes)
    left, right = st.columns([MAP_SHARE, 1 - MAP_SHARE], gap="medium")
    with left:
        site_map.show(plan, MAP_SHARE)
    with right:
        day_charts.one_station(plan.day, outcome)
    if outcome is not None:
        day_charts.stock(plan.day, outcome)
        day_charts.refusals(plan.day, outcome)
        day_charts.itineraries(plan)
    comparisons.show(day)


def _figures(plan: StationPlan, outcome: Outcome) -> list[Figure]:
    basis: page.Basis = "best case" if plan.best_case else "estimated"
    measures, unaided = outcome.summary(), plan.without_staff
    what = "Trips" if plan.strategy in RESERVED else "Pick-ups and returns"
    return [
        Figure(
            "Profit",
            formats.money(outcome.profit),
            basis,
            f"{formats.money(unaided.profit)} without staff" if unaided else "",
            help="A best case knows every request of the day in advance.",
        ),
        Figure(
            f"{what} served",
            formats.percent(measures["served_share"], 1),
            basis,
            f"{formats.number(measures['trips_per_car'])} trips per car",
        ),
        Figure(
            "Refused",
            formats.number(outcome.refused),
            basis,
            f"{unaided.refused:,} without staff" if unaided else "",
        ),
        Figure(
            "Cars moved",
            formats.number(outcome.moves),
            basis,
            f"costing {formats.money(measures['staff_cost'])}",
        ),
    ]

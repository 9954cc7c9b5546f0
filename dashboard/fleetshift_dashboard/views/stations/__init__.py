"""Stations: one day of the history, planned with cars at stations and staff between them."""

from functools import partial

import streamlit as st

from fleetshift import StationPlan
from fleetshift.pages.stations import RESERVED, opening, plan_day
from fleetshift_dashboard import formats, jobs, page, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.stations import choices, comparisons, day_charts, site_map

MAP_SHARE = 0.55


def show() -> None:
    page.heading(
        "Stations", "With the cars at stations, who is turned away, and do staff pay for themselves?"
    )
    loaded, stated = state.loaded(), state.settings()
    start = jobs.run(
        "stations-opening",
        lambda _: opening(loaded, stated),
        key=(stated.customers, stated.seed),
        doing="Looking for sites",
    ).value
    if start is None:
        return
    if start.sentence:
        st.info(formats.literal(start.sentence), icon=":material/info:")
    settings = start.settings(stated)
    day = choices.show(settings)
    work = partial(plan_day, loaded, settings, day)
    planned = jobs.run("stations", work, key=(day, settings), doing="Planning the day").value
    if planned is None:
        return
    plan, outcome = planned.plan, planned.plan.found.outcome
    page.answer(plan.headline)
    if outcome is None:
        st.info(
            "Try more cars or workers, longer shifts, or fewer priority trips.", icon=":material/lightbulb:"
        )
    else:
        page.figures(_figures(plan))
    if planned.advice:
        st.info(planned.advice, icon=":material/lightbulb:")
    page.notes(plan.notes)
    left, right = st.columns([MAP_SHARE, 1 - MAP_SHARE], gap="medium")
    with left:
        site_map.show(planned, MAP_SHARE)
    with right:
        day_charts.one_station(planned)
    if outcome is not None:
        day_charts.stock(planned)
        day_charts.refusals(outcome.by_hour(plan.day.clock))
        day_charts.itineraries(planned)
    comparisons.show(day, settings)


def _figures(plan: StationPlan) -> list[Figure]:
    outcome = plan.found.outcome
    assert outcome is not None
    basis: page.Basis = "best case" if plan.best_case else "estimated"
    measures, unaided = outcome.summary(), plan.without_staff
    what = "Trips" if plan.strategy in RESERVED else "Requests"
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
            help=None if plan.strategy in RESERVED else "A pick-up and a return count as a request each.",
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

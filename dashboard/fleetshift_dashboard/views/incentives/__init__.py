"""Incentives: what discounts gain beside staff, and which to offer tomorrow."""

from functools import partial

import streamlit as st

from fleetshift.pages import incentives
from fleetshift_dashboard import controls, formats, jobs, page, state
from fleetshift_dashboard.day_picker import pick_day
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.incentives import gains, line_charts, offer_list

ACCEPTANCE_HELP = "An assumption: bookings cannot tell it. A trial of a few days can."


def show() -> None:
    page.heading("Incentives", "Which customers should get a discount for shifting their trip?")
    _choices()
    loaded, settings = state.loaded(), state.settings()
    realistic = jobs.run(
        "incentives",
        lambda job: incentives.gains(loaded, settings, job.publish, job),
        key=settings,
        doing="Simulating offers",
    ).value
    if realistic is None:
        return
    page.answer(realistic.advice.headline)
    page.figures(_figures(realistic))
    page.notes(realistic.advice.notes)
    offer_list.show(realistic)

    page.section(
        "What each kind gains",
        "Each gain is over the same requests without offers or staff. A customer's trip changes in one way.",
    )
    day = pick_day("Day of the best case", width=200)
    best = jobs.run(
        "incentives-best-case",
        partial(incentives.best_day, loaded, settings, day),
        key=(day, settings.changed(offers={"acceptance": 1})),
        doing="Solving the best cases",
    ).value
    gains.show(realistic, best)
    if best is not None:
        line_charts.through_the_day(best.hours)
    line_charts.sweep(day)


def _choices() -> None:
    with st.container(border=True):
        discount, walk, acceptance = st.columns(3, gap="medium")
        with discount:
            controls.slider("offers.discount", "Discount", 0, 1, 0.01, format="percent")
        with walk:
            controls.slider("offers.extra_walk_metres", "Longest extra walk", 0, 800, 50, format="%d m")
        with acceptance:
            controls.slider(
                "offers.acceptance", "Offers accepted", 0, 1, 0.05, format="percent", help=ACCEPTANCE_HELP
            )


def _figures(realistic: incentives.Gains) -> list[Figure]:
    best = realistic.advice.by_strategy[realistic.advice.best_offer]
    return [
        Figure(
            "Extra profit a day",
            formats.money(best.gain, signed=True),
            "estimated",
            formats.money_range(best.gain_low, best.gain_high),
            help="After the discounts. The range covers the doubt in the demand, but not in the acceptance.",
        ),
        Figure(
            "Extra trips a day",
            formats.number(best.extra_trips, 0, signed=True),
            "estimated",
            f"on top of {formats.number(realistic.strategies['trips']['none'], 0)}",
        ),
        Figure("Offers taken a day", formats.number(best.offers, 0), "estimated"),
        Figure("Discounts a day", formats.money(best.discounts), "estimated"),
    ]

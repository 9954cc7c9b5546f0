"""Incentives: what discounts gain beside staff, and which to offer tomorrow."""

import streamlit as st

from fleetshift.incentives.advice import Advice, advise
from fleetshift.incentives.best_case import best_cases
from fleetshift.incentives.strategies import NO_OFFERS
from fleetshift_dashboard import controls, formats, jobs, page, state
from fleetshift_dashboard.day_picker import pick_day
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.incentives import gains, line_charts, offer_list

ACCEPTANCE_HELP = "An assumption: bookings cannot tell it. A trial of a few days can."


def show() -> None:
    page.heading("Incentives", "Which customers should get a discount for shifting their trip?")
    _choices()
    history, settings = state.loaded().history, state.settings()
    advice = jobs.run(
        "incentives",
        lambda job: advise(
            history.experiment(settings), history.fleet(settings), on_update=job.publish, progress=job
        ),
        key=settings,
        doing="Simulating offers",
    ).value
    if advice is None:
        return
    page.answer(advice.headline)
    page.figures(_figures(advice))
    page.notes(advice.notes)
    offer_list.show(advice.tomorrow)

    page.section(
        "What each kind gains",
        "Each gain is over the same requests without offers or staff. A customer's trip changes in one way.",
    )
    day = pick_day("Day of the best case", width=200)
    best = jobs.run(
        "incentives-best-case",
        lambda job: best_cases(history.city, history.demand(settings), settings, day=day, progress=job),
        key=(day, settings.changed(offers={"acceptance": 1})),
        doing="Solving the best cases",
    ).value
    gains.show(advice, best)
    if best is not None:
        line_charts.through_the_day(best.curves)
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


def _figures(advice: Advice) -> list[Figure]:
    best, baseline = advice.by_strategy[advice.best_offer], advice.by_strategy[NO_OFFERS]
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
            f"on top of {formats.number(baseline.trips, 0)}",
        ),
        Figure("Offers taken a day", formats.number(best.offers, 0), "estimated"),
        Figure("Discounts a day", formats.money(best.discounts), "estimated"),
    ]

"""What if: profit and service with more or fewer cars and workers."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fleetshift import WhatIf
from fleetshift.pages import what_if
from fleetshift.pages.crew_gain import hired
from fleetshift_dashboard import crew_gain, formats, jobs, page, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.what_if import comparison, grid_charts

FACTORS = {"demand": "Demand", "price": "Prices", "wage": "Wages"}
SERVICE_FIGURES: dict[str, tuple[str, Callable[[float], str], str]] = {
    "served_share": ("Service level", formats.percent, "The share of customers who find a car."),
    "utilisation": ("Utilisation", formats.percent, "The share of the cars' time that is rented."),
    "missed_per_day": ("Missed a day", formats.number, "Customers who find no car within their walk."),
}


def show() -> None:
    page.heading("What if", "How many cars should we have, and how many workers should we hire?")
    loaded, settings = state.loaded(), state.settings()
    outcome = jobs.run(
        "what-if",
        lambda job: what_if.simulate(loaded, settings, job.publish, job),
        key=settings,
        doing="Estimating demand",
    )
    if outcome.value is None:
        return
    top = st.container()
    result, fleet, staff = _sliders(outcome.value)
    with top:
        page.answer(result.verdict.decision)
        st.markdown(formats.literal(result.verdict.outlook))
    with st.container():  # Keeps the charts in their place while answers stream in.
        _figures(result, fleet, staff)
    parts = {
        "All mixes": partial(grid_charts.heat_map, result),
        "Curves": partial(grid_charts.curves, result, fleet, staff),
        "Compare and export": partial(comparison.show, result, (fleet, staff), outcome.stale),
    }
    page.tabs(parts, "what-if-tabs")
    if outcome.current is not None:
        crew_gain.show(hired(outcome.current))
    page.section("About these figures")
    page.notes(what_if.notes(result))


def _sliders(result: WhatIf) -> tuple[WhatIf, int, int]:
    today = result.today
    with st.container(border=True):
        mix, factors = st.columns(2), st.columns(3)
        with mix[0]:
            fleet = _slider("Cars", result.fleet_sizes, today.fleet, f"Today there are {today.fleet:,}.")
        with mix[1]:
            staff = _slider(
                "Workers", result.staff, today.staff, f"The night crew. Today it has {today.staff}."
            )
        shares = {}
        for column, (name, label) in zip(factors, FACTORS.items(), strict=True):
            change = column.slider(
                label, -50, 50, 0, 5, "%+d%%", key=f"what-if-{name}", persist_state="session"
            )
            shares[name] = 1 + change / 100
    return result.under(**shares), fleet, staff


def _slider(label: str, tried: tuple[int, ...], today: int, help: str) -> int:
    """Wider ends make it a new widget, which takes over the value of the old one."""
    low, high, name = tried[0], max(tried[-1], tried[0] + 1), f"what-if-{label}-{today}"
    start = min(max(st.session_state.get(name, today), low), high)
    st.session_state[name] = st.slider(label, low, high, start, key=f"{name}-{low}-{high}", help=help)
    return int(st.session_state[name])


def _figures(result: WhatIf, fleet: int, staff: int) -> None:
    chosen, today = result.at(fleet, staff), result.today
    if chosen is None:
        why = (
            "This mix lies far from the best, and was not simulated."
            if result.complete
            else "This mix is not simulated yet."
        )
        st.info(why, icon=":material/grid_off:" if result.complete else ":material/hourglass_top:")
        return
    profit = (
        f"{formats.money_range(chosen.profit_low, chosen.profit_high)}; today {formats.money(today.profit)}"
    )
    page.figures(
        [
            Figure(
                "Profit a day",
                formats.money(chosen.profit),
                "estimated",
                profit,
                "After the cars, the kilometres, and the whole shift of every worker.",
            ),
            *(
                Figure(
                    label,
                    shown(getattr(chosen, name)),
                    "estimated",
                    f"today {shown(getattr(today, name))}",
                    help,
                )
                for name, (label, shown, help) in SERVICE_FIGURES.items()
            ),
        ]
    )
    if chosen.gain_low != chosen.gain_high:
        gain, ends = (
            formats.money(chosen.gain, signed=True),
            formats.money_range(chosen.gain_low, chosen.gain_high),
        )
        st.caption(formats.literal(f"Against today, this is {gain} a day ({ends})."))
    if chosen.far_from_observed:
        st.badge(
            "Less certain: far from the cars and demand observed", icon=":material/help:", color="orange"
        )

"""A line for each strategy: through the best-case day, and over other fleets and demands."""

from datetime import date
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift.pages.incentives import LABELS, other_sizes
from fleetshift_dashboard import charts, colours, formats, jobs, page, state

CURVES = {
    "lost": ("Missed", "Customers without a car, per hour"),
    "served": ("Trips", "Trips per hour"),
    "offers": ("Offers", "Offers per hour"),
    "cars_in_use": ("In use", "Cars in use"),
    "cars_unused": ("Unused", "Cars not yet used today"),
}
BASES = {"profit": "Estimated", "best_case_profit": "Best case"}
STYLES = {
    "none": (colours.NEUTRAL, "solid", 3),
    "start": (colours.NEUTRAL, "dash", 1.5),
    "arrival": (colours.NEUTRAL, "dot", 1.5),
    "origin": (colours.OFFERS, "solid", 2),
    "destination": (colours.OFFERS, "dash", 2),
    "any": (colours.OFFERS, "dot", 3),
    "staff_only": (None, "solid", 1.5),
    "hybrid": (colours.BRAND, "solid", 2),
}
"""Colour, dashes and width. The crew's colour follows the page's theme."""


def through_the_day(hourly: pd.DataFrame) -> None:
    page.section("The best case through the day")
    measure = st.segmented_control(
        "Show",
        list(CURVES),
        format_func=lambda name: CURVES[name][0],
        default="lost",
        required=True,
        key="incentives-curve",
        persist_state="session",
        label_visibility="collapsed",
    )
    _, title = CURVES[measure]
    figure = _lines(hourly, "hour", measure, "lines").update_xaxes(ticksuffix=":00")
    charts.show(figure, "The best case hour by hour", x="Hour of the day", y=title, height=360)


def sweep(day: date) -> None:
    page.section(
        "Other fleets and demands", "Can offers stand in for cars, and do they pay more as you grow?"
    )
    settings = state.settings()
    swept = jobs.run(
        "incentives-sweep",
        partial(other_sizes, state.loaded(), settings, day),
        key=(day, settings),
        doing="Comparing sizes",
        button="Compare fleets and demands",
    ).value
    if swept is None:
        return
    page.answer(swept.headline)
    profit = st.segmented_control(
        "Figures",
        list(BASES),
        format_func=BASES.__getitem__,
        default="profit",
        required=True,
        key="incentives-basis",
        persist_state="session",
        label_visibility="collapsed",
    )
    title = f"Profit ({formats.currency()}), {BASES[profit].lower()}"
    left, right = st.columns(2, gap="medium")
    with left:
        figure = _lines(swept.by_fleet, "cars", profit, "lines+markers")
        charts.show(figure, "Profit by fleet size", x="Cars", y=title, height=400)
    with right:
        figure = _lines(swept.by_demand, "demand_factor", profit, "lines+markers")
        figure.update_xaxes(tickformat=".0%")
        charts.show(figure, "Profit by demand", x="Demand, as a share of today's", y=title, height=400)
    page.table_downloads("Comparison", "offers-sweep", swept.table.round(2))


def _lines(table: pd.DataFrame, x: str, y: str, mode: str) -> go.Figure:
    figure = go.Figure(layout={"hovermode": "x unified", "yaxis_tickformat": ",~f"})
    for name, label in LABELS.items():
        if len(rows := table[table["strategy"] == name]):
            colour, dash, width = STYLES[name]
            line = {"color": colour or colours.staff(), "dash": dash, "width": width}
            figure.add_scatter(x=rows[x], y=rows[y], name=label, mode=mode, line=line)
    return figure

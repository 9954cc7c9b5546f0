"""The forecasts of unseen nights, beside simple forecasts and beside what happened."""

import plotly.graph_objects as go
import streamlit as st

from fleetshift import Backtest
from fleetshift_dashboard import charts, colours, formats, page
from fleetshift_dashboard.page import Figure

FORECASTS = {
    "idle_time": ("Idle time alone", {"color": colours.NEUTRAL, "dash": "dot"}),
    "regression": ("Simple regression", {"color": colours.NEUTRAL}),
    "simulated": ("Fleetshift", {"color": colours.TRIPS, "width": 3}),
}
ERRORS = {
    "daily_total": (
        "Error in a day's total",
        "The misses of all days, added up, as a share of all bookings.",
    ),
    "place_and_time": (
        "Error by place",
        "The same for every three hours in every district of about 5 km². Much of it is chance.",
    ),
}
RANKING = (
    "How often a car that was booked within 12 hours had been given a higher chance than one that was not "
    "(AUC). Guessing reaches 50%."
)
BRIER = "The mean squared miss of each car's chance (Brier score). Lower is better."
BASIS = (
    "Each night at 22:00 was forecast from the bookings until then. The usual day is the mean of the four "
    "weeks before, for weekdays or weekends. Cars that staff moved, or that had stood for three days, are "
    "not scored."
)


def show(backtest: Backtest) -> None:
    calibration = backtest.calibration
    if calibration.nights.empty:
        page.notes(calibration.notes)
        return
    page.figures(_cards(backtest))
    cars, days = st.columns(2, gap="medium")
    with cars:
        page.section(
            "Did the chances come true?", "Parked cars in fifths. A perfect forecast lies on the diagonal."
        )
        _fifths(backtest)
    with days:
        held = f"{calibration.days['held'].sum()} of {formats.counted(len(calibration.days), 'day')}"
        page.section("The next day's bookings", f"The 95% range held on {held}.")
        _days(backtest)
    page.notes([BASIS, *calibration.notes])


def _cards(backtest: Backtest) -> list[Figure]:
    scores, errors, cards = backtest.calibration.car_scores.T, backtest.calibration.errors.T, []
    for label, help, shown in (
        ("Cars ranked rightly", RANKING, scores["auc"].map(formats.percent)),
        ("Error in cars' chances", BRIER, scores["brier"].map(lambda score: formats.number(score, 3))),
    ):
        simple = f"idle time alone {shown['idle_time']}, simple regression {shown['regression']}"
        cards.append(Figure(label, shown["simulated"], "measured", simple, help))
    for name, (label, help) in ERRORS.items():
        shown = errors[name].map(lambda error: formats.percent(error, 1))
        cards.append(Figure(label, shown["simulated"], "measured", f"the usual day {shown['naive']}", help))
    return cards


def _fifths(backtest: Backtest) -> None:
    fifths, figure = backtest.calibration.fifths, go.Figure()
    figure.add_shape(type="line", x0=0, y0=0, x1=1, y1=1, line_color=charts.colour(colours.NEUTRAL, 0.3))
    for forecast, (name, line) in FORECASTS.items():
        rows = fifths[fifths["forecast"] == forecast]
        figure.add_scatter(
            x=rows["chance"],
            y=rows["booked"],
            name=name,
            line=line,
            hovertemplate="%{x:.0%} forecast, %{y:.0%} booked",
        )
    shares = fifths[["chance", "booked"]]
    for update in (figure.update_xaxes, figure.update_yaxes):
        update(
            range=[max(shares.min().min() - 0.05, 0), min(shares.max().max() + 0.05, 1.01)], tickformat=".0%"
        )
    figure.update_layout(legend_traceorder="reversed")
    charts.show(figure, "Calibration of the cars' chances", x="Forecast chance", y="Booked within 12 hours")


def _days(backtest: Backtest) -> None:
    days = backtest.calibration.days
    figure = go.Figure(charts.band(days["date"], days["low"], days["high"], colours.TRIPS))
    for column, name, style in (
        ("naive", "Usual day", {"mode": "lines", "line": {"color": colours.NEUTRAL, "dash": "dot"}}),
        ("simulated", "Fleetshift", {"line": {"color": colours.TRIPS}, "marker_size": 4}),
        ("actual", "Real", {"mode": "markers", "marker": {"color": colours.staff(), "size": 8}}),
    ):
        figure.add_scatter(x=days["date"], y=days[column], name=name, **style)
    figure.update_layout(hovermode="x unified", legend_traceorder="reversed")
    figure.update_xaxes(tickformat="%a %e %b", tickvals=days["date"][:: 1 + len(days) // 5])
    figure.update_yaxes(rangemode="tozero", hoverformat=",.0f")
    charts.show(figure, "Forecast and real bookings on each day", y="Bookings")

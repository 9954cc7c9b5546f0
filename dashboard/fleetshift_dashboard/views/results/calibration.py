"""The simulator beside the days that it has not seen."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift import Backtest
from fleetshift_dashboard import charts, colours, formats, page
from fleetshift_dashboard.page import Figure

ERRORS = {
    "total": ("Error in all bookings", "How far the simulated total lies above or below the real one."),
    "by_hour": ("Error by hour", "The misses in each hour of the day, added up, as a share of all bookings."),
    "by_zone": ("Error by place", "The same over 15 districts drawn for this test."),
    "idle": ("Error in idle time", "For the median wait of a car between two bookings."),
}
NAIVE = "Earlier days' average"


def show(backtest: Backtest) -> None:
    calibration = backtest.calibration
    page.section("Can the simulator be trusted?", calibration.headline)
    cards = []
    for name, (label, help) in ERRORS.items():
        simulated, naive = (
            formats.percent(error, 1, signed=name in ("total", "idle"))
            for error in calibration.errors[["simulated", "naive"]].T[name]
        )
        cards.append(Figure(label, simulated, "measured", f"{NAIVE.lower()}: {naive}", help))
    page.figures(cards)
    districts = calibration.by_zone.sort_values("actual", ascending=False)
    by_hour, by_place = st.columns(2)
    with by_hour:
        _chart(calibration.by_hour, list(calibration.by_hour["hour"]), "Hour of the day")
    with by_place:
        _chart(districts, list(range(1, len(districts) + 1)), "District, busiest first")


def _chart(bookings: pd.DataFrame, places: list[int], axis: str) -> None:
    figure = go.Figure(
        [
            go.Bar(
                x=places, y=bookings["actual"], name="Real", marker_color=charts.colour(colours.TRIPS, 0.45)
            ),
            go.Scatter(x=places, y=bookings["simulated"], name="Simulated", line={"color": colours.TRIPS}),
            go.Scatter(
                x=places, y=bookings["naive"], name=NAIVE, line={"color": colours.NEUTRAL, "dash": "dot"}
            ),
        ]
    )
    figure.update_traces(mode="lines", selector={"type": "scatter"})
    figure.update_layout(hovermode="x unified", yaxis_hoverformat=",.0f")
    charts.show(
        figure, f"Real and simulated bookings by {axis.lower()}", x=axis, y="Bookings on the test days"
    )

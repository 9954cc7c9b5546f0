"""Each method against doing nothing."""

from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift import Backtest
from fleetshift_dashboard import charts, colours, formats, page

NAMES = {"rule_of_thumb": "Rule of thumb", **formats.METHODS}
EXPLANATION = (
    "The rule of thumb sends the longest-idle cars to the busiest spots. The other two are the methods of "
    "Tonight: one balances zones by their average sales, and one makes the moves that add most to the "
    "whole fleet's revenue."
)


def show(backtest: Backtest) -> None:
    table = backtest.methods.assign(name=backtest.methods["method"].map(NAMES))
    page.section("Each method against doing nothing", EXPLANATION)
    page.answer(backtest.headline)
    idle, moving = table.iloc[0], table.iloc[1:]
    _gains(moving)
    st.dataframe(_readable(moving, idle), hide_index=True)
    page.table_downloads("Methods", "backtest", backtest.methods)
    page.notes([backtest.basis])


def _gains(table: pd.DataFrame) -> None:
    bars = go.Bar(
        x=table["gain"],
        y=table["name"],
        orientation="h",
        marker_color=[colours.MONEY if low > 0 else colours.NEUTRAL for low in table["gain_low"]],
        error_x={
            "array": table["gain_high"] - table["gain"],
            "arrayminus": table["gain"] - table["gain_low"],
            "color": colours.staff(),
        },
        hovertemplate=f"%{{y}}: %{{x:+,.0f}} {charts.text(formats.currency())} a day<extra></extra>",
    )
    figure = go.Figure(bars).update_yaxes(autorange="reversed").update_xaxes(zeroline=True, showgrid=True)
    axis = f"Extra profit in {formats.currency()} a day, with its 95% range"
    charts.show(figure, "Gain of each method over doing nothing", x=axis, height=200)


def _readable(table: pd.DataFrame, idle: "pd.Series[float]") -> pd.DataFrame:
    """Changes only: these are other weeks than those of the other pages, whose totals would differ."""
    signed = partial(formats.money, signed=True)
    return pd.DataFrame(
        {
            "Method": table["name"],
            "Extra profit a day": table["gain"].map(signed),
            "95% range": list(map(formats.money_range, table["gain_low"], table["gain_high"])),
            "Extra revenue": table["extra_revenue"].map(signed),
            "Extra trips": (table["bookings_per_day"] - idle["bookings_per_day"]).map(
                partial(formats.number, signed=True)
            ),
            "Service level": (table["served_share"] - idle["served_share"]).map(
                lambda change: f"{formats.number(100 * change, 1, signed=True)} points"
            ),
            "Tasks a night": table["tasks_per_night"].map(formats.number),
        }
    )

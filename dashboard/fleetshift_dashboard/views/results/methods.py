"""Each method against doing nothing."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift import Backtest
from fleetshift_dashboard import charts, colours, formats, page

NAMES = {"nothing": "Do nothing", "rule_of_thumb": "Rule of thumb", "weikl": "Weikl", "marginal": "Marginal"}
EXPLANATION = (
    "The rule of thumb sends the longest-idle cars to the busiest spots. Weikl, the published method, "
    "balances zones by their average sales. Marginal makes the moves that add most to the fleet's revenue."
)


def show(backtest: Backtest) -> None:
    table = backtest.methods.assign(name=backtest.methods["method"].map(NAMES))
    page.section("Each method against doing nothing", EXPLANATION)
    page.answer(backtest.headline)
    _gains(table[table["method"] != "nothing"])
    st.dataframe(_readable(table), hide_index=True)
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
    axis = f"Gain in {formats.currency()} a day, with 95% range"
    charts.show(figure, "Gain of each method over doing nothing", x=axis, height=200)


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    moves = table["method"] != "nothing"
    ranges = pd.Series(map(formats.money_range, table["gain_low"], table["gain_high"]), index=table.index)
    return pd.DataFrame(
        {
            "Method": table["name"],
            "Gain a day": table["gain"].map(lambda gain: formats.money(gain, signed=True)).where(moves, ""),
            "95% range": ranges.where(moves, ""),
            "Profit a day": table["profit"].map(formats.money),
            "Service level": table["served_share"].map(lambda share: formats.percent(share, 1)),
            "Idle time": (table["idle_hours"] * 60).map(formats.duration),
            "Revenue per car a day": table["revenue_per_car_day"].map(
                lambda amount: formats.money(amount, 2)
            ),
            "Tasks a night": table["tasks_per_night"].map(formats.number),
        }
    )

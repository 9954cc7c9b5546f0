"""The strategies side by side: the realistic gain of each, and its best case."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift.pages.crew_gain import what_an_average_day_is
from fleetshift.pages.incentives import BestDay, Gains
from fleetshift_dashboard import charts, colours, formats, page

KINDS = (
    "Start later: wait ten minutes for a car. Arrive earlier: give it back ten minutes sooner. Walk to "
    "another car, or drop off nearby: within the longest extra walk. Staff and offers: the crew, and both "
    "kinds of walk."
)
PROFIT = (
    "Profit is fares less discounts, staff costs and the cost of the cars. The bars show extra profit as a "
    "share of the revenue without offers."
)


def show(realistic: Gains, best: BestDay | None) -> None:
    strategies = realistic.strategies
    left, right = st.columns(2, gap="medium")
    with left:
        accepted = formats.percent(realistic.advice.settings.offers.acceptance)
        st.markdown(f"**Estimated** for an average day: the future is unknown, and {accepted} accept")
        axis = "Extra profit, with its 95% range"
        charts.show(_bars(strategies, opacity=1), "Estimated gain of each strategy", x=axis, height=300)
    if best is not None:
        with right:
            st.markdown("**Best case** of one day: all is known, and everybody accepts")
            if best.strategies["gain"].round().any():
                figure, axis = _bars(best.strategies, opacity=0.55), "Extra profit on that day"
                charts.show(figure, "Best-case gain of each strategy", x=axis, height=300)
            else:
                st.caption("No gain was found on this day. Try a busier one.")
    cases = best.strategies.to_dict("index") if best else {}
    rows = [_row(result, cases.get(name)) for name, result in strategies.to_dict("index").items()]
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    page.notes(
        [what_an_average_day_is(realistic.advice.settings), KINDS, PROFIT, *(best.notes if best else ())]
    )


def _bars(strategies: pd.DataFrame, opacity: float) -> go.Figure:
    """The figures stand in the labels, where no bar or range can cover them."""
    table = strategies[~strategies["baseline"]]
    shades = [
        colours.OFFERS if not staff else colours.BRAND if offers else colours.staff()
        for offers, staff in table[["with_offers", "with_staff"]].to_numpy()
    ]
    figure = go.Figure(layout={"yaxis_autorange": "reversed", "xaxis_tickformat": ".1~%"})
    figure.add_bar(
        y=[
            f"{row['label']}  {_at_least(row)}<b>{formats.percent(row['gain_share'], 1, signed=True)}</b>"
            for row in table.to_dict("records")
        ],
        x=table["gain_share"].tolist(),
        orientation="h",
        marker_color=[charts.colour(shade, opacity) for shade in shades],
        hovertemplate="%{y}<extra></extra>",
    )
    if "margin" in table:
        figure.update_traces(error_x={"array": table["margin"], "color": colours.NEUTRAL, "thickness": 1.5})
    return figure


def _at_least(strategy: dict[Any, Any]) -> str:
    """A best case that is not proven is a lower limit."""
    return "" if strategy.get("proven", True) else "at least "


def _row(realistic: dict[Any, Any], best: dict[Any, Any] | None) -> dict[str, str]:
    baseline = realistic["baseline"]
    row = {
        "Strategy": realistic["label"],
        "Trips a day": formats.number(realistic["trips"], 0),
        "Profit a day": formats.money(realistic["profit"]),
        "Extra profit": "" if baseline else formats.money(realistic["gain"], signed=True),
        "95% range": "" if baseline else formats.money_range(realistic["gain_low"], realistic["gain_high"]),
    }
    if best is None:
        return row
    gain = _at_least(best) + formats.money(best["gain"], signed=True)
    return row | {
        "Best-case trips": f"{best['trips']:,} of {best['requests']:,}",
        "Best-case profit": formats.money(best["profit"]),
        "Best-case extra": "" if baseline else gain,
    }

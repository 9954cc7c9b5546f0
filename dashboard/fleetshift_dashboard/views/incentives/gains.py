"""The strategies side by side: the realistic gain of each, and its best case."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift.incentives.advice import Advice
from fleetshift.incentives.best_case import BestCase, BestCases
from fleetshift.incentives.realistic import Realistic
from fleetshift.incentives.strategies import NO_OFFERS, STRATEGIES, Strategy
from fleetshift_dashboard import charts, colours, formats, page

COMPARED = [strategy for strategy in STRATEGIES if strategy != NO_OFFERS]
KINDS = (
    "Start later: wait ten minutes for a car. Arrive earlier: give it back ten minutes sooner. Walk to "
    "another car, or drop off nearby: within the longest extra walk. Staff and offers: the crew, and both "
    "kinds of walk."
)
PROFIT = (
    "Profit is fares less discounts and staff costs, before the cost of the cars. In the realistic figures, "
    "staff work every night as set on the Tonight page."
)


def show(advice: Advice, best: BestCases | None) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        accepted = formats.percent(advice.settings.offers.acceptance)
        st.markdown(f"**Realistic**: the future is unknown, and {accepted} accept")
        _realistic(advice)
    if best is not None:
        with right:
            st.markdown("**Best case**: all is known, and everybody accepts")
            figure = _bars({each: best.by_strategy[each].gain_share for each in COMPARED}, opacity=0.55)
            charts.show(
                figure,
                "Best-case gain of each strategy",
                x="Extra profit (staff: peak hours)",
                height=300,
            )
    cases = best.by_strategy if best else {}
    rows = [_row(each, advice.by_strategy[each], cases.get(each)) for each in advice.by_strategy]
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    page.notes([KINDS, PROFIT, *(best.notes if best else ())])


def _realistic(advice: Advice) -> None:
    results = {each: result for each, result in advice.by_strategy.items() if each in COMPARED}
    figure = _bars({each: result.gain_share for each, result in results.items()}, opacity=1)
    baseline = advice.by_strategy[NO_OFFERS].profit
    margins = [(each.gain_high - each.gain) / baseline if baseline > 0 else 0 for each in results.values()]
    figure.update_traces(error_x={"array": margins, "color": colours.NEUTRAL, "thickness": 1.5})
    charts.show(
        figure, "Realistic gain of each strategy", x="Extra profit, with its likely range", height=300
    )


def _bars(shares: Mapping[Strategy, float], opacity: float) -> go.Figure:
    """The figures stand in the labels, where no bar or range can cover them."""
    shades = [
        colours.OFFERS if not each.staff else colours.BRAND if each.kinds else colours.staff()
        for each in shares
    ]
    figure = go.Figure(layout={"yaxis_autorange": "reversed", "xaxis_tickformat": ".1~%"})
    return figure.add_bar(
        y=[
            f"{each.label}  <b>{formats.percent(share, 1, signed=True)}</b>" for each, share in shares.items()
        ],
        x=list(shares.values()),
        orientation="h",
        marker_color=[charts.colour(shade, opacity) for shade in shades],
        hovertemplate="%{y}<extra></extra>",
    )


def _row(strategy: Strategy, realistic: Realistic, best: BestCase | None) -> dict[str, str]:
    baseline = strategy == NO_OFFERS
    row = {
        "Strategy": strategy.label,
        "Trips a day": formats.number(realistic.trips, 0),
        "Profit a day": formats.money(realistic.profit),
        "Realistic gain": "" if baseline else formats.money(realistic.gain, signed=True),
        "Likely range": "" if baseline else formats.money_range(realistic.gain_low, realistic.gain_high),
    }
    if best is None:
        return row
    return row | {
        "Best-case hours": f"{best.first_hour:02}–{best.last_hour:02}",
        "Best-case trips": f"{best.trips:,} of {best.requests:,}",
        "Best-case profit": formats.money(best.profit),
        "Best-case gain": "" if baseline else formats.money(best.gain, signed=True),
    }

"""Several plans for the same day, side by side. Each comparison runs when it is asked for."""

from collections.abc import Callable
from datetime import date
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift import Settings
from fleetshift.pages.stations import compare
from fleetshift_dashboard import charts, colours, controls, formats, jobs, page, state

POLICY_LINES = {
    "nearest": ("Nearest station", colours.NEUTRAL, "dot"),
    "fullest": ("Fullest to emptiest", colours.NEUTRAL, "solid"),
    "look-ahead": ("Stop the next refusal (best case)", colours.BRAND, "solid"),
}
NOISY_PLANS = {
    "no staff": "No staff",
    "look-ahead": "With staff",
    "look-ahead with thresholds": "Staff who spare the last car",
}


def show(day: date, settings: Settings) -> None:
    page.section("Compare", "The same day under other choices.")
    parts = {
        "Cars against staff": _cars_against_staff,
        "Rules for staff": _rules,
        "Shifts": _shift_patterns,
        "Surprises": _surprises,
    }
    page.tabs(
        {title: partial(draw, day, settings) for title, draw in parts.items()}, key="stations-comparison"
    )


def _cars_against_staff(day: date, settings: Settings) -> None:
    st.caption("The fewest cars that serve every reserved trip, if stations never fill up.")
    _study("frontier", "Compare cars and staff", day, settings, _draw_frontier)


def _rules(day: date, settings: Settings) -> None:
    st.caption("Three simple rules for walk-up customers, beside the best plan for your number of workers.")
    _study("policies", "Compare the rules", day, settings, _draw_policies)


def _shift_patterns(day: date, settings: Settings) -> None:
    st.caption(
        "Your shifts beside other patterns, for walk-up customers and staff who stop the next refusal."
    )
    _study("shifts", "Compare shifts", day, settings, _draw_shifts)


def _surprises(day: date, settings: Settings) -> None:
    st.caption("A plan for walk-up customers is fixed in advance, and then demand turns out differently.")
    controls.slider("stations.noise", "Demand is off by up to", 0, 0.5, 0.05, format="percent", width=320)
    _study("noise", "Try the plan on other days", day, settings, _draw_noise)


def _study(
    name: str, button: str, day: date, settings: Settings, draw: Callable[[pd.DataFrame], None]
) -> None:
    settings = settings.changed(stations={"strategy": "profit"})  # Any will do.
    study = jobs.run(
        f"stations-{name}",
        partial(compare, state.loaded(), settings, day, name),
        key=(day, settings),
        doing="Comparing plans",
        button=button,
    ).value
    if study is not None:
        page.answer(study.headline)
        draw(study.table)
        page.table_downloads("Comparison", f"stations-{name}", study.table)


def _draw_frontier(table: pd.DataFrame) -> None:
    figure = go.Figure(layout={"hovermode": "x unified", "xaxis_tickvals": table["staff"]})
    figure.add_scatter(
        x=table["staff"],
        y=table["cars"],
        text=table["cars"],
        textposition="top right",
        cliponaxis=False,
        mode="lines+markers+text",
        name="Cars needed",
        line={"color": colours.BRAND},
    )
    if (table["at_least"] < table["cars"]).any():
        line = {"color": colours.NEUTRAL, "dash": "dot"}
        figure.add_scatter(x=table["staff"], y=table["at_least"], name="No plan does with fewer", line=line)
    charts.show(figure, "Cars needed for each number of workers", x="Workers", y="Cars")


def _draw_policies(table: pd.DataFrame) -> None:
    titles = {"refused": "Refusals", "profit": f"Profit ({formats.currency()})"}
    best = table[table["policy"] == "jockeys"]
    for column, (measure, title) in zip(st.columns(2), titles.items(), strict=True):
        figure = go.Figure(layout={"hovermode": "x unified", "yaxis_tickformat": ",.0f"})
        for policy, (name, shade, dash) in POLICY_LINES.items():
            rows = table[table["policy"] == policy]
            line = {"color": shade, "dash": dash}
            figure.add_scatter(x=rows["staff"], y=rows[measure], name=name, mode="lines", line=line)
        star = {"symbol": "star", "size": 14, "color": colours.staff()}
        figure.add_scatter(
            x=best["staff"], y=best[measure], name="Best plan (best case)", mode="markers", marker=star
        )
        with column:
            charts.show(
                figure, f"Each rule's {measure} by number of workers", x="Workers", y=title, height=360
            )


def _draw_shifts(table: pd.DataFrame) -> None:
    titles = {
        "shifts": "Shifts",
        "hours": "Hours",
        "refused": "Refused",
        "moves": "Cars moved",
        "profit": f"Profit ({formats.currency()})",
        "prevented_per_hour": "Refusals prevented per worker-hour",
    }
    shown = table.assign(profit=table["profit"].round()).rename(columns=titles)
    st.dataframe(
        shown, hide_index=True, column_config={titles["profit"]: st.column_config.NumberColumn(format="%,d")}
    )


def _draw_noise(table: pd.DataFrame) -> None:
    plans, mean = table["plan"].map(NOISY_PLANS), table["noisy_mean"]
    spread = {
        "array": table["noisy_high"] - mean,
        "arrayminus": mean - table["noisy_low"],
        "color": colours.staff(),
    }
    figure = go.Figure(layout={"hovermode": "x unified"})
    figure.add_bar(x=plans, y=table["refused"], name="As planned (best case)", marker_color=colours.NEUTRAL)
    figure.add_bar(
        x=plans, y=mean, error_y=spread, name="With surprises (9 days in 10)", marker_color=colours.BRAND
    )
    charts.show(figure, "Refusals as planned and on days that differ", y="Refusals")

"""Charts over fleet size and staff."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift import WhatIf
from fleetshift.pages import what_if
from fleetshift_dashboard import charts, colours, formats, screen

MEASURES = {
    "Profit": ("profit", colours.MONEY, ",.0f"),
    "Service level": ("served_share", colours.TRIPS, ".0%"),
    "Utilisation": ("utilisation", colours.TRIPS, ".0%"),
}


def heat_map(result: WhatIf) -> None:
    label = st.segmented_control(
        "Show",
        list(MEASURES),
        default="Profit",
        required=True,
        key="what-if-measure",
        label_visibility="collapsed",
    )
    name, shade, digits = MEASURES[label or "Profit"]
    sizes, staff = list(result.fleet_sizes), list(result.staff)
    table, far = what_if.grid(result, name)
    unit = f" {charts.text(formats.currency())} a day" if name == "profit" else ""
    in_thousands = screen.is_narrow() and len(staff) > 5 and (table.abs() >= 10_000).any(axis=None)
    labels = (table / 1000).map("{:.1f}k".format) if in_thousands else table.map(f"{{:{digits}}}".format)
    figure = go.Figure(
        go.Heatmap(
            z=table.clip(lower=0).to_numpy(float),  # A loss is never drawn in the colour of money.
            text=labels.mask(table.isna(), "").to_numpy(),
            texttemplate="%{text}",
            textfont={"color": colours.staff(), "size": 11 if screen.is_narrow() else 14},
            colorscale=[[0, charts.colour(shade, 0.05)], [1, charts.colour(shade, 0.65)]],
            showscale=False,
            xgap=3,
            ygap=3,
            hovertemplate=f"%{{text}}{unit}<extra></extra>",
            hoverongaps=False,
        )
    )
    for scenario, mark, dash in (
        (result.today, "Today", "dot"),
        (result.verdict.advised, "Advised", "solid"),
    ):
        if scenario.fleet in sizes and scenario.staff in staff:
            x, y = staff.index(scenario.staff), sizes.index(scenario.fleet)
            line = {"color": colours.staff(), "width": 2, "dash": dash}
            corners = {"x0": x - 0.48, "x1": x + 0.48, "y0": y - 0.46, "y1": y + 0.46}
            figure.add_shape(type="rect", **corners, line=line, name=mark, showlegend=True)
    rows = [f"{size:,}{' *' * (size in far)}" for size in sizes]
    figure.update_xaxes(tickvals=list(range(len(staff))), ticktext=staff, showgrid=False, zeroline=False)
    figure.update_yaxes(tickvals=list(range(len(sizes))), ticktext=rows, showgrid=False, zeroline=False)
    charts.show(
        figure, "Each mix of cars and workers", x="Workers", y="Cars", height=max(380, 46 * len(sizes))
    )
    what = f"Profit in {formats.currency()} a day." if name == "profit" else f"{label}."
    if result.complete and table.isna().any(axis=None):
        what += " Empty mixes lie far from the best, and were not simulated."
    st.caption(formats.literal(what + " * Less certain: far from the cars and demand observed." * bool(far)))


def curves(result: WhatIf, fleet: int, staff: int) -> None:
    """The gain over today along each slider, with the other held where it stands."""
    words = {
        "fleet": ("Cars", f"With {formats.counted(staff, 'worker')}"),
        "staff": ("Workers", f"With {formats.counted(fleet, 'car')}"),
    }
    for column, (axis, points) in zip(
        st.columns(2), what_if.curves(result, fleet, staff).items(), strict=True
    ):
        label, held = words[axis]
        with column:
            st.caption(held if len(points) else f"{held}: not simulated yet.")
            if len(points):
                _curve(points, axis, label)


def _curve(points: pd.DataFrame, axis: str, label: str) -> None:
    line = go.Scatter(
        x=points[axis],
        y=points["gain"],
        name="Estimate",
        mode="lines+markers",
        line={"color": colours.MONEY},
        marker={
            "size": 8,
            "symbol": ["circle-open" if far else "circle" for far in points["far_from_observed"]],
        },
        hovertemplate=f"{label}: %{{x}}<br>%{{y:+,.0f}} {charts.text(formats.currency())}<extra></extra>",
    )
    band = charts.band(points[axis], points["gain_low"], points["gain_high"], colours.MONEY)
    figure = go.Figure([band, line]).update_xaxes(tickvals=points[axis]).update_yaxes(tickformat=",.0f")
    charts.show(
        figure,
        f"Profit against {label.lower()}",
        x=label,
        y=f"Profit over today's, {formats.currency()} a day",
    )

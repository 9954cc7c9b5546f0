"""The planned day, hour by hour: stock, refusals and the staff's itineraries."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift.pages.stations import Day
from fleetshift_dashboard import charts, colours, page, screen

STATIONS_SHOWN = 20
REFUSALS = {
    "empty": ("Station empty", colours.SHORTAGE),
    "full": ("Station full", colours.SURPLUS),
    "held_back": ("Car or space kept for later", colours.NEUTRAL),
}
CLOCK_AXIS = {"type": "date", "tickformat": "%H:%M", "hoverformat": "%H:%M"}


def one_station(day: Day) -> None:
    page.section("One station", "The balance is returns less pick-ups since midnight.")
    label = st.selectbox("Station", day.stations["label"].tolist(), label_visibility="collapsed")
    cars, capacity = day.station(label)
    times = cars.index
    figure = go.Figure(layout={"barmode": "relative", "hovermode": "x unified", "xaxis": CLOCK_AXIS})
    figure.add_bar(
        x=times, y=cars["returns"], name="Returns", marker_color=charts.colour(colours.SURPLUS, 0.6)
    )
    figure.add_bar(
        x=times,
        y=-cars["pickups"],
        customdata=cars["pickups"],
        hovertemplate="%{customdata}",
        name="Pick-ups",
        marker_color=charts.colour(colours.SHORTAGE, 0.6),
    )
    figure.add_scatter(
        x=times, y=cars["balance"], name="Balance", line={"color": colours.NEUTRAL, "shape": "hv"}
    )
    if "parked" in cars:
        figure.add_scatter(
            x=times, y=cars["parked"], name="Parked", line={"color": colours.BRAND, "shape": "hv"}
        )
    if np.isfinite(capacity):
        line = {"color": colours.NEUTRAL, "dash": "dot", "width": 1}
        figure.add_hline(capacity, line=line, annotation_text="Full", annotation_position="top left")
    charts.show(figure, "Pick-ups, returns and stock of one station", y="Cars", height=440)


def stock(day: Day) -> None:
    cars, fullness, limited = day.stock(STATIONS_SHOWN)
    which = "each station" if len(cars) == len(day.stations) else f"the {len(cars)} busiest stations"
    page.section("Stock through the day", f"Cars parked at {which} under this plan.")
    shades = [
        (colours.SHORTAGE, 1),
        (colours.SHORTAGE, 0.4),
        (colours.NEUTRAL, 0.1),
        (colours.SURPLUS, 0.4),
        (colours.SURPLUS, 1),
    ]
    labels = [charts.text(name) for name in cars.index]
    heat = go.Heatmap(
        x=cars.columns,
        y=labels,
        z=fullness.to_numpy(),
        customdata=cars.to_numpy(),
        zmin=0,
        zmax=1,
        ygap=2,
        colorscale=[
            [at, charts.colour(*shade)] for at, shade in zip((0, 0.05, 0.5, 0.95, 1), shades, strict=True)
        ],
        colorbar={
            "tickvals": [0, 1],
            "ticktext": ["Empty", "Full" if limited else "Most"],
            "thickness": 10,
        },
        hovertemplate="%{y}<br>%{x}: %{customdata} parked<extra></extra>",
    )
    width = 18 if screen.is_narrow() else 44
    ticks = [charts.text(_shortened(name, width)) for name in cars.index]
    stations_axis = {
        "type": "category",
        "autorange": "reversed",
        "tickvals": labels,
        "ticktext": ticks,
        "showgrid": False,
    }
    figure = go.Figure(heat, layout={"xaxis": CLOCK_AXIS, "yaxis": stations_axis})
    charts.show(figure, "Stock of each station through the day", height=90 + 22 * len(cars))


def refusals(hours: pd.DataFrame) -> None:
    if not hours[[*REFUSALS, "moves"]].any(axis=None):
        page.section("Refusals and moves by hour", "Nobody is refused, and no car is moved.")
        return
    page.section("Refusals and moves by hour")
    figure = go.Figure(layout={"barmode": "stack", "hovermode": "x unified", "showlegend": True})
    for cause, (name, shade) in REFUSALS.items():
        if hours[cause].any():
            figure.add_bar(x=hours["hour"], y=hours[cause], name=name, marker_color=shade)
    if hours["moves"].any():
        line = {"color": colours.staff(), "width": 1.5}
        figure.add_scatter(
            x=hours["hour"], y=hours["moves"], name="Cars moved", mode="lines+markers", line=line
        )
    figure.update_layout(
        xaxis={"ticksuffix": ":00", "dtick": 6 if screen.is_narrow() else 2}, yaxis_rangemode="tozero"
    )
    charts.show(figure, "Refusals and moves by hour", y="Refusals or moves", height=280)


def itineraries(day: Day) -> None:
    legs, ways, sentence = day.itineraries()
    page.section("Staff itineraries", sentence)
    if legs.empty:
        return
    activities = {
        "drive": ("Drives a car", colours.staff()),
        "ride": ("Rides with a colleague", colours.BRAND),
        "transfer": ("Goes to the next car", charts.colour(colours.NEUTRAL, 0.5)),
    }
    workers = [f"Worker {number}" for number in legs["worker"].unique()]
    workers_axis = {"categoryarray": workers, "autorange": "reversed"}
    figure = go.Figure(
        layout={"barmode": "overlay", "showlegend": True, "xaxis": CLOCK_AXIS, "yaxis": workers_axis}
    )
    for activity, part in legs.assign(way=ways).groupby("activity"):
        name, shade = activities[str(activity)]
        tips = [
            f"{leg['start_time']:%H:%M}–{leg['end_time']:%H:%M}\n{leg['way']}"
            for leg in part.to_dict("records")
        ]
        figure.add_bar(
            y=[f"Worker {number}" for number in part["worker"]],
            base=part["start_time"].dt.tz_localize(None),
            x=(part["end_time"] - part["start_time"]).dt.total_seconds() * 1000,
            orientation="h",
            name=name,
            marker={"color": shade, "line": {"color": colours.paper(), "width": 1}},
            hovertext=[charts.text(tip) for tip in tips],
            hoverinfo="text",
        )
    charts.show(figure, "Timeline of each worker's day", height=100 + 36 * len(workers))
    page.table_downloads("Itineraries", f"itineraries-{day.plan.day.date}", legs)


def _shortened(name: str, width: int) -> str:
    return name if len(name) <= width else f"{name[: width - 1]}…"

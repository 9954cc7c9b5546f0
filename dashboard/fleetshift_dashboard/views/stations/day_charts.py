"""The planned day, hour by hour: stock, refusals and the staff's itineraries."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fleetshift.station_based.outcome import Outcome
from fleetshift.station_based.plan import StationPlan
from fleetshift.station_based.station_day import StationDay
from fleetshift_dashboard import charts, colours, formats, page, screen
from fleetshift_dashboard.views.stations.wording import station_names

STATIONS_SHOWN = 20
REFUSALS = {
    "empty": ("Station empty", colours.SHORTAGE),
    "full": ("Station full", colours.SURPLUS),
    "held_back": ("Car or space kept for later", colours.NEUTRAL),
}
CLOCK_AXIS = {"type": "date", "tickformat": "%H:%M", "hoverformat": "%H:%M"}


def one_station(day: StationDay, outcome: Outcome | None) -> None:
    page.section("One station", "The balance is returns less pick-ups since midnight.")
    names, times = station_names(day.stations), _times(day)
    name = st.selectbox("Station", [names[row] for row in _busiest(day)], label_visibility="collapsed")
    row = names.index(name)
    figure = go.Figure(layout={"barmode": "relative", "hovermode": "x unified", "xaxis": CLOCK_AXIS})
    figure.add_bar(
        x=times, y=day.returns[row], name="Returns", marker_color=charts.colour(colours.SURPLUS, 0.6)
    )
    figure.add_bar(
        x=times,
        y=-day.pickups[row],
        customdata=day.pickups[row],
        hovertemplate="%{customdata}",
        name="Pick-ups",
        marker_color=charts.colour(colours.SHORTAGE, 0.6),
    )
    figure.add_scatter(
        x=times, y=day.balance[row], name="Balance", line={"color": colours.NEUTRAL, "shape": "hv"}
    )
    if outcome is not None:
        parked = outcome.played.cars[row]
        figure.add_scatter(x=times, y=parked, name="Parked", line={"color": colours.BRAND, "shape": "hv"})
        if np.isfinite(capacity := outcome.problem.capacity[row]):
            line = {"color": colours.NEUTRAL, "dash": "dot", "width": 1}
            figure.add_hline(capacity, line=line, annotation_text="Full", annotation_position="top left")
    charts.show(figure, "Pick-ups, returns and stock of one station", y="Cars", height=440)


def stock(day: StationDay, outcome: Outcome) -> None:
    rows, names = _busiest(day)[:STATIONS_SHOWN], station_names(day.stations)
    which = "each station" if len(rows) == len(names) else f"the {len(rows)} busiest stations"
    page.section("Stock through the day", f"Cars parked at {which} under this plan.")
    cars, capacity = outcome.played.cars[rows], outcome.problem.capacity[rows, None]
    limited = np.isfinite(capacity)
    fullness = cars / np.maximum(np.where(limited, capacity, cars.max(axis=1, keepdims=True)), 1)
    shades = [
        (colours.SHORTAGE, 1),
        (colours.SHORTAGE, 0.4),
        (colours.NEUTRAL, 0.1),
        (colours.SURPLUS, 0.4),
        (colours.SURPLUS, 1),
    ]
    labels = [charts.text(names[row]) for row in rows]
    heat = go.Heatmap(
        x=_times(day),
        y=labels,
        z=fullness,
        customdata=cars,
        zmin=0,
        zmax=1,
        ygap=2,
        colorscale=[
            [at, charts.colour(*shade)] for at, shade in zip((0, 0.05, 0.5, 0.95, 1), shades, strict=True)
        ],
        colorbar={
            "tickvals": [0, 1],
            "ticktext": ["Empty", "Full" if limited.all() else "Most"],
            "thickness": 10,
        },
        hovertemplate="%{y}<br>%{x}: %{customdata} parked<extra></extra>",
    )
    width = 18 if screen.is_narrow() else 44
    ticks = [charts.text(_shortened(names[row], width)) for row in rows]
    stations_axis = {
        "type": "category",
        "autorange": "reversed",
        "tickvals": labels,
        "ticktext": ticks,
        "showgrid": False,
    }
    figure = go.Figure(heat, layout={"xaxis": CLOCK_AXIS, "yaxis": stations_axis})
    charts.show(figure, "Stock of each station through the day", height=90 + 22 * len(rows))


def refusals(day: StationDay, outcome: Outcome) -> None:
    if not outcome.refused and not outcome.moves:
        page.section("Refusals and moves by hour", "Nobody is refused, and no car is moved.")
        return
    page.section("Refusals and moves by hour")
    hours = outcome.by_hour(day.clock)
    figure = go.Figure(layout={"barmode": "stack", "hovermode": "x unified", "showlegend": True})
    for cause, (name, shade) in REFUSALS.items():
        if hours[cause].any():
            figure.add_bar(x=hours["hour"], y=hours[cause], name=name, marker_color=shade)
    if outcome.moves:
        line = {"color": colours.staff(), "width": 1.5}
        figure.add_scatter(
            x=hours["hour"], y=hours["moves"], name="Cars moved", mode="lines+markers", line=line
        )
    figure.update_layout(
        xaxis={"ticksuffix": ":00", "dtick": 6 if screen.is_narrow() else 2}, yaxis_rangemode="tozero"
    )
    charts.show(figure, "Refusals and moves by hour", y="Refusals or moves", height=280)


def itineraries(plan: StationPlan) -> None:
    legs = plan.itineraries
    if legs.empty:
        page.section("Staff itineraries", "No worker moves a car in this plan.")
        return
    labels = station_names(plan.day.stations)
    names = dict(zip(plan.day.stations["station_id"], labels, strict=True))
    origin, destination, cars = plan.drives.iloc[0]
    commonest = f"from {labels[origin]} to {labels[destination]} ({formats.counted(cars, 'car')})"
    page.section("Staff itineraries", f"The commonest move is {commonest}. In the gaps a worker waits.")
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
    for activity, part in legs.groupby("activity"):
        name, shade = activities[str(activity)]
        tips = [
            f"{leg['start_time']:%H:%M}–{leg['end_time']:%H:%M}\n"
            f"{names[leg['from_station']]} to {names[leg['to_station']]}"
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
    page.table_downloads("Itineraries", f"itineraries-{plan.day.date}", legs)


def _shortened(name: str, width: int) -> str:
    return name if len(name) <= width else f"{name[: width - 1]}…"


def _times(day: StationDay) -> pd.DatetimeIndex:
    return day.clock.time(np.arange(day.clock.steps + 1)).tz_localize(None)


def _busiest(day: StationDay) -> list[int]:
    traffic = day.stations["pickups"] + day.stations["returns"]
    return traffic.sort_values(ascending=False, kind="stable").index.tolist()

"""Bookings through the week, and the daily figures over the whole history."""

import pandas as pd
import plotly.graph_objects as go

from fleetshift_dashboard import charts, colours, formats

DAY_MS = 86_400_000
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def week_by_hour(bookings: pd.DataFrame) -> None:
    heat = go.Heatmap(
        z=bookings.to_numpy(),
        x=list(range(24)),
        y=WEEKDAYS,
        zmin=0,
        xgap=2,
        ygap=2,
        colorscale=charts.scale(colours.TRIPS),
        colorbar={"thickness": 10, "outlinewidth": 0},
        hoverongaps=False,
        hovertemplate="%{y} %{x}:00<br>%{z:,.1f} bookings an hour<extra></extra>",
    )
    figure = go.Figure(heat)
    figure.update_xaxes(tickvals=list(range(0, 24, 3)), ticksuffix=":00", tickangle=0)
    figure.update_yaxes(autorange="reversed", showgrid=False)
    charts.show(figure, "Bookings by day of the week and hour", height=280)


def bookings_by_day(daily: pd.DataFrame, whole: "pd.Series[bool]") -> None:
    figure = go.Figure()
    for name, days, opacity in (("Whole day", daily[whole], 1), ("Part of a day", daily[~whole], 0.35)):
        tips = [
            f"{formats.day(day)}<br>{formats.counted(bookings, 'booking')}"
            for day, bookings in zip(days["day"], days["bookings"], strict=True)
        ]
        shade = charts.colour(colours.TRIPS, opacity)
        figure.add_bar(
            x=days["day"],
            y=days["bookings"],
            name=name,
            marker_color=shade,
            hovertext=tips,
            hoverinfo="text",
            width=0.8 * DAY_MS,
        )
    last = pd.Timestamp(daily["day"].max()) + pd.Timedelta(hours=12)
    days_shown = max((daily["day"].max() - daily["day"].min()).days + 1, 7)
    figure.update_xaxes(
        tickformat="%e %b",
        dtick=DAY_MS * (1 + days_shown // 6),
        range=[last - pd.Timedelta(days=days_shown), last],
    )
    figure.update_layout(showlegend=not whole.all(), barmode="overlay")
    charts.show(figure, "Bookings on each day", y="Bookings", height=280)

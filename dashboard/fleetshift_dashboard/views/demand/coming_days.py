"""The bookings that are expected in the week after the history."""

from functools import partial

import plotly.graph_objects as go

from fleetshift.pages import demand
from fleetshift_dashboard import charts, colours, formats, jobs, page, state


def show() -> None:
    page.section("The coming days", "Estimated bookings in all zones if nobody moves a car, with a 95% range")
    settings = state.settings()
    work = partial(demand.coming_days, state.loaded(), settings)
    forecast = jobs.run("coming-days", work, key=settings, doing="Forecasting the coming days").value
    if forecast is None:
        return
    days = forecast.days
    expected, low, high = (days[name] for name in ("bookings", "bookings_low", "bookings_high"))
    bars = go.Bar(
        x=[
            f"<b>{formats.number(bookings, 0)}</b><br>{day:%a}<br>{day.day} {day:%b}"
            for day, bookings in zip(days["date"], expected, strict=True)
        ],
        y=expected,
        marker_color=charts.colour(colours.TRIPS, 0.45),
        error_y={"array": high - expected, "arrayminus": expected - low, "color": colours.staff()},
        customdata=days[["bookings_low", "bookings_high"]],
        hovertemplate="About %{y:,.0f} (%{customdata[0]:,.0f} to %{customdata[1]:,.0f})<extra></extra>",
    )
    charts.show(go.Figure(bars), "Expected bookings on the coming days", y="Bookings, estimated", height=280)
    page.notes(forecast.notes)
    page.table_downloads("Coming days", "coming-days", days.round(1))

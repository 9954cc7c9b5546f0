"""Demand: where and when customers book, where cars stand idle, and where customers find none."""

from functools import partial

import pandas as pd
import streamlit as st

from fleetshift.pages import demand
from fleetshift.pages.demand import DAY_TYPES, History, Places, When
from fleetshift_dashboard import colours, formats, jobs, page, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.demand import coming_days, history_charts, place_map, zone_panel

LAYERS = ["Zones", "Bookings", "Idle time", "Revenue", "Missed demand", "Flows"]
NEED_IDS = ("Zones", "Idle time", "Missed demand")
NEED_TRIPS = ("Revenue", "Flows")
NO_IDS = (
    "The bookings have no vehicle ids, so they do not tell where cars stood. Idle time, utilisation, the "
    "zones' balance and missed demand need them."
)


def show() -> None:
    loaded, settings = state.loaded(), state.settings()
    history = demand.history(loaded, settings)
    span = " to ".join(map(formats.day, sorted({history.first_day, history.last_day})))
    page.heading("Demand", f"Where and when cars were booked, {span}")
    top = st.container()
    if not history.knows_supply:
        page.needs(NO_IDS)
    page.notes(history.caveats)
    when = _when(history.usual)
    places = demand.places(loaded, settings, when)
    with top:
        page.answer(places.headline)
        _figures(history)
    map_column, zone_column = st.columns([place_map.MAP_SHARE, 1 - place_map.MAP_SHARE])
    with map_column:
        clicked = _map(places, when, history)
    with zone_column, st.container(border=True):
        zone = zone_panel.show(places.zones, clicked, history.revenue_measured)
    _charts(history, places, zone)
    coming_days.show()


def _when(usual: When) -> When:
    with st.container(horizontal=True, gap="medium"):
        days = st.segmented_control(
            "Days",
            list(DAY_TYPES),
            default=usual.days,
            required=True,
            key="days",
            persist_state="session",
        )
        first, last = st.slider(
            "Hours",
            0,
            24,
            (usual.first, usual.last),
            format="%d:00",
            key="hours",
            persist_state="session",
            width=420,
        )
    return When(days, first, last)


def _figures(history: History) -> None:
    overall = history.overall

    def figure(name: str, label: str, value: str, help: str) -> Figure:
        change = overall["change"][name]
        trend = "" if pd.isna(change) else f"last week {formats.percent(change, signed=True)}"
        if pd.isna(overall["value"][name]):
            return Figure(label, value, note="Not in this history", help=help)
        if name == "revenue_per_car" and not history.revenue_measured:
            return Figure(label, value, "estimated", "; ".join(filter(None, ["by the tariff", trend])), help)
        return Figure(label, value, "measured", trend, help)

    value = overall["value"]
    page.figures(
        [
            figure(
                "bookings",
                "Bookings a day",
                formats.number(value["bookings"]),
                "Days of outage do not count.",
            ),
            figure(
                "utilisation",
                "Utilisation",
                formats.percent(value["utilisation"], 1),
                "The share of their time that cars are rented.",
            ),
            figure(
                "idle_minutes",
                "Typical idle time",
                formats.duration(value["idle_minutes"]),
                "Half of the waits for the next booking are shorter.",
            ),
            figure(
                "revenue_per_car",
                "Revenue per car a day",
                formats.money(value["revenue_per_car"], 2),
                "From the export's revenue, or else from the tariff on the Data page.",
            ),
        ]
    )


def _map(places: Places, when: When, history: History) -> int | None:
    lacking = NEED_IDS * (not history.knows_supply) + NEED_TRIPS * (not history.has_trips)
    if history.knows_supply and not history.has_trips and pd.isna(history.overall["value"]["idle_minutes"]):
        lacking += ("Idle time",)
    offered = [name for name in LAYERS if name not in lacking]
    layer = st.pills(
        "Show",
        offered,
        default=offered[0],
        required=True,
        key=f"layer-of-{len(offered)}",
        persist_state="session",
        label_visibility="collapsed",
        wrap=True,
    )
    if layer == "Zones" and "category" in places.zones:
        return place_map.balance(places.zones)
    if layer == "Flows":
        return place_map.flows(places.flows)
    if layer == "Missed demand":
        return _missed(when)
    cells = places.hexagons
    if layer == "Idle time":
        return place_map.hexagons(
            cells, "idle_minutes", "Wait before a booking", colours.SURPLUS, formats.duration
        )
    if layer == "Revenue":
        title = f"{formats.currency()} a day{'' if history.revenue_measured else ', by the tariff'}"
        return place_map.hexagons(cells, "revenue", title, colours.MONEY, formats.rate)
    return place_map.hexagons(cells, "bookings", "Bookings a day", colours.TRIPS, formats.rate)


def _missed(when: When) -> int | None:
    loaded, settings, clicked = state.loaded(), state.settings(), None
    work = partial(demand.missed, loaded, settings, when)
    missed = jobs.run("missed-demand", work, key=(settings, when), doing="Estimating missed demand").value
    if missed is None:
        return None
    if missed.hexagons is not None:
        title = "Customers a day who found no car, estimated"
        clicked = place_map.hexagons(missed.hexagons, "missed", title, colours.SHORTAGE, formats.rate)
    page.section("Missed demand over the whole day")
    page.notes(missed.notes)
    return clicked


def _charts(history: History, places: Places, zone: int | None) -> None:
    week, days = st.columns(2, gap="medium")
    with week:
        where = "all zones" if zone is None else places.zones["label"].iloc[zone]
        page.section("Through the week", f"Measured bookings an hour in {where}")
        history_charts.week_by_hour(demand.week_by_hour(state.loaded(), zone))
    with days:
        page.section("Day by day", "Measured bookings in all zones")
        history_charts.bookings_by_day(history.daily, history.whole_days)
    page.table_downloads("Daily figures", "daily-figures", history.daily)

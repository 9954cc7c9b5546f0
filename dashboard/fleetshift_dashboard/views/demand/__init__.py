"""Demand: where and when customers book, where cars stand idle, and where customers find none."""

import pandas as pd
import streamlit as st

from fleetshift.history import measures
from fleetshift.history.categories import SHORT, SURPLUS, categories
from fleetshift.history.periods import WEEKDAY, WEEKEND, Period
from fleetshift_dashboard import colours, formats, page, state
from fleetshift_dashboard.page import Figure
from fleetshift_dashboard.views.demand import history_charts, missed, place_map, zone_panel

DAY_TYPES = {"Weekdays": WEEKDAY, "Weekends": WEEKEND, "All days": None}
LAYERS = ["Zones", "Bookings", "Idle time", "Revenue", "Missed demand", "Flows"]
NEED_IDS = ("Zones", "Idle time", "Missed demand")
NO_IDS = (
    "The bookings have no vehicle ids, so they do not tell where cars stood. Idle time, utilisation, the "
    "zones' balance and missed demand need them."
)


def show() -> None:
    city, settings = state.city(), state.settings()
    page.heading(
        "Demand", f"Where and when cars were booked, {formats.day(city.first)} to {formats.day(city.last)}"
    )
    top = st.container()
    if not city.bookings.has_vehicle_ids:
        page.needs(NO_IDS)
    period, when = _period()
    observed = measures.observed_days(city, period) > 0
    balance = (
        state.measured(categories, period, settings).zones
        if city.bookings.has_vehicle_ids and observed
        else None
    )
    with top:
        page.answer(_answer(period, when, balance) if observed else f"The history holds no time {when}.")
        _figures()
    map_column, zone_column = st.columns([place_map.MAP_SHARE, 1 - place_map.MAP_SHARE])
    with map_column:
        clicked = _map(period, balance)
    with zone_column, st.container(border=True):
        zone = zone_panel.choose(clicked)
        if zone is None:
            zone_panel.overview(period, balance)
        else:
            zone_panel.detail(zone, period, balance)
        zone_panel.redraw()
    _charts(zone)


def _period() -> tuple[Period, str]:
    """The days and hours that the manager picks, and their description."""
    city = state.city()
    usual = Period(WEEKDAY, 6, 3)
    seen = measures.observed_days(city, usual) > 0
    with st.container(horizontal=True, gap="medium"):
        days = st.segmented_control(
            "Days",
            list(DAY_TYPES),
            default="Weekdays" if seen else "All days",
            required=True,
            key="days",
            persist_state="session",
        )
        first, last = st.slider(
            "Hours",
            0,
            24,
            (6, 9) if seen else (0, 24),
            format="%d:00",
            key="hours",
            persist_state="session",
            width=420,
        )
    first = min(first, 23)
    last = max(last, first + 1)
    return Period(
        DAY_TYPES[days], first, last - first
    ), f"on {days.lower()} from {first:02}:00 to {last:02}:00"


def _answer(period: Period, when: str, balance: pd.DataFrame | None) -> str:
    city, opening = state.city(), when[0].upper() + when[1:]
    names = city.zones["zone"]
    if balance is None:
        bookings = state.measured(measures.zone_measures, period, state.settings())["bookings"]
        return f"{opening}, most bookings start in {names.iloc[bookings.argmax()]}."
    short, surplus = (", ".join(names[balance["category"] == kind]) for kind in (SHORT, SURPLUS))
    findings = [f"cars run short in {short}"] * bool(short) + [f"too many stand in {surplus}"] * bool(surplus)
    return f"{opening}, {', while '.join(findings) or 'no zone stands out as short of cars or in surplus'}."


def _figures() -> None:
    overall = state.measured(measures.overall_measures, state.settings())

    def figure(name: str, label: str, value: str, help: str) -> Figure:
        change = overall["change"][name]
        trend = "" if pd.isna(change) else f"{formats.percent(change, 1, signed=True)} on the week before"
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


def _map(period: Period, balance: pd.DataFrame | None) -> int | None:
    city = state.city()
    offered = [name for name in LAYERS if city.bookings.has_vehicle_ids or name not in NEED_IDS]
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
    if layer == "Zones" and balance is not None:
        return place_map.balance(city, balance)
    if layer == "Flows":
        return place_map.flows(city, state.measured(measures.zone_flows, period))
    if layer == "Missed demand":
        return missed.show(period)
    cells = state.measured(measures.cell_measures, period, state.settings())
    if layer == "Idle time":
        return place_map.hexagons(
            city, cells["idle_minutes"], "Wait before a booking", colours.SURPLUS, formats.duration
        )
    if layer == "Revenue":
        return place_map.hexagons(
            city, cells["revenue"], f"{formats.currency()} a day", colours.MONEY, formats.rate
        )
    return place_map.hexagons(city, cells["bookings"], "Bookings a day", colours.TRIPS, formats.rate)


def _charts(zone: int | None) -> None:
    city = state.city()
    week, days = st.columns(2, gap="medium")
    with week:
        where = "all zones" if zone is None else city.zones["zone"].iloc[zone]
        page.section("Through the week", f"Measured bookings an hour in {where}")
        history_charts.week_by_hour(state.measured(measures.week_by_hour, zone))
    with days:
        daily = state.measured(measures.daily_measures, state.settings())
        page.section("Day by day", "Measured bookings in all zones")
        history_charts.bookings_by_day(daily, daily["hours"] >= measures.WHOLE_DAY_HOURS)
    page.table_downloads("Daily figures", "daily-figures", daily)

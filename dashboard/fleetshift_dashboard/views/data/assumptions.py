"""Prices, costs and the assumptions that no other page sets."""

from functools import partial

import streamlit as st

from fleetshift import read_settings
from fleetshift.pages import Upload, data
from fleetshift_dashboard import controls, formats, page, state
from fleetshift_dashboard.shell import loading
from fleetshift_dashboard.shell.first_questions import VEHICLES

Boxes = dict[str, tuple[str, float]]
"""The label and the step of each setting's box. ¤ stands for the currency."""

TARIFF: Boxes = {
    "prices.per_driving_minute": ("Driving, ¤ a minute", 0.01),
    "prices.per_parked_minute": ("Parked, ¤ a minute", 0.01),
    "prices.hourly_cap": ("Cap, ¤ an hour", 1),
    "prices.daily_cap": ("Cap, ¤ a day", 1),
    "prices.airport_fee": ("Airport fee, ¤", 1),
}
COSTS: Boxes = {
    "costs.wage_per_hour": ("Wage, ¤ an hour", 0.5),
    "costs.per_km": ("Staff driving, ¤ a km", 0.01),
    "costs.day_ticket": ("Day ticket, ¤", 0.5),
    "costs.car_per_day": ("A vehicle, ¤ a day", 1),
}
TRAVEL: Boxes = {
    "driving.speed_kmh": ("Driving speed, km/h", 1),
    "driving.detour_factor": ("Detour factor", 0.05),
    "crew.handling_minutes": ("Handling a car, minutes", 1),
    "crew.approach_hours": ("Reaching a car, hours", 0.05),
    "customers.walk_metres": ("Customers walk, metres", 50),
    "planning.history_days": ("History used, days", 7),
}
SERVICE: Boxes = {
    "service.low_level": ("Low under, %", 5),
    "service.full_level": ("Full over, %", 5),
    "service.battery_range_km": ("Battery range, km", 10),
    "service.tank_range_km": ("Tank range, km", 10),
    "service.recharge_minutes": ("Plugging in, minutes", 1),
    "service.refuel_minutes": ("Refuelling, minutes", 1),
    "service.unplug_minutes": ("Unplugging, minutes", 1),
    "service.recharge_value": ("A recharge is worth, ¤", 5),
    "service.refuel_value": ("A refuel is worth, ¤", 5),
    "service.unplug_value": ("Unplugging is worth, ¤", 5),
    "service.out_of_service_days": ("Out of service after, days", 1),
}


def show() -> None:
    has_revenue = "revenue" in data.overview(state.loaded()).first
    page.section(
        "Tariff",
        "Your export has its own revenue, so the tariff prices only the bookings that lack it."
        if has_revenue
        else "Your export has no revenue column, so bookings are priced with this tariff.",
    )
    with st.grid(6, min_column_width=160):
        _vehicle()
        st.text_input("Currency", max_chars=8, **controls.bound("prices.currency", formats.currency()))
        _boxes(TARIFF)
    origin = "those of a field trial in Munich"
    if state.settings().vehicle not in (None, "car"):
        origin = "round guesses in euros"
    for title, explanation, boxes in (
        ("Costs", f"The defaults, like the tariff's, are {origin}. Enter your own.", COSTS),
        ("Travel and history", "Assumptions, until you replace them.", TRAVEL),
        (
            "Service",
            "Assumptions, too. What service is worth steers the routes and is never counted as revenue.",
            SERVICE,
        ),
    ):
        page.section(title, explanation)
        with st.grid(6, min_column_width=160):
            _boxes(boxes)
    _settings_file()


def _vehicle() -> None:
    def store() -> None:
        state.tab().use_settings(data.for_vehicle(state.tab().setup.settings, st.session_state["vehicle"]))

    st.session_state["vehicle"] = state.settings().vehicle or "car"
    help = "Chooses the default prices and costs. Values that you have changed stay."
    st.selectbox(
        "Vehicles", VEHICLES, format_func=VEHICLES.__getitem__, key="vehicle", on_change=store, help=help
    )


def _boxes(boxes: Boxes) -> None:
    for path, (label, step) in boxes.items():
        controls.number(path, label.replace("¤", formats.currency()), step)


def _settings_file() -> None:
    page.section("Settings file", "All settings of all pages, in the form that the commands take.")
    page.download("Download settings", "settings.toml", partial(data.settings_file, state.settings()))

    def receive(uploads: list[Upload]) -> None:
        state.tab().use_settings(read_settings(uploads[0]))
        state.tell(f"The settings of {uploads[0].name} are in use.")

    loading.file_box("Use a settings file", "settings", receive, width=320)

"""Asks after a first upload what no export tells: the kind of vehicle, and the currency."""

import streamlit as st

from fleetshift import Settings
from fleetshift.pages.data import for_vehicle
from fleetshift_dashboard import formats, state

VEHICLES = {"car": "Cars", "bike": "Bikes", "scooter": "Scooters"}


def show() -> None:
    tab = state.tab()
    if not tab.asks_vehicle:
        return
    looks_light = state.loaded().inputs.looks_light
    with st.container(border=True, gap="xsmall"):
        hint = "These trips are as short and slow as those of bikes or scooters. " * looks_light
        st.markdown(f"**What do you rent out?** {hint}Until you say, every figure uses a car's prices.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            likely = "bike" if looks_light else "car"
            vehicle = st.segmented_control(
                "Vehicles",
                VEHICLES,
                default=likely,
                required=True,
                format_func=VEHICLES.__getitem__,
                key="asked-vehicle",
                label_visibility="collapsed",
            )
            st.text_input("Currency", formats.currency(), max_chars=8, key="asked-currency", width=90)
            st.button("Confirm", type="primary", on_click=state.telling(_confirm))
        st.caption(_assumed(for_vehicle(tab.setup.settings, vehicle)))


def _confirm() -> None:
    tab, currency = state.tab(), st.session_state["asked-currency"].strip()
    answered = for_vehicle(tab.setup.settings, st.session_state["asked-vehicle"])
    tab.use_settings(answered.changed(prices={"currency": currency}))


def _assumed(settings: Settings) -> str:
    prices, costs = settings.prices, settings.costs
    return (
        f"Assumed: fares of {prices.per_driving_minute:.2f} a minute, up to {prices.daily_cap:g} a day; "
        f"costs of {costs.car_per_day:g} a day per vehicle and {costs.wage_per_hour:g} an hour per worker. "
        "No amount is converted, so enter your own on the Data page, under Prices and costs."
    )

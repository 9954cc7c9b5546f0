"""The controls of Tonight: the crew, the times, the method and the rules for zones."""

import numpy as np
import pandas as pd
import streamlit as st

from fleetshift.history.city import City
from fleetshift.history.fleet import STALE_AFTER
from fleetshift.history.periods import last_shift_start
from fleetshift.inputs.times import local_time
from fleetshift.runtime.errors import InputError
from fleetshift_dashboard import controls, formats, state
from fleetshift_dashboard.views.tonight import shift

METHODS = {"marginal": "Gain for the whole fleet", "weikl": "Zone averages (Munich field trial)"}
BETWEEN_CARS = {
    "transit": "Public transport",
    "bicycle": "Bicycle",
    "folding_bicycle": "Folding bicycle",
    "second_car": "A second car",
    "foot": "On foot",
}
CARS_PER_WORKER = 60
LONGEST_WAIT = pd.Timedelta(days=60)
"""How far beyond the history a shift can be planned."""


def show() -> None:
    with st.container(border=True):
        controls.slider("crew.workers", "Workers", 0, state.measured(_most_workers))
        _shift_length()
        _shift_start()
        with st.container(gap="xsmall"):
            with st.popover("Target period and method", icon=":material/schedule:", width="stretch"):
                _target_and_method()
            with st.popover(_zone_rules_label(), icon=":material/block:", width="stretch", key="zone-rules"):
                _zone_rules()
            with st.popover("Crew and service", icon=":material/engineering:", width="stretch"):
                _crew_and_service()


def _most_workers(city: City) -> int:
    """The end of the slider, which grows with the fleet."""
    return int(np.clip(round(city.rentals["vehicle_id"].nunique() / CARS_PER_WORKER, -1), 20, 200))


def _shift_length() -> None:
    chosen = shift.choices()
    if chosen.hours_left is None:
        controls.slider("crew.shift_hours", "Shift length", 0.5, 12, 0.5, format="%.1f h")
        return
    st.caption(f"The rest of a shift, from a new snapshot: {formats.duration(60 * chosen.hours_left)} left.")
    st.button("Back to the whole shift", on_click=chosen.start_at, args=(None,))


def _shift_start() -> None:
    city, start = state.city(), shift.start()
    st.session_state["shift-start"] = start.to_pydatetime().replace(tzinfo=None)

    def store() -> None:
        entered = st.session_state["shift-start"]
        shift.choices().start_at(entered and local_time(entered, city.timezone))

    first, last = city.bookings.table["start_time"].iloc[0], max(city.until + LONGEST_WAIT, start)
    st.datetime_input(
        "Shift starts",
        value=None,
        min_value=first.date(),
        max_value=last.date(),
        format="YYYY-MM-DD",
        key="shift-start",
        on_change=store,
        help="Local time. Only what was known by then shapes the plan. "
        f"The last booking began on {formats.moment(city.until)}.",
    )
    coming = last_shift_start(city.until + pd.Timedelta(days=1))
    if start < city.until - STALE_AFTER and shift.choices().snapshot is None and not state.tab().made_up:
        label = f"Plan the night after the export, {coming.day} {coming:%b}"
        st.button(
            label,
            on_click=shift.choices().start_at,
            args=(coming,),
            type="tertiary",
            icon=":material/skip_next:",
            wrap=True,
        )


def _target_and_method() -> None:
    controls.choice(
        "planning.target_start_hour",
        "Have the cars ready by",
        {hour: f"{hour:02}:00" for hour in range(24)},
        help="The plan prepares for the customers who come from this hour on.",
    )
    controls.slider("planning.target_hours", "For the customers of the next", 1, 12, format="%d h", help=None)
    controls.choice(
        "planning.method",
        "Value a move by",
        METHODS,
        help="Gain for the whole fleet counts the customers won at the destination, less those lost at the "
        "origin. Zone averages compare what cars earned at each place, which flatters a move. "
        "The Results page tests both on your history.",
    )
    if state.settings().planning.method == "weikl":
        controls.slider(
            "planning.min_shortage_share",
            "Minimum share of shortage",
            0,
            1,
            0.05,
            format="percent",
            help="This much of the short zones' need is met even at a loss.",
        )


def _crew_and_service() -> None:
    controls.choice("crew.between_cars", "Workers get to the next car by", BETWEEN_CARS, help=None)
    depot = state.settings().crew.depot
    st.text_input(
        "Depot",
        placeholder="latitude, longitude",
        **controls.bound("crew.depot", "" if depot is None else f"{depot[0]}, {depot[1]}", _position),
    )
    controls.toggle("service.recharge", "Recharge")
    controls.toggle("service.refuel", "Refuel")
    controls.toggle("service.unplug", "Unplug")


def _position(text: str) -> tuple[float, float] | None:
    if not text.strip():
        return None
    try:
        lat, lon = map(float, text.replace(",", " ").split())
    except ValueError:
        raise InputError("Write the depot as latitude and longitude, like 48.137, 11.575.") from None
    return lat, lon


def _zone_rules_label() -> str:
    rules = state.settings().zones
    ruled = {*rules.closed_to_pickups, *rules.closed_to_dropoffs, *rules.min_cars, *rules.max_cars}
    return "Closed zones and bounds" + (f" ({len(ruled)})" if ruled else "")


def _zone_rules() -> None:
    rules = state.settings().zones
    zones = {zone: zone for zone in state.city().zones["zone"]}
    controls.several("zones.closed_to_pickups", "Take no car from", zones)
    controls.several("zones.closed_to_dropoffs", "Bring no car to", zones)
    st.caption("The city's bounds: how many cars a zone must or may hold.")
    zone = st.selectbox(
        "Zone", list(dict.fromkeys([*zones, *rules.min_cars, *rules.max_cars])), key="bounded-zone"
    )
    for column, name, label in zip(
        st.columns(2), ("min_cars", "max_cars"), ("At least", "At most"), strict=True
    ):
        with column:
            _bound(f"zones.{name}", label, zone)
    bounds = [f"{zone} at least {cars}" for zone, cars in rules.min_cars.items()]
    bounds += [f"{zone} at most {cars}" for zone, cars in rules.max_cars.items()]
    if bounds:
        st.caption(formats.literal("Now: " + ", ".join(sorted(bounds))))


def _bound(path: str, label: str, zone: str) -> None:
    bounds = controls.value(path)
    others = {name: cars for name, cars in bounds.items() if name != zone}
    binding = controls.bound(
        path, bounds.get(zone), lambda cars: others | ({} if cars is None else {zone: cars})
    )
    st.number_input(label, min_value=0, value=None, step=1, placeholder="No bound", **binding)

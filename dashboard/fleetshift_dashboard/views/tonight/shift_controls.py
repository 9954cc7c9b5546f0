"""The controls of Tonight: the crew, the times, the method and the rules for zones."""

import streamlit as st

from fleetshift import InputError
from fleetshift.pages.ground import zone_labels
from fleetshift.pages.tonight import Choices, Shift
from fleetshift_dashboard import controls, formats, state

BETWEEN_CARS = {
    "transit": "Public transport",
    "bicycle": "Bicycle",
    "folding_bicycle": "Folding bicycle",
    "second_car": "A second car",
    "foot": "On foot",
}


def show(shift: Shift) -> None:
    with st.container(border=True):
        _crew_and_hours(shift)
        _shift_start(shift)
        with st.container(gap="xsmall"):
            with st.popover("Target period and method", icon=":material/schedule:", width="stretch"):
                _target_and_method()
            with st.popover(_zone_rules_label(), icon=":material/block:", width="stretch", key="zone-rules"):
                _zone_rules()
            with st.popover("Crew and service", icon=":material/engineering:", width="stretch"):
                _crew_and_service()


def _crew_and_hours(shift: Shift) -> None:
    if shift.rest_of is None:
        controls.slider("crew.workers", "Workers", 0, shift.most_workers)
        controls.slider("crew.shift_hours", "Shift length", 0.5, 12, 0.5, format="%.1f h")
        return
    st.caption(f"The rest of a running shift: {formats.duration(60 * shift.hours)} left.")
    chosen = state.remembered(Choices)
    st.session_state["more-workers"] = chosen.more_workers
    st.slider(
        "More workers to call in",
        max_value=shift.most_workers,
        key="more-workers",
        on_change=lambda: setattr(chosen, "more_workers", st.session_state["more-workers"]),
        help="Each comes only for at least the minimum shift.",
    )
    st.button("Back to the whole shift", on_click=chosen.start_at, args=(shift.rest_of,))


def _shift_start(shift: Shift) -> None:
    chosen = state.remembered(Choices)
    st.session_state["shift-start"] = shift.start.to_pydatetime().replace(tzinfo=None)
    st.datetime_input(
        "Shift starts" if shift.rest_of is None else "Replan from",
        value=None,
        min_value=state.ground().first_day,
        max_value=shift.latest_start.date(),
        format="YYYY-MM-DD",
        key="shift-start",
        on_change=lambda: chosen.start_at(st.session_state["shift-start"]),
        help="Local time. Only what was known by then shapes the plan. "
        f"The last booking began on {formats.moment(shift.last_booking)}.",
    )
    if coming := shift.after_export:
        st.button(
            f"Plan the shift after the export, {coming.day} {coming:%b}",
            on_click=chosen.start_at,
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
        formats.METHODS,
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
    controls.slider("crew.min_shift_hours", "Minimum shift", 0.0, 8, 0.5, format="%.1f h")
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
    zones = zone_labels(state.loaded())
    controls.several("zones.closed_to_pickups", "Take no car from", zones)
    controls.several("zones.closed_to_dropoffs", "Bring no car to", zones)
    st.caption("The city's bounds: how many cars a zone must or may hold.")
    zone = st.selectbox(
        "Zone",
        list(dict.fromkeys([*zones, *rules.min_cars, *rules.max_cars])),
        format_func=lambda zone: zones.get(zone, zone),
        key="bounded-zone",
    )
    for column, name, label in zip(
        st.columns(2), ("min_cars", "max_cars"), ("At least", "At most"), strict=True
    ):
        with column:
            _bound(f"zones.{name}", label, zone)
    bounds = [f"{zones.get(zone, zone)} at least {cars}" for zone, cars in rules.min_cars.items()]
    bounds += [f"{zones.get(zone, zone)} at most {cars}" for zone, cars in rules.max_cars.items()]
    if bounds:
        st.caption(formats.literal("Now: " + ", ".join(sorted(bounds))))


def _bound(path: str, label: str, zone: str) -> None:
    bounds = controls.value(path)
    others = {name: cars for name, cars in bounds.items() if name != zone}
    binding = controls.bound(
        path, bounds.get(zone), lambda cars: others | ({} if cars is None else {zone: cars})
    )
    st.number_input(label, min_value=0, value=None, step=1, placeholder="No bound", **binding)

"""One zone in detail, and the drawing of zones."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from fleetshift.history.measures import zone_flows, zone_measures
from fleetshift.history.periods import Period
from fleetshift_dashboard import controls, formats, state
from fleetshift_dashboard.state import Request
from fleetshift_dashboard.views.demand.place_map import BALANCE

BUSIEST_DESTINATIONS = 3


@dataclass
class _Chosen:
    zone: int | None = None
    clicked: int | None = None


def choose(clicked: int | None) -> int | None:
    """The row of the zone that was last clicked on the map or picked from the list."""
    chosen, names = state.remembered(_Chosen), state.city().zones["zone"].tolist()
    if clicked is not None and clicked != chosen.clicked and clicked < len(names):
        chosen.zone = clicked
    chosen.clicked = clicked
    st.session_state["zone"] = chosen.zone

    def store() -> None:
        chosen.zone = st.session_state["zone"]

    st.selectbox(
        "Zone",
        range(len(names)),
        None,
        names.__getitem__,
        "zone",
        on_change=store,
        placeholder="All zones; or click one",
    )
    return chosen.zone


def overview(period: Period, balance: pd.DataFrame | None) -> None:
    city = state.city()
    measures = state.measured(zone_measures, period, state.settings())
    table = pd.DataFrame(
        {
            "Zone": city.zones["zone"],
            "Bookings": measures["bookings"].round(1),
            "Returns": measures["returns"].round(1),
        }
    )
    if balance is not None:
        table.insert(1, "Cars", balance["category"])
    st.dataframe(
        table,
        hide_index=True,
        height=min(35 * len(table) + 37, 352),
        placeholder=formats.UNKNOWN,
        row_height=35,
    )
    st.caption("Measured, per day in these hours.")


def detail(zone: int, period: Period, balance: pd.DataFrame | None) -> None:
    city = state.city()
    measures = state.measured(zone_measures, period, state.settings()).iloc[zone]
    flows = state.measured(zone_flows, period)
    onward = flows[(flows["from_zone"] == zone) & (flows["to_zone"] != zone)].nlargest(
        BUSIEST_DESTINATIONS, "trips"
    )
    facts = {
        "Bookings": formats.number(measures["bookings"]),
        "Returns": formats.number(measures["returns"]),
        "Revenue": formats.money(measures["revenue"]),
        "Typical idle time": formats.duration(measures["idle_minutes"]),
        "Trips go most to": ", ".join(city.zones["zone"].iloc[onward["to_zone"]]) or formats.UNKNOWN,
    }
    if balance is not None:
        row = balance.iloc[zone]
        facts = {
            "Balance": BALANCE[row["category"]].text,
            "Cars at the start": formats.number(row["stock"]),
            **facts,
        }
    st.table(pd.Series(facts).map(formats.literal), border="horizontal", hide_header=True)
    st.caption("Measured, per day in these hours.")


def redraw() -> None:
    tab, names = state.tab(), state.city().zones["zone"]
    with st.popover("Number of zones, airport", icon=":material/grid_view:", width="stretch"):
        count = st.number_input("Number of zones", 1, 200, len(names), key=f"zone-count-{len(names)}")
        st.caption(
            "Zones stay as they are until you draw them again. That clears closed zones, bounds and airports."
        )
        with st.container(horizontal=True):
            for label, wanted in (("Draw zones", count), ("Suggest a number", None)):
                request = Request(tab.setup.with_new_zones(wanted), tab.made_up)
                st.button(label, on_click=setattr, args=(tab, "request", request))
        controls.several("zones.airport", "Airport zones", dict(zip(names, names, strict=True)))

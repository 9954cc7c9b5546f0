"""One zone in detail, and the drawing of zones."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from fleetshift_dashboard import controls, formats, state
from fleetshift_dashboard.views.demand.place_map import BALANCE


@dataclass
class _Chosen:
    zone: int | None = None
    clicked: int | None = None


def show(zones: pd.DataFrame, clicked: int | None, revenue_measured: bool) -> int | None:
    """Returns the row of the zone that was last clicked on the map or picked from the list."""
    names = zones["label"].tolist()
    zone = _choose(names, clicked)
    if zone is None:
        _overview(zones)
    else:
        _detail(zones.iloc[zone].to_dict())
    by_tariff = "" if revenue_measured or zone is None else " Revenue is estimated by the tariff."
    st.caption(f"Measured, per day in these hours.{by_tariff}")
    _redraw(dict(zip(zones["zone"], names, strict=True)))
    return zone


def _choose(names: list[str], clicked: int | None) -> int | None:
    chosen = state.remembered(_Chosen)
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


def _overview(zones: pd.DataFrame) -> None:
    titles = {"label": "Zone", "category": "Cars", "bookings": "Bookings"}
    table = zones.filter(list(titles)).round(1).rename(columns=titles)
    st.dataframe(
        table,
        hide_index=True,
        height=min(35 * len(table) + 37, 352),
        placeholder=formats.UNKNOWN,
        row_height=35,
        column_config={"Zone": st.column_config.TextColumn(width=165)},
    )


def _detail(zone: dict[Any, Any]) -> None:
    facts = {
        "Bookings": formats.number(zone["bookings"]),
        "Returns": formats.number(zone["returns"]),
        "Revenue": formats.money(zone["revenue"]),
        "Typical idle time": formats.duration(zone["idle_minutes"]),
        "Trips go most to": zone["destinations"] or formats.UNKNOWN,
    }
    if "category" in zone:
        facts = {
            "Balance": BALANCE[zone["category"]].text,
            "Cars at the start": formats.number(zone["stock"]),
            **facts,
        }
    st.table(pd.Series(facts).map(formats.literal), border="horizontal", hide_header=True)


def _redraw(names: dict[str, str]) -> None:
    with st.popover("Number of zones, airport", icon=":material/grid_view:", width="stretch"):
        count = st.number_input("Number of zones", 1, 200, len(names), key=f"zone-count-{len(names)}")
        st.caption(
            "Zones stay as they are until you draw them again. That clears closed zones, bounds and airports."
        )
        with st.container(horizontal=True):
            for label, wanted in (("Draw zones", count), ("Suggest a number", None)):
                st.button(label, on_click=state.tab().draw_zones, args=(wanted,))
        controls.several("zones.airport", "Airport zones", names)

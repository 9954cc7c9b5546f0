"""The pages. Each is a package in `views` with a function `show`, imported when it is first opened."""

from importlib import import_module
from importlib.util import find_spec

import streamlit as st

PAGES = {
    "tonight": ("Tonight", "bedtime"),
    "demand": ("Demand", "hexagon"),
    "incentives": ("Incentives", "sell"),
    "what_if": ("What if", "tune"),
    "stations": ("Stations", "local_parking"),
    "results": ("Results", "fact_check"),
    "data": ("Data", "database"),
}


def menu(hidden: bool) -> st.Page:
    """Draw the menu, and return the page that is asked for."""
    views = [view for view in PAGES if find_spec(f"fleetshift_dashboard.views.{view}")]
    return st.navigation([_page(view) for view in views], position="hidden" if hidden else "sidebar")


def link(view: str, label: str) -> None:
    st.page_link(_page(view), label=label, icon=":material/arrow_forward:")


def _page(view: str) -> st.Page:
    title, icon = PAGES[view]
    return st.Page(
        lambda: import_module(f"fleetshift_dashboard.views.{view}").show(),
        title=title,
        icon=f":material/{icon}:",
        url_path=view.replace("_", "-"),
        default=view == "tonight",
    )

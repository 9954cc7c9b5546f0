"""The operator's files, by kind: what is there, and a box for more."""

from collections.abc import Sequence
from functools import partial
from html import escape

import streamlit as st

from fleetshift.pages import Upload
from fleetshift_dashboard import formats, state
from fleetshift_dashboard.options import CONTROLS
from fleetshift_dashboard.shell import loading

PURPOSES = {
    "bookings": "All that is needed: an export, or a log of where the free cars stood. Later ones extend it.",
    "fleet": "Where each car stands now. Without it, cars stand where the history leaves them.",
    "area": "Where cars may park: GeoJSON, KML, GeoPackage or a zipped shapefile. Otherwise inferred.",
    "chargers": "Charging sites. Without them, no recharging is planned.",
    "stations": "Needed if bookings name stations in the place of positions.",
    "districts": "Named polygons, in the same formats as the area. Zones and tasks are called after them.",
    "osm": "The city as .osm.pbf, for street names, addresses, districts and driving times.",
    "streets": "GraphML, or nodes and edges, for driving times. Otherwise from the extract or distance.",
    "searches": "Where and when customers looked for a car. They sharpen missed demand.",
    "weather": "Rain and temperature, past and forecast. They sharpen the coming days' demand.",
    "previous": "A plan that was not issued here. Its moves are not undone.",
}
SEVERAL = ("bookings", "streets")
MOST_LINES = 4
"""A nightly job adds an export a day, so a longer list scrolls."""


def show() -> None:
    tab, grid = state.tab(), st.grid(3, min_column_width=230, border=True)
    for kind, purpose in PURPOSES.items():
        with grid.container(gap="xsmall", height="stretch"):
            title = CONTROLS.get(kind, "Bookings")
            st.html(f'<div class="task"><b>{title}</b><div class="quiet">{escape(purpose)}</div></div>')
            files = tab.setup.files.get(kind, ())
            with st.container(gap="xsmall", height=160 if len(files) > MOST_LINES else "content"):
                for number, file in enumerate(files):
                    _file_line(kind, number, file)
            st.space("stretch")
            receive = tab.add_bookings if kind == "bookings" else partial(tab.replace_files, kind)
            loading.file_box(
                title, f"data-{kind}", receive, several=kind in SEVERAL, label_visibility="collapsed"
            )


def _file_line(kind: str, number: int, file: Upload) -> None:
    group: Sequence[Upload] = state.tab().setup.files[kind]
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        size = (
            f"{formats.number(len(file.data) / 1e6)} MB"
            if len(file.data) >= 1e5
            else f"{-(-len(file.data) // 1000)} kB"
        )
        st.html(f'<div class="task">✓ {escape(file.name)} <span class="quiet">{size}</span></div>')
        if kind != "bookings" or len(group) > 1:
            rest = [other for other in group if other is not file and kind == "bookings"]
            st.button(
                "Remove",
                key=f"remove-{kind}-{number}",
                type="tertiary",
                on_click=state.tab().replace_files,
                args=(kind, rest),
            )

"""Draws layers as a map that fits them, with a scale and a legend, and reads without a basemap."""

import json
from collections.abc import Sequence
from dataclasses import replace
from html import escape

import numpy as np
import pydeck
import streamlit as st

from fleetshift_dashboard import colours, formats, screen, state
from fleetshift_dashboard.maps import basemap, lettering
from fleetshift_dashboard.maps.layers import Key, Layer, Spec, labels, text_spec
from fleetshift_dashboard.maps.view import View, fit

WORLD_METRES = 40_075_017
SCALE_METRES = (100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000)
CLICKABLE = "clickable"


class _Deck(pydeck.Deck):  # type: ignore[misc]
    """A deck whose layers are JSON already. pydeck's own encoder takes longer than a plan does."""

    def to_json(self) -> str:
        view = {"latitude": self.view.lat, "longitude": self.view.lon, "zoom": self.view.zoom}
        controller = {"dragRotate": False}
        deck = {"initialViewState": view, "views": [{"@@type": "MapView", "controller": controller}]}
        return json.dumps({**deck, "mapStyle": self.style, "layers": self.specs}, separators=(",", ":"))


def show(
    layers: Sequence[Layer],
    alt: str,
    *,
    whole_city: bool = False,
    share: float = 1.0,
    height: int = 520,
    clickable: Layer | None = None,
) -> int | None:
    """Draw the layers, the first at the bottom. `alt` says what the map shows and is unique on the page.

    The view holds all points and lines, and with `whole_city` the bulk of the bookings. In a column, `share`
    is that column's part of the page's width. Returns the selected row of the `clickable` layer, if any.
    """
    width = screen.width() * (1 if screen.is_narrow() else share)
    height = min(height, round(1.15 * width))
    extents = [layer.extent for layer in layers] + [state.ground().extent] * whole_city
    view = fit(np.concatenate(extents), width, height)
    deck = _Deck(tooltip={"text": "{tip}"}, map_provider=None)
    deck.view, deck.style = view, basemap.style()
    deck.specs = _specs([*layers, _scale(view)], view, clickable)
    key, row = f"map-{alt}", None
    with st.container(gap="xsmall"):
        if clickable is None:
            st.pydeck_chart(deck, height=height, key=key, alt=alt)
        else:
            clicked = st.pydeck_chart(deck, height=height, key=key, alt=alt, on_select="rerun")
            chosen = clicked["selection"]["objects"]
            row = next((each["row"] for name in chosen if CLICKABLE in name for each in chosen[name]), None)
        keys = [key for layer in reversed(layers) for key in layer.keys]
        st.html(_legend(keys) + (_beyond(view) if whole_city else "") + basemap.credit())
    return row


def _specs(layers: Sequence[Layer], view: View, clickable: Layer | None) -> list[Spec]:
    """The labels of upper layers have the first choice of room."""
    wanted = [label for layer in reversed(layers) for label in layer.labels]
    placed = dict(zip(map(id, wanted), lettering.place(wanted, view), strict=True))
    specs = []
    for number, layer in enumerate(layers):
        texts = [text_spec(layer, [placed[id(label)] for label in layer.labels])] if layer.labels else []
        specs += [
            {**spec, "id": f"{spec['@@type']}-{CLICKABLE if layer is clickable else number}"}
            for spec in (*layer.specs, *texts)
        ]
    return specs


def _beyond(view: View) -> str:
    """Says which share of the bookings a view of the city leaves out."""
    starts = state.ground().starts
    share = np.average(~view.holds(starts[["lon", "lat"]]), weights=starts["bookings"])
    words = f"{formats.percent(share)} of the bookings start beyond this view. Zoom out to see them."
    return f'<div class="credit">{words}</div>' if share >= 0.01 else ""


def _scale(view: View) -> Layer:
    """A bar of a round length, in the lower left corner of the first view."""
    east, north = view.degrees_per_pixel
    metres_per_pixel = north * WORLD_METRES / 360
    metres = max([SCALE_METRES[0], *(length for length in SCALE_METRES if length / metres_per_pixel <= 90)])
    left, bottom = view.lon - (0.42 * view.width - 4) * east, view.lat - (view.height / 2 - 16) * north
    right = left + metres / metres_per_pixel * east
    bar: Spec = {
        "@@type": "PathLayer",
        "data": [{"path": [[left, bottom], [right, bottom]]}],
        "getColor": colours.rgba(colours.NEUTRAL),
        "getWidth": 2,
        "widthUnits": "pixels",
    }
    length = f"{metres} m" if metres < 1000 else f"{metres // 1000} km"
    return replace(labels([bottom + 11 * north], [(left + right) / 2], [length], size=11), specs=[bar])


def _legend(keys: Sequence[Key]) -> str:
    entries = (
        f'<span><i class="{key.shape}" style="background:{key.colour}"></i>{escape(key.text)}</span>'
        if key.colour
        else f"<span><b>{escape(key.text)}</b></span>"
        for key in dict.fromkeys(keys)
    )
    return f'<div class="legend">{"".join(entries)}</div>'

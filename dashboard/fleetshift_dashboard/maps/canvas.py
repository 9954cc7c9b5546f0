"""Draws layers as a map that fits them, with a scale and a legend, and reads without a basemap."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
import pydeck
import streamlit as st

from fleetshift_dashboard import colours, screen, state
from fleetshift_dashboard.maps.layers import Key, Layer, Spec, labels

WORLD_PIXELS = 512
"""The width of the whole world at zoom 0."""
WORLD_METRES = 40_075_017
MARGIN_PIXELS = 26
CLOSEST_ZOOM = 14.5
SCALE_METRES = (100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000)
NO_BASEMAP = "__MAP_STYLE__"
"""pydeck's mark for a map without a provider. With no style at all, the browser would fetch a default one."""


@dataclass(frozen=True)
class View:
    lat: float
    lon: float
    zoom: float

    @property
    def degrees_per_pixel(self) -> tuple[float, float]:
        """East and north."""
        east = 360 / WORLD_PIXELS / 2**self.zoom
        return east, east * float(np.cos(np.radians(self.lat)))


class _Deck(pydeck.Deck):  # type: ignore[misc]
    """A deck whose layers are JSON already. pydeck's own encoder takes longer than a plan does."""

    def to_json(self) -> str:
        view = {"latitude": self.view.lat, "longitude": self.view.lon, "zoom": self.view.zoom}
        controller = {"dragRotate": False}
        deck = {"initialViewState": view, "views": [{"@@type": "MapView", "controller": controller}]}
        basemap = {} if self.basemap else {"mapStyle": NO_BASEMAP}
        return json.dumps({**deck, **basemap, "layers": self.specs}, separators=(",", ":"))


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
    deck.view, deck.basemap = view, state.tab().basemap and not state.tab().made_up
    deck.specs = [
        {**spec, "id": "clickable" if layer is clickable else f"{spec['@@type']}-{number}"}
        for number, layer in enumerate([*layers, _scale(view, width, height)])
        for spec in layer.specs
    ]
    key, row = f"map-{alt}", None
    with st.container(gap="xsmall"):
        if clickable is None:
            st.pydeck_chart(deck, height=height, key=key, alt=alt)
        else:
            clicked = st.pydeck_chart(deck, height=height, key=key, alt=alt, on_select="rerun")
            row = next((each["row"] for each in clicked["selection"]["objects"].get("clickable", [])), None)
        st.html(_legend([key for layer in reversed(layers) for key in layer.keys]))
    return row


def fit(extent: np.typing.NDArray[np.float64], width: float, height: float) -> View:
    """The closest view of that many pixels that holds all rows of longitude and latitude."""
    extent = extent[np.isfinite(extent).all(axis=1)]
    if not len(extent):
        return View(0, 0, 0)
    low, high = extent.min(axis=0), extent.max(axis=0)
    lon, lat = (low + high) / 2
    pixels = np.maximum((high - low) / View(lat, lon, 0).degrees_per_pixel, 1e-9)
    zoom = np.log2((np.array([width, height]) - 2 * MARGIN_PIXELS) / pixels).min()
    return View(round(float(lat), 5), round(float(lon), 5), round(min(float(zoom), CLOSEST_ZOOM), 2))


def _scale(view: View, width: float, height: float) -> Layer:
    """A bar of a round length, in the lower left corner of the first view."""
    east, north = view.degrees_per_pixel
    metres_per_pixel = north * WORLD_METRES / 360
    metres = max([SCALE_METRES[0], *(length for length in SCALE_METRES if length / metres_per_pixel <= 90)])
    left, bottom = view.lon - (0.42 * width - 4) * east, view.lat - (height / 2 - 16) * north
    right = left + metres / metres_per_pixel * east
    bar: Spec = {
        "@@type": "PathLayer",
        "data": [{"path": [[left, bottom], [right, bottom]]}],
        "getColor": colours.rgba(colours.NEUTRAL),
        "getWidth": 2,
        "widthUnits": "pixels",
    }
    length = f"{metres} m" if metres < 1000 else f"{metres // 1000} km"
    return Layer(
        [bar, *labels([bottom + 10 * north], [(left + right) / 2], [length], colours.NEUTRAL, 11).specs]
    )


def _legend(keys: Sequence[Key]) -> str:
    entries = (
        f'<span><i class="{key.shape}" style="background:{key.colour}"></i>{escape(key.text)}</span>'
        if key.colour
        else f"<span><b>{escape(key.text)}</b></span>"
        for key in dict.fromkeys(keys)
    )
    return f'<div class="legend">{"".join(entries)}</div>'

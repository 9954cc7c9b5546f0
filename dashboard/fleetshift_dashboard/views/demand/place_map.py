"""The map of Demand: zones by their balance, hexagons by a measure, or the flows between zones."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fleetshift.pages.ground import zone_labels
from fleetshift_dashboard import colours, formats, state
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key, Layer
from fleetshift_dashboard.maps.shading import shade

MAP_SHARE = 0.68
WEAK = Key("Weak estimate: few cars or bookings", colours.NEUTRAL, "dot")
BALANCE = {
    "short": Key("Short of cars", colours.faded(colours.SHORTAGE, 0.6)),
    "balanced": Key("Balanced", colours.faded(colours.NEUTRAL, 0.2)),
    "surplus": Key("Surplus of cars", colours.faded(colours.SURPLUS, 0.55)),
}


def balance(zones: pd.DataFrame) -> int | None:
    """Each of these maps returns the row of the zone that is clicked."""
    tips = [
        f"{name}: {BALANCE[category].text.lower()}\n"
        f"{formats.counted(stock, 'car')} at the start, {formats.counted(bookings, 'booking')}"
        for name, category, stock, bookings in zones[["label", "category", "stock", "bookings"]].to_numpy()
    ]
    fills = [str(BALANCE[category].colour) for category in zones["category"]]
    ground = layers.zones(fills, tips, list(BALANCE.values()))
    return _show([ground], ground, "Zones that are short of cars, balanced or in surplus")


def hexagons(
    cells: pd.DataFrame, measure: str, title: str, colour: str, wording: Callable[[float], str]
) -> int | None:
    """Hexagons without a value above zero stay clear. Those with a `weak` estimate get a grey dot."""
    cells = cells[cells[measure] > 0]
    tips = [f"{title}: {wording(value)}\n{where}" for value, where in cells[[measure, "where"]].to_numpy()]
    fills, keys = shade(cells[measure], colour, title, wording)
    shaded = layers.hexagons(cells, fills, tips, keys)
    drawn = [shaded, layers.zones()]
    if "weak" in cells and len(unsure := cells[cells["weak"]]):
        dots = layers.points(unsure["lat"], unsure["lon"], str(WEAK.colour), radius=1.2)
        drawn = [Layer([], [WEAK]), *drawn, dots.fitted_to(None)]
    cell = _show(drawn, shaded, "Hexagons by the chosen measure")
    if cell is None or cell not in cells.index:
        return None
    return state.ground().zones["zone"].tolist().index(cells["zone"][cell])


def flows(trips: pd.DataFrame) -> int | None:
    """Opposite flows run side by side, each on its right, and stop short of the zones' names."""
    legs, names = layers.shortened(trips, 0.16, 0.82, aside=0.035), zone_labels(state.loaded()).values()
    tips = [
        f"From {origin} to {destination}: {formats.counted(count, 'trip')} a day"
        for origin, destination, count in trips[["from_label", "to_label", "trips"]].to_numpy()
    ]
    widest = trips["trips"].max()
    text = (
        f"The busiest flows; the widest is {formats.counted(widest, 'trip')} a day"
        if len(trips)
        else "No trips between zones"
    )
    arrows = layers.arrows(
        legs,
        colours.TRIPS,
        tips,
        [Key(text, colours.TRIPS, "line")],
        np.maximum(7 * trips["trips"] / widest, 1),
    )
    ground = layers.zones(colours.faded(colours.NEUTRAL, 0.1), names)
    return _show([ground, arrows], ground, "Trips between zones")


def _show(drawn: list[Layer], clickable: Layer, alt: str) -> int | None:
    return canvas.show(
        [*drawn, layers.zone_names()], alt, whole_city=True, share=MAP_SHARE, clickable=clickable
    )

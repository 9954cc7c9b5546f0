"""The map of Demand: zones by their balance, hexagons by a measure, or the flows between zones."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fleetshift.history.categories import BALANCED, SHORT, SURPLUS
from fleetshift.history.city import City
from fleetshift_dashboard import colours, formats
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key, Layer
from fleetshift_dashboard.maps.shading import shade

MAP_SHARE = 0.68
MOST_FLOWS = 24
WEAK = Key("Weak estimate: few cars or bookings", colours.NEUTRAL, "dot")
BALANCE = {
    SHORT: Key("Short of cars", colours.faded(colours.SHORTAGE, 0.6)),
    BALANCED: Key("Balanced", colours.faded(colours.NEUTRAL, 0.2)),
    SURPLUS: Key("Surplus of cars", colours.faded(colours.SURPLUS, 0.55)),
}


def balance(city: City, zones: pd.DataFrame) -> int | None:
    """Each of these maps returns the row of the zone that is clicked."""
    tips = [
        f"{name}: {BALANCE[category].text.lower()}\n"
        f"{formats.counted(stock, 'car')} at the start, {formats.counted(bookings, 'booking')}"
        for name, category, stock, bookings in zip(
            city.zones["zone"], zones["category"], zones["stock"], zones["bookings"], strict=True
        )
    ]
    fills = [str(BALANCE[category].colour) for category in zones["category"]]
    ground = layers.zones(city, fills, tips, list(BALANCE.values())).fitted_to(city.area)
    return _show(city, [ground], ground, "Zones that are short of cars, balanced or in surplus")


def hexagons(
    city: City,
    values: "pd.Series[float]",
    title: str,
    colour: str,
    wording: Callable[[float], str],
    weak: "pd.Series[bool] | None" = None,
) -> int | None:
    """Hexagons without a value above zero stay clear. Those with a `weak` estimate get a grey dot."""
    values = values[values > 0]
    cells = city.cells.loc[values.index]
    places = city.zones["zone"].to_numpy()[cells["zone"]]
    tips = [
        f"{title}: {wording(value)}\nZone {zone}{address and ', near '}{address}"
        for value, zone, address in zip(values, places, cells["address"], strict=True)
    ]
    fills, keys = shade(values, colour, title, wording)
    shaded = layers.hexagons(cells, fills, tips, keys)
    drawn = [shaded, layers.zones(city)]
    if weak is not None and len(unsure := cells[weak[cells.index]]):
        dots = layers.points(unsure["lat"], unsure["lon"], str(WEAK.colour), radius=1.2)
        drawn = [Layer([], [WEAK]), *drawn, dots.fitted_to(None)]
    cell = _show(city, drawn, shaded, "Hexagons by the chosen measure")
    return None if cell is None or cell >= len(city.cells) else int(city.zone_of([cell])[0])


def flows(city: City, trips: pd.DataFrame) -> int | None:
    """Opposite flows run side by side, each on its right, and stop short of the zones' names."""
    trips = trips[trips["from_zone"] != trips["to_zone"]].nlargest(MOST_FLOWS, "trips")
    centres, names = city.plane.points(city.zones["lat"], city.zones["lon"]), city.zones["zone"].to_numpy()
    start, end = centres[trips["from_zone"]], centres[trips["to_zone"]]
    along = end - start
    aside = 0.035 * along[:, ::-1] * [1, -1]
    ends = [city.plane.lat_lon(*(start + share * along + aside).T) for share in (0.16, 0.82)]
    legs = pd.DataFrame(
        dict(zip(["from_lat", "from_lon", "to_lat", "to_lon"], [*ends[0], *ends[1]], strict=True))
    )
    tips = [
        f"{origin} to {destination}: {formats.counted(count, 'trip')} a day"
        for origin, destination, count in zip(
            names[trips["from_zone"]], names[trips["to_zone"]], trips["trips"], strict=True
        )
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
    ground = layers.zones(city, colours.faded(colours.NEUTRAL, 0.1), [f"Zone {name}" for name in names])
    return _show(city, [ground, arrows], ground, "Trips between zones")


def _show(city: City, drawn: list[Layer], clickable: Layer, alt: str) -> int | None:
    return canvas.show(
        [*drawn, layers.zone_names(city)], alt, city=city, share=MAP_SHARE, clickable=clickable
    )

"""What maps are made of. Colours come from `colours`; tips are plain text, in which a new line may stand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, Literal
from urllib.parse import quote

import h3
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from fleetshift_dashboard import colours, state
from fleetshift_dashboard.maps.lettering import LINE_HEIGHT, PADDING_PIXELS, Label, Placed

Each = str | Iterable[str]
"""One text for all rows, or one for each."""
Spec = dict[str, Any]
"""A deck.gl layer as JSON."""

ARROW_HEAD = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="64" height="64"><path d="M64 32L4 4l14 28L4 60z"/></svg>'
)
OUTLINE_TOLERANCE_DEGREES = 1e-4
DECIMALS = 5
SPECK_SHARE = 1 / 120
"""A shape narrower than this share of the city could hardly be seen or clicked, so it gets a dot."""
HEXAGON_DEGREES = 0.0036


@dataclass(frozen=True)
class Key:
    """An entry of the legend."""

    text: str
    colour: str | None = None
    """Without one, the text heads the entries that follow."""
    shape: Literal["square", "dot", "line", "dashes"] = "square"


@dataclass(frozen=True, eq=False)
class Layer:
    specs: list[Spec]
    keys: Sequence[Key] = ()
    extent: np.typing.NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 2)))
    """The longitudes and latitudes that the map must show."""
    labels: Sequence[Label] = ()
    """Drawn where the map has room for them."""
    on_dots: str | None = None
    """The colour of labels that are written on dots."""

    def fitted_to(self, shape: shapely.Geometry | None) -> "Layer":
        """The same layer, asking for a view of that shape, or for none in particular."""
        return replace(self, extent=shapely.get_coordinates(shapely.envelope(shape)))


def zones(fill: Each = colours.CLEAR, tips: Each = "", keys: Sequence[Key] = ()) -> Layer:
    """The zones' outlines, which are the ground of every map. Clicking one gives its row."""
    return _polygons(state.ground().outlines, fill, tips, keys)


def area(key: Key) -> Layer:
    """The operating area, in the colour of its key."""
    return _polygons(np.array([state.ground().area]), str(key.colour), "", [key])


def _polygons(shapes: np.typing.NDArray[np.object_], fill: Each, tips: Each, keys: Sequence[Key]) -> Layer:
    outlines = shapely.simplify(shapes, OUTLINE_TOLERANCE_DEGREES)
    outline = {"getLineColor": colours.rgba(colours.NEUTRAL, 0.85), "lineWidthUnits": "pixels"}
    rows, specks, speck = [], [], _speck_degrees()
    islets = shapely.MultiPolygon([part for part in state.ground().area.geoms if part.length < 8 * speck])
    for row, (shape, shade, tip) in enumerate(zip(outlines, _each(fill), _each(tips), strict=False)):
        about = {"row": row, "colour": colours.rgba(shade), "tip": _text(tip)}
        for part in shapely.get_parts(shape):
            if isinstance(part, shapely.Polygon) and not part.is_empty:
                rows.append({**about, "rings": _rings(part)})
                if part.length < 8 * speck and islets.intersects(part.point_on_surface()):
                    specks.append({**about, "at": _places(part.centroid.y, part.centroid.x)[0].tolist()})
    spec = _spec("PolygonLayer", rows, getPolygon="@@=rings", getFillColor="@@=colour", **outline)
    return Layer([spec, *([_specks(specks, stroked=True, **outline)] if specks else [])], keys)


def _speck_degrees() -> float:
    return SPECK_SHARE * float(np.ptp(state.ground().extent, axis=0).max())


def _specks(rows: list[Spec], **options: Any) -> Spec:
    """Dots that keep a size on the screen, and grow to that of a hexagon from close by."""
    sizes = {"getRadius": 170, "radiusMinPixels": 3.5}
    return _spec("ScatterplotLayer", rows, getPosition="@@=at", getFillColor="@@=colour", **sizes, **options)


def zone_names(ids_only: bool = False) -> Layer:
    """Where room is short, the busiest zones keep theirs. A small zone has just its id, beside it."""
    ground = state.ground()
    is_small = np.sqrt(shapely.area(ground.outlines)) < 5 * _speck_degrees()
    names = "" if ids_only else ground.place_names
    zones = ground.zones[["lon", "lat", "zone"]].assign(is_small=is_small, name=names)
    rows = zones.iloc[ground.busiest_zones].to_numpy()
    return Layer([], labels=[Label(lon, lat, zone, 12, aside, name) for lon, lat, zone, aside, name in rows])


def hexagons(cells: pd.DataFrame, fill: Each, tips: Each = "", keys: Sequence[Key] = ()) -> Layer:
    """Rows with an H3 `cell`. `shading.shade` gives `fill` and `keys` for a measure."""
    rows = [
        {"row": row, "cell": cell, "colour": colours.rgba(shade), "tip": _text(tip)}
        for row, cell, shade, tip in zip(
            cells.index.tolist(), cells["cell"], _each(fill), _each(tips), strict=False
        )
    ]
    if _speck_degrees() > 1.5 * HEXAGON_DEGREES:
        dots = [{**row, "at": _places(*h3.cell_to_latlng(row["cell"]))[0].tolist()} for row in rows]
        return Layer([_specks(dots)], keys)
    options = {"extruded": False, "stroked": False, "coverage": 0.94}
    return Layer(
        [_spec("H3HexagonLayer", rows, getHexagon="@@=cell", getFillColor="@@=colour", **options)], keys
    )


def points(
    lat: ArrayLike,
    lon: ArrayLike,
    fill: Each,
    tips: Each = "",
    keys: Sequence[Key] = (),
    radius: ArrayLike = 5,
) -> Layer:
    """Dots, with a `radius` in pixels."""
    places = _places(lat, lon)
    sizes = np.broadcast_to(np.round(np.asarray(radius, dtype=float), 1), len(places)).tolist()
    rows = [
        {"row": row, "at": place, "colour": colours.rgba(shade), "size": size, "tip": _text(tip)}
        for row, (place, shade, size, tip) in enumerate(
            zip(places.tolist(), _each(fill), sizes, _each(tips), strict=False)
        )
        if np.isfinite(place).all()
    ]
    spec = _spec(
        "ScatterplotLayer",
        rows,
        getPosition="@@=at",
        getFillColor="@@=colour",
        getRadius="@@=size",
        radiusUnits="pixels",
        stroked=max(sizes, default=0) > 2,
        getLineColor=colours.rgba(colours.paper()),
        getLineWidth=1,
        lineWidthUnits="pixels",
    )
    return Layer([spec], keys, places)


def arrows(
    legs: pd.DataFrame, colour: Each, tips: Each = "", keys: Sequence[Key] = (), width: ArrayLike = 2.5
) -> Layer:
    """Arrows along `legs`, which has from_lat, from_lon, to_lat and to_lon. `width` is in pixels."""
    rows, extent = _legs(legs, colour, tips, width)
    heads = _spec(
        "IconLayer",
        [{**row, "size": 8 + 2 * row["size"]} for row in rows],
        iconAtlas=f"data:image/svg+xml,{quote(ARROW_HEAD)}",
        iconMapping={"head": {"x": 0, "y": 0, "width": 64, "height": 64, "anchorX": 46, "mask": True}},
        getIcon="@@='head'",
        getPosition="@@=path[1]",
        getAngle="@@=angle",
        getSize="@@=size",
        getColor="@@=colour",
    )
    return Layer([_paths(rows), heads], keys, extent)


def shortened(legs: pd.DataFrame, first: float, last: float, aside: float = 0) -> pd.DataFrame:
    """The part of each leg between two shares of its length, moved to its right by the share `aside`."""
    lat, lon = legs["from_lat"], legs["from_lon"]
    north, east, narrowing = legs["to_lat"] - lat, legs["to_lon"] - lon, np.cos(np.radians(lat))
    lat, lon = lat - aside * east * narrowing, lon + aside * north / narrowing
    return legs.assign(
        from_lat=lat + first * north,
        from_lon=lon + first * east,
        to_lat=lat + last * north,
        to_lon=lon + last * east,
    )


def dashes(legs: pd.DataFrame, colour: Each, tips: Each = "", keys: Sequence[Key] = ()) -> Layer:
    """Thin dashed lines along `legs`, for ways that are made without a car."""
    rows, extent = _legs(legs, colour, tips, 1.5)
    dashed = {"extensions": [{"@@type": "PathStyleExtension", "dash": True}], "getDashArray": [5, 5]}
    return Layer([_paths(rows) | dashed], keys, extent)


def labels(
    lat: ArrayLike, lon: ArrayLike, texts: Iterable[object], on_dots: str | None = None, size: int = 12
) -> Layer:
    """Names on a pale ground, or short texts in the colour `on_dots`. Later ones give way first."""
    places = _places(lat, lon).tolist()
    wanted = [Label(x, y, str(text), size) for (x, y), text in zip(places, texts, strict=True)]
    return Layer([], labels=[each for each in wanted if np.isfinite(each.lon + each.lat)], on_dots=on_dots)


def text_spec(layer: Layer, placed: Sequence[Placed | None]) -> Spec:
    """A layer's labels, each where it has found room. One that had to leave its dot gets a tag."""
    usual = moved = {
        "colour": colours.rgba(colours.staff(), 0.85),
        "ground": colours.rgba(colours.paper(), 0.8),
    }
    if layer.on_dots:
        usual = {"colour": colours.rgba(layer.on_dots), "ground": colours.rgba(colours.CLEAR)}
        moved = {"colour": colours.rgba(colours.paper()), "ground": colours.rgba(colours.staff())}
    rows = [
        {"at": [label.lon, label.lat], "text": _text(room.text), "offset": room.offset}
        | (moved if any(room.offset) else usual)
        for label, room in zip(layer.labels, placed, strict=True)
        if room and room.text
    ]
    size = layer.labels[0].size
    return _spec(
        "TextLayer",
        rows,
        getPosition="@@=at",
        getText="@@=text",
        getPixelOffset="@@=offset",
        getColor="@@=colour",
        getSize=size,
        lineHeight=LINE_HEIGHT,
        background=True,
        getBackgroundColor="@@=ground",
        backgroundPadding=PADDING_PIXELS,
        backgroundBorderRadius=3,
        characterSet="auto",
        fontFamily="Arial, sans-serif",
        fontWeight=700,
        fontSettings={"fontSize": 2 * size},
    )


def _legs(
    legs: pd.DataFrame, colour: Each, tips: Each, width: ArrayLike
) -> tuple[list[Spec], np.typing.NDArray[np.float64]]:
    start, end = (_places(legs[f"{side}_lat"], legs[f"{side}_lon"]) for side in ("from", "to"))
    east, north = (end - start).T
    angles = np.degrees(np.arctan2(north, east * np.cos(np.radians(start[:, 1])))).round().tolist()
    sizes = np.broadcast_to(np.round(np.asarray(width, dtype=float), 1), len(legs)).tolist()
    paths = np.stack([start, end], axis=1).tolist()
    rows = [
        {"path": path, "angle": angle, "size": size, "colour": colours.rgba(shade), "tip": _text(tip)}
        for path, angle, size, shade, tip in zip(
            paths, angles, sizes, _each(colour), _each(tips), strict=False
        )
        if path[0] != path[1] and np.isfinite(angle)
    ]
    return rows, np.concatenate([start, end])


def _paths(rows: list[Spec]) -> Spec:
    return _spec(
        "PathLayer", rows, getPath="@@=path", getColor="@@=colour", getWidth="@@=size", widthUnits="pixels"
    )


def _spec(kind: str, rows: list[Spec], **options: Any) -> Spec:
    return {"@@type": kind, "data": rows, "pickable": any(row.get("tip") for row in rows), **options}


def _places(lat: ArrayLike, lon: ArrayLike) -> np.typing.NDArray[np.float64]:
    return np.column_stack([np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)]).round(DECIMALS)


def _rings(polygon: shapely.Polygon) -> list[Any]:
    return [shapely.get_coordinates(ring).round(DECIMALS).tolist() for ring in shapely.get_rings(polygon)]


def _each(texts: Each) -> Iterable[str]:
    return repeat(texts) if isinstance(texts, str) else texts


def _text(text: object) -> str:
    """deck.gl would take text that begins with @@ for an expression."""
    return f"\u2060{text}" if str(text).startswith("@@") else str(text)

"""The part of the world that a map shows at first."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

Places = np.typing.NDArray[np.float64]
"""Rows of longitude and latitude."""

WORLD_PIXELS = 512
"""The width of the whole world at zoom 0."""
MARGIN_PIXELS = 26
CLOSEST_ZOOM = 14.5


@dataclass(frozen=True)
class View:
    lat: float
    lon: float
    zoom: float
    width: float
    height: float

    @property
    def degrees_per_pixel(self) -> tuple[float, float]:
        """East and north."""
        east = 360 / WORLD_PIXELS / 2**self.zoom
        return east, east * float(np.cos(np.radians(self.lat)))

    def pixels(self, places: ArrayLike) -> np.typing.NDArray[np.float64]:
        """How far each place lies to the right of the view's middle, and how far below it."""
        lon, lat = np.radians(np.vstack([[self.lon, self.lat], np.reshape(places, (-1, 2))])).T
        mercator = np.column_stack([lon, -np.arcsinh(np.tan(lat))])
        return np.asarray((mercator[1:] - mercator[0]) * WORLD_PIXELS * 2**self.zoom / (2 * np.pi))

    def holds(self, places: ArrayLike) -> np.typing.NDArray[np.bool_]:
        return np.asarray((np.abs(self.pixels(places)) <= [self.width / 2, self.height / 2]).all(axis=1))


def fit(extent: Places, width: float, height: float) -> View:
    """The closest view of that many pixels that holds all the places."""
    extent = extent[np.isfinite(extent).all(axis=1)]
    if not len(extent):
        return View(0, 0, 0, width, height)
    low, high = extent.min(axis=0), extent.max(axis=0)
    lon, lat = (low + high) / 2
    pixels = np.maximum((high - low) / View(lat, lon, 0, width, height).degrees_per_pixel, 1e-9)
    zoom = min(float(np.log2((np.array([width, height]) - 2 * MARGIN_PIXELS) / pixels).min()), CLOSEST_ZOOM)
    return View(round(float(lat), 5), round(float(lon), 5), round(zoom, 2), width, height)

"""Straight-line distances, and a flat map in metres for one city."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from fleetshift.runtime.arrays import Floats

Shape = TypeVar("Shape", bound=BaseGeometry)

EARTH_RADIUS_KM = 6371.0088
METRES_PER_DEGREE = EARTH_RADIUS_KM * 1000 * np.pi / 180
KM_PER_DEGREE = round(METRES_PER_DEGREE / 1000, 1)


def straight_km(from_lat: ArrayLike, from_lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> Floats:
    """Great-circle distances. The arguments broadcast against each other."""
    lat1, lon1, lat2, lon2 = (
        np.radians(np.asarray(degrees, dtype=float)) for degrees in (from_lat, from_lon, to_lat, to_lon)
    )
    chord = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1))))


def straight_km_matrix(
    from_lat: ArrayLike, from_lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
) -> Floats:
    """From every origin (rows) to every destination (columns), and ten times sooner than `straight_km`.

    These are chords, which over 50 km fall short of the great circle by 13 cm.
    """
    return np.asarray(cdist(_in_space(from_lat, from_lon), _in_space(to_lat, to_lon)))


def _in_space(lat: ArrayLike, lon: ArrayLike) -> Floats:
    north, east = (np.radians(np.asarray(degrees, dtype=float)) for degrees in (lat, lon))
    out = np.cos(north)
    return np.asarray(
        EARTH_RADIUS_KM * np.column_stack([out * np.cos(east), out * np.sin(east), np.sin(north)])
    )


def area_km2(shape: shapely.MultiPolygon) -> float:
    """The size of a shape in degrees."""
    square_degrees = sum(part.area * np.cos(np.radians(part.centroid.y)) for part in shape.geoms)
    return float(square_degrees * KM_PER_DEGREE**2)


@dataclass(frozen=True)
class Plane:
    """Metres east and north of a centre. Within 50 km of it, distances are off by about 1% at most."""

    lat: float
    lon: float

    @classmethod
    def around(cls, lat: ArrayLike, lon: ArrayLike) -> "Plane":
        """The plane centred on the median of some positions."""
        return cls(float(np.nanmedian(np.asarray(lat, float))), float(np.nanmedian(np.asarray(lon, float))))

    @property
    def _metres_per_degree_east(self) -> float:
        return float(METRES_PER_DEGREE * np.cos(np.radians(self.lat)))

    def xy(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        x = (np.asarray(lon, dtype=float) - self.lon) * self._metres_per_degree_east
        return x, (np.asarray(lat, dtype=float) - self.lat) * METRES_PER_DEGREE

    def points(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """One row of x and y per position, as a k-d tree takes them."""
        return np.column_stack(self.xy(lat, lon))

    def lat_lon(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        lat = self.lat + np.asarray(y, dtype=float) / METRES_PER_DEGREE
        return lat, self.lon + np.asarray(x, dtype=float) / self._metres_per_degree_east

    def flatten(self, shape: Shape) -> Shape:
        """A shape in degrees, redrawn in metres."""
        return shapely.transform(shape, lambda lon_lat: self.points(lon_lat[:, 1], lon_lat[:, 0]))

    def unflatten(self, shape: Shape) -> Shape:
        """A shape in metres, redrawn in degrees."""
        return shapely.transform(shape, lambda xy: np.column_stack(self.lat_lon(xy[:, 0], xy[:, 1])[::-1]))

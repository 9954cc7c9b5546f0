"""The polygons of a map file, in degrees and laid over the bookings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from fleetshift.geography.area import joined
from fleetshift.inputs.files.shapes import Feature
from fleetshift.inputs.gbfs.feed import epoch_seconds
from fleetshift.inputs.positions import Position
from fleetshift.inputs.projections import are_metres, crs_for, in_degrees
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError

MOST = 0.5
"""Of the bookings' starts."""


@dataclass(frozen=True, eq=False)
class Zone:
    """A valid surface, and what the file says about it."""

    shape: MultiPolygon
    facts: dict[str, Any]
    counterclockwise: bool
    """How the file draws its outer rings."""

    def mirrored(self) -> "Zone":
        return replace(self, shape=shapely.transform(self.shape, np.fliplr))


@dataclass(frozen=True, eq=False)
class Drawing:
    """What the zones of one file are judged by."""

    name: str
    lat: Floats
    lon: Floats
    """Starts of bookings."""
    timezone: str
    notes: list[str]

    def share(self, shape: shapely.Geometry) -> float:
        """Of the starts that lie in it."""
        shapely.prepare(shape)
        return float(shapely.contains_xy(shape, self.lon, self.lat).mean())

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def period(self, start: object, end: object) -> tuple[float, float]:
        """In epoch seconds. An end that is not stated lies infinitely far off."""
        return self._moment(start) if start else -math.inf, self._moment(end) if end else math.inf

    def _moment(self, time: object) -> float:
        if math.isnan(seconds := epoch_seconds(time, self.timezone)):
            raise InputError(
                f"{self.name} dates a zone '{str(time)[:40]}', which is no time. Write it like "
                "2025-03-31T22:00:00+02:00."
            )
        return seconds


def zones_of(
    name: str, features: list[Feature], city: Position, crs: str | None, notes: list[str]
) -> Iterator[Zone]:
    """The features that are surfaces or closed lines. `crs` is for metres whose system is not stated."""
    features = [each for each in features if shapely.get_dimensions(each.geometry) > 0]
    if not all(np.isfinite(shapely.get_coordinates(each.geometry)).all() for each in features):
        raise InputError(f"{name} has a shape with a coordinate that is no number. Export it again.")
    x, y = shapely.get_coordinates([each.geometry for each in features if not each.crs] or None).T
    unstated = crs_for(x, y, city, crs, name, notes) if are_metres(x, y) else None
    for feature in features:
        shape = in_degrees(shapely.force_2d(feature.geometry), feature.crs or unstated, name)
        if not (np.abs(shapely.get_coordinates(shape)) <= 360).all():
            raise InputError(f"{name} has points that are not on the globe. Export it again in WGS84.")
        if isinstance(shape, shapely.LineString) and shape.is_ring:
            shape = shapely.Polygon(shape)
        if not (polygons := joined(shapely.make_valid(shape, method="structure"))).is_empty:
            rings = shapely.get_exterior_ring(shapely.get_parts(shape))
            yield Zone(polygons, feature.properties, bool(shapely.is_ccw(rings).all()))

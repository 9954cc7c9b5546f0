"""A table with a shape per row, as GeoJSON."""

import json
from collections.abc import Iterable

import pandas as pd
from shapely import Geometry, to_geojson

from fleetshift.exports.tables import with_iso_times


def geojson_bytes(frame: pd.DataFrame, geometries: Iterable[Geometry | None]) -> bytes:
    """One feature per row, with the columns as its properties. Shapes are WGS84, longitude first."""
    rows = json.loads(with_iso_times(frame).to_json(orient="records"))
    features = [
        {
            "type": "Feature",
            "properties": row,
            "geometry": None if shape is None else json.loads(to_geojson(shape)),
        }
        for row, shape in zip(rows, geometries, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()

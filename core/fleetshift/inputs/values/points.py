"""Positions that are written in one cell: WKT, GeoJSON, an object with lat and lon, or a bare pair."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from fleetshift.inputs.values.cells import Text
from fleetshift.inputs.values.numbers import Numbers, degrees

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_DECIMAL = r"[-+]?\d{1,3}[.,]\d+"
_KEYED = rf"""\b(?:%s)["']?\s*[:=]\s*["']?(?P<%s>{_NUMBER})"""
_WKB = r"(?i)0[01][0-9a-f]{40,}"


def _forms(last: bool) -> list[list[str]]:
    """The patterns of each form. A greedy skip takes them to the last point."""
    anything, to_comma, to_bracket = (".*", "(?:.*,)?", r"(?:.*\[)?") if last else ("", "", "")
    pair = rf"[\[(\s]*(?P<lon>{_NUMBER})\s*,\s*(?P<lat>{_NUMBER})"
    return [
        [rf"(?:POINT|LINESTRING)[ ZM]*\({to_comma}[(\s]*(?P<lon>{_NUMBER})\s+(?P<lat>{_NUMBER})"],
        [rf"""{anything}coordinates["']?\s*[:=]\s*{to_bracket}{pair}"""],
        [
            anything + _KEYED % ("lat|latitude|y", "lat"),
            anything + _KEYED % ("lng|lon|long|longitude|x", "lon"),
        ],
        [rf"^\[{to_bracket}[\[\s]*(?P<lon>{_DECIMAL})\s*,\s*(?P<lat>{_DECIMAL})"],
        [rf"^\(?\s*(?P<lat>{_DECIMAL})°?\s*[,;/| ]\s*(?P<lon>{_DECIMAL})°?\s*\)?$"],
    ]


def points(cells: Text, *, last: bool = False) -> tuple[Numbers, Numbers]:
    """Latitude and longitude of each cell's first or last point. A bare pair has the latitude first."""
    binary = cells.str.fullmatch(_WKB)
    if binary.any():
        shapes = shapely.from_wkb(cells[binary].to_numpy(), on_invalid="ignore")
        cells = cells.mask(binary, pd.Series(shapely.to_wkt(shapes, -1), cells.index[binary], "str"))
    found = {axis: np.full(len(cells), np.nan) for axis in ("lat", "lon")}
    for patterns in _forms(last):
        rest = np.isnan(found["lat"]) & cells.notna().to_numpy()
        for pattern in patterns if rest.any() else ():
            parts = pc.extract_regex(pa.array(cells[rest]), "(?is)" + pattern)
            for axis in parts.type.names:
                found[axis][rest] = degrees(pc.struct_field(parts, axis).to_pandas())
    return pd.Series(found["lat"], cells.index), pd.Series(found["lon"], cells.index)

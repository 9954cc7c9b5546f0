"""The table of an area's hexagons, each with a spot where a car may be left."""

import h3
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from fleetshift.geography.area import refuse_oversized
from fleetshift.geography.distance import Plane, area_km2
from fleetshift.geography.hexagons import cell_centres, cell_numbers, cell_outlines, cells_touching
from fleetshift.runtime.arrays import Floats, Rows

MOST_SPOTS_SAMPLED = 300_000
EDGE_MARGIN_DEGREES = 2e-5
"""About 2 m, so that a spot stays inside the area when its position is rounded."""


def list_cells(
    area: shapely.MultiPolygon, parked_lat: Floats, parked_lon: Floats, plane: Plane
) -> pd.DataFrame:
    """Columns: cell, lat, lon, x, y (its centre), spot_lat, spot_lon, and `parked`.

    The spot lies in the hexagon and in the area. Where cars have `parked`, it is the most central of
    their real positions.
    """
    refuse_oversized(area_km2(area))
    names = cells_touching(area)
    lat, lon = cell_centres(names)
    x, y = plane.xy(lat, lon)
    cells = pd.DataFrame({"cell": names, "lat": lat, "lon": lon, "x": x, "y": y})
    inner = area.buffer(-EDGE_MARGIN_DEGREES)
    shapely.prepare(inner)
    spots = _real_spots(cells, inner, parked_lat[-MOST_SPOTS_SAMPLED:], parked_lon[-MOST_SPOTS_SAMPLED:])
    cells["parked"] = cells.index.isin(spots.index)
    cells[["spot_lat", "spot_lon"]] = spots.combine_first(cells[["lat", "lon"]])[["lat", "lon"]]
    on_edge = cells[~shapely.contains_xy(inner, cells["spot_lon"], cells["spot_lat"])]
    overlaps = shapely.intersection(cell_outlines(on_edge["cell"].tolist()), inner)
    overlapping = shapely.area(overlaps) > 0
    inside = shapely.get_coordinates(shapely.point_on_surface(overlaps[overlapping]))
    cells.loc[on_edge.index[overlapping], ["spot_lon", "spot_lat"]] = inside
    return cells.drop(on_edge.index[~overlapping]).reset_index(drop=True)


def cell_index(cells: pd.DataFrame) -> pd.Index:
    """What `locate` looks hexagons up in."""
    index: pd.Index = pd.Index([h3.str_to_int(cell) for cell in cells["cell"]], dtype=np.int64)
    return index


def locate(index: pd.Index, lat: ArrayLike, lon: ArrayLike) -> Rows:
    """The row of each position's hexagon, or -1 if it has none."""
    return index.get_indexer(pd.Index(cell_numbers(lat, lon)))


def _real_spots(cells: pd.DataFrame, area: shapely.Geometry, lat: Floats, lon: Floats) -> pd.DataFrame:
    spots = pd.DataFrame({"lat": lat, "lon": lon, "row": locate(cell_index(cells), lat, lon)})
    spots = spots[(spots["row"] >= 0) & shapely.contains_xy(area, lon, lat)]
    middle = spots.groupby("row")[["lat", "lon"]].transform("median")
    off_centre = ((spots[["lat", "lon"]] - middle) ** 2).sum(axis=1)
    return spots.loc[off_centre.groupby(spots["row"]).idxmin()].set_index("row")

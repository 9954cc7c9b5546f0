"""H3 hexagons of about 400 m across: the finest places that Fleetshift tells apart."""

from collections.abc import Sequence
from itertools import repeat

import h3
import h3.api.basic_int as h3_numbers
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from fleetshift.runtime.arrays import Floats

RESOLUTION = 9


def cell_numbers(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.int64]:
    """The H3 number of each position's hexagon, or 0 where the position is missing."""
    lats, lons = np.asarray(lat, dtype=float), np.asarray(lon, dtype=float)
    known = np.isfinite(lats) & np.isfinite(lons)
    numbers = np.zeros(len(lats), dtype=np.int64)
    cells = map(h3_numbers.latlng_to_cell, lats[known], lons[known], repeat(RESOLUTION))
    numbers[known] = np.fromiter(cells, np.int64, count=known.sum())
    return numbers


def cell_names(lat: ArrayLike, lon: ArrayLike) -> list[str]:
    """The H3 name of each position's hexagon."""
    return [h3.int_to_str(number) for number in cell_numbers(lat, lon).tolist()]


def cells_touching(area: shapely.MultiPolygon) -> list[str]:
    """Every hexagon that overlaps the area, so that even a tiny part has one."""
    return sorted(h3.h3shape_to_cells_experimental(h3.geo_to_h3shape(area), RESOLUTION, "overlap"))


def cell_centres(cells: Sequence[str]) -> tuple[Floats, Floats]:
    """Latitudes and longitudes."""
    lat, lon = np.array([h3.cell_to_latlng(cell) for cell in cells]).reshape(-1, 2).T
    return lat, lon


def cell_outlines(cells: Sequence[str]) -> list[shapely.Polygon]:
    """Polygons with longitude first, as shapely and GeoJSON have it."""
    return [shapely.Polygon([corner[::-1] for corner in h3.cell_to_boundary(cell)]) for cell in cells]


def neighbourhoods(cells: Sequence[str]) -> csr_array:
    """A matrix with 1 where two of the hexagons are the same or touch."""
    disks = [h3.grid_disk(cell, 1) for cell in cells]
    rows = np.repeat(np.arange(len(cells)), [len(disk) for disk in disks])
    columns = pd.Index(cells).get_indexer(pd.Index([cell for disk in disks for cell in disk]))
    known = columns >= 0
    return csr_array((np.ones(known.sum()), (rows[known], columns[known])), shape=(len(cells), len(cells)))

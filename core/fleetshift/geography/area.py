"""The operating area, inferred from where rentals start and end when the operator gives none."""

import h3
import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetshift.geography.distance import Plane
from fleetshift.geography.hexagons import cell_centres, cell_numbers, cell_outlines
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.limits import HEXAGON_KM2, MAX_HEXAGONS, check_limit

SUPPORT_METRES = 550
SMALLEST_HOLE_M2 = 300_000
NARROWEST_GAP_METRES, WIDEST_GAP_METRES = 600, 2000


def infer_area(lat: ArrayLike, lon: ArrayLike, plane: Plane) -> shapely.MultiPolygon:
    """The hexagons that are in regular use, with small gaps closed.

    A stray point has little company and is left out. A detached place such as an airport has plenty.
    """
    numbers = cell_numbers(lat, lon)
    used, visits = np.unique(numbers[numbers > 0], return_counts=True)
    cells = np.array([h3.int_to_str(number) for number in used.tolist()])
    centres = plane.points(*cell_centres(cells.tolist()))
    regular = _in_regular_use(centres, visits.astype(float))
    refuse_oversized(regular.sum() * HEXAGON_KM2)
    covered = plane.flatten(shapely.union_all(cell_outlines(cells[regular].tolist())))
    reach = _usual_gap_metres(centres[regular]) / 2
    closed = covered.buffer(reach + 15, quad_segs=4).buffer(-reach, quad_segs=4).simplify(10)
    parts = [_without_small_holes(part) for part in polygons_of(closed).geoms]
    return plane.unflatten(polygons_of(shapely.union_all(parts)))


def polygons_of(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """The surfaces in a shape, without the lines and points that clipping leaves."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon" and part.area > 0])


def joined(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Its surfaces, with those that touch made one."""
    return polygons_of(shapely.union_all(list(polygons_of(shape).geoms)))


def refuse_oversized(km2: float, name: str | None = None) -> None:
    """Stop before an area's hexagons are listed if there would be too many."""
    remedy = "Give the operating area of one city with --area."
    check_limit(name or f"An area of {km2:,.0f} km²", km2 / HEXAGON_KM2, MAX_HEXAGONS, "hexagons", remedy)


def _in_regular_use(centres: Floats, visits: Floats) -> np.typing.NDArray[np.bool_]:
    tree = KDTree(centres)
    support = np.array([visits[near].sum() for near in tree.query_ball_point(centres, SUPPORT_METRES)])
    needed = min(max(0.1 * float(np.median(support)), 3), 10 + visits.sum() / 100_000)
    regular = support >= needed
    too_thin_to_tell = visits[regular].sum() < 0.9 * visits.sum()
    return np.ones_like(regular) if too_thin_to_tell else regular


def _usual_gap_metres(centres: Floats) -> float:
    """Stations and thin histories leave wide gaps between hexagons that still belong together."""
    if len(centres) < 2:
        return NARROWEST_GAP_METRES
    to_next = np.asarray(KDTree(centres).query(centres, k=2)[0])[:, 1]
    return float(np.clip(1.7 * np.quantile(to_next, 0.9), NARROWEST_GAP_METRES, WIDEST_GAP_METRES))


def _without_small_holes(part: shapely.Polygon) -> shapely.Polygon:
    holes = [ring for ring in part.interiors if shapely.Polygon(ring).area >= SMALLEST_HOLE_M2]
    return shapely.Polygon(part.exterior, holes)

"""Zones: P-median centres on driving time, and their Thiessen polygons clipped to the area."""

import geopandas as gpd
import h3
import numpy as np
import pandas as pd
import shapely

from fleetshift.geography.area import polygons_of
from fleetshift.geography.distance import Plane
from fleetshift.geography.hexagons import RESOLUTION
from fleetshift.geography.p_median import p_median
from fleetshift.geography.travel import Travel
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.limits import HEXAGON_KM2

USUAL_ZONE_KM2 = 8
FEWEST_BOOKINGS_PER_ZONE = 100
MOST_SUGGESTED = 40
MOST_CANDIDATE_CENTRES = 500


def draw_zones(
    area: shapely.MultiPolygon, cells: pd.DataFrame, count: int | None, travel: Travel, plane: Plane
) -> gpd.GeoDataFrame:
    """Zones Z1, Z2, ... with `lat` and `lon` of their centres, the main part's first.

    `cells` has cell, spot_lat, spot_lon and bookings. Each detached part of the area is a zone of its own,
    unless `count` is too small for that: then the quietest parts join their nearest zone.
    """
    parts = shapely.get_parts(area)
    part_of_cell = nearest_shapes(parts, cells["spot_lat"].to_numpy(), cells["spot_lon"].to_numpy())
    bookings = np.bincount(part_of_cell, cells["bookings"], len(parts)).astype(float)
    cell_counts = np.bincount(part_of_cell, minlength=len(parts))
    ranked = [part for part in np.lexsort((-cell_counts, -bookings)) if cell_counts[part]]
    inner = _suggested_inner_zones(cells)
    count = count or inner + min(len(ranked) - 1, MOST_SUGGESTED)
    own = ranked[: max((count + 1) // 2, count - inner + 1)]

    centres, shapes = [], []
    for part, share in zip(own, _share_out(count, bookings[own], cell_counts[own]), strict=True):
        part_centres = _centres(cells[part_of_cell == part], share, travel)
        centres.append(part_centres)
        shapes += _thiessen_polygons(parts[part], part_centres, plane)
    tree = shapely.STRtree(shapes)
    for part in np.delete(parts, own):
        nearest = tree.nearest(part)
        shapes[nearest] = polygons_of(shapes[nearest].union(part))
    zones = pd.concat(centres, ignore_index=True)
    zones.insert(0, "zone", [f"Z{number + 1}" for number in zones.index])
    return gpd.GeoDataFrame(zones, geometry=shapes, crs="EPSG:4326")


def nearest_shapes(shapes: np.typing.NDArray[np.object_], lat: Floats, lon: Floats) -> Rows:
    """For each position, the shape that holds it or else lies nearest."""
    points = np.asarray(shapely.points(lon, lat))
    nearest = np.full(len(points), -1, dtype=np.intp)
    shape, point = shapely.STRtree(points).query(shapes, predicate="intersects")
    nearest[point] = shape
    nearest[nearest < 0] = shapely.STRtree(shapes).nearest(points[nearest < 0])
    return nearest


def _suggested_inner_zones(cells: pd.DataFrame) -> int:
    """Zones of about the field trial's size, and none so thin that its averages are noise."""
    by_size = round((cells["bookings"] > 0).sum() * HEXAGON_KM2 / USUAL_ZONE_KM2)
    by_bookings = cells["bookings"].sum() // FEWEST_BOOKINGS_PER_ZONE
    return int(np.clip(min(max(by_size, 6), by_bookings), 1, MOST_SUGGESTED))


def _share_out(count: int, bookings: Floats, cell_counts: Rows) -> list[int]:
    """Give each part one zone, and each further zone to the part where it shortens the most trips."""
    zones = np.ones(len(bookings), dtype=int)
    for _ in range(min(count, cell_counts.sum()) - len(zones)):
        saving = (bookings + 1) * np.sqrt(cell_counts) * (zones**-0.5 - (zones + 1) ** -0.5)
        zones[np.where(zones < cell_counts, saving, -1).argmax()] += 1
    return [int(share) for share in zones]


def _centres(cells: pd.DataFrame, count: int, travel: Travel) -> pd.DataFrame:
    """The P-median of one part, from north to south. A large part is pooled into coarser hexagons."""
    points = cells.sort_values("bookings", ascending=False, kind="stable")
    for resolution in range(RESOLUTION - 1, 0, -1):
        parents = np.array([h3.cell_to_parent(cell, resolution) for cell in points["cell"]])
        if len(points) <= MOST_CANDIDATE_CENTRES or len(set(parents)) < count:
            break
        pooled = points.groupby(parents)["bookings"].transform("sum")
        points = points.assign(bookings=pooled)[~pd.Index(parents).duplicated()]
    lat, lon = points["spot_lat"].to_numpy(), points["spot_lon"].to_numpy()
    _, minutes = travel.matrix(lat, lon, lat, lon)
    sites = p_median((minutes + minutes.T) / 2, count, points["bookings"] + 1e-3).sites
    return pd.DataFrame({"lat": lat[sites], "lon": lon[sites]}).sort_values("lat", ascending=False)


def _thiessen_polygons(
    part: shapely.Polygon, centres: pd.DataFrame, plane: Plane
) -> list[shapely.MultiPolygon]:
    if len(centres) == 1:
        return [polygons_of(part)]
    sites = shapely.MultiPoint(plane.points(centres["lat"], centres["lon"]))
    tiles = shapely.voronoi_polygons(sites, extend_to=plane.flatten(part).buffer(100), ordered=True)
    return [polygons_of(plane.unflatten(tile).intersection(part)) for tile in tiles.geoms]

"""The charging sites that the crew can use, and their free points."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fleetshift.history.city import City

PLUGGED_WITHIN_METRES = 250
"""A plugged-in car further than this from every listed site uses one that is not listed."""
SITES_NEARBY = 16


def usable_chargers(city: City, plugged: pd.DataFrame, open_cells: NDArray[np.bool_]) -> pd.DataFrame:
    """The sites in `open_cells`: lat, lon, cell, zone, and `free`, the points not taken by `plugged` cars."""
    sites = _sites(city)
    plugged = plugged.dropna()
    tree = KDTree(city.plane.points(sites["lat"], sites["lon"]))
    points = city.plane.points(plugged["lat"], plugged["lon"])
    _, nearby = tree.query(points, SITES_NEARBY, distance_upper_bound=PLUGGED_WITHIN_METRES)
    free = np.append(sites["points"].to_numpy(int), 0)
    for nearest_first in np.asarray(nearby):
        # GPS cannot tell neighbouring pillars apart, so each car takes the nearest point that is left.
        free[nearest_first[free[nearest_first] > 0][:1]] -= 1
    sites = sites.assign(free=free[:-1])
    return sites[sites["inside"] & open_cells[sites["cell"]]].reset_index(drop=True)


def _sites(city: City) -> pd.DataFrame:
    """Registers list each pillar of a site on a row of its own; their points add up."""
    listed = city.inputs.chargers
    listed = pd.DataFrame(np.zeros((0, 3)), columns=["lat", "lon", "points"]) if listed is None else listed
    sites = listed.groupby(["lat", "lon"], as_index=False).agg(points=("points", "sum"))
    cell = city.locate(sites["lat"], sites["lon"])
    inside = (cell >= 0) & shapely.contains_xy(city.area, sites["lon"], sites["lat"])
    return sites.assign(cell=cell, zone=city.zone_of(cell), inside=inside)

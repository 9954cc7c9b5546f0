"""The street that passes nearest to a position, with a house number if one is close."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.geography.distance import Plane
from fleetshift.runtime.arrays import Floats

STEP_METRES = 10
"""Streets are searched as points this far apart."""
PATH_METRES = 60
"""Paths and squares are searched as if they lay this far above the ground, so that a street close by wins."""
HOUSE_METRES = 50
HOUSES_TRIED = 8


@dataclass(frozen=True, eq=False)
class StreetMap:
    stretches: pd.DataFrame
    """from_lat, from_lon, to_lat, to_lon, street and is_path, for each straight piece of a named way."""
    houses: pd.DataFrame
    """lat, lon, street, number"""


class StreetNames:
    def __init__(self, streets: StreetMap, plane: Plane) -> None:
        stretches, self._houses = streets.stretches, streets.houses
        start, end = (plane.points(stretches[f"{at}_lat"], stretches[f"{at}_lon"]) for at in ("from", "to"))
        steps = 1 + (np.linalg.norm(end - start, axis=1) // STEP_METRES).astype(np.intp)
        self._stretch = np.repeat(np.arange(len(stretches)), steps)
        step = np.arange(steps.sum()) - (steps.cumsum() - steps)[self._stretch]
        along = ((step + 0.5) / steps[self._stretch])[:, None]
        self._streets = stretches["street"]
        points = start[self._stretch] + along * (end - start)[self._stretch]
        heights = PATH_METRES * stretches["is_path"].to_numpy()[self._stretch]
        self._street_tree = _tree(np.column_stack([points, heights]))
        self._house_tree = _tree(plane.points(self._houses["lat"], self._houses["lon"]))

    def nearest(self, points: Floats, metres: float) -> list[str]:
        """Such as "Fabianinkatu 12" for each point of the plane, or empty without a street in `metres`."""
        away, rows = self._street_tree.query(np.pad(points, ((0, 0), (0, 1))), distance_upper_bound=metres)
        found = np.isfinite(away)
        streets = self._streets.iloc[self._stretch[np.asarray(rows)[found]]].tolist()
        addresses = np.full(len(points), "", dtype=object)
        addresses[found] = self._with_numbers(points[found], streets)
        return list(addresses)

    def _with_numbers(self, points: Floats, streets: list[str]) -> list[str]:
        """Only a house of the same street lends its number."""
        away, rows = self._house_tree.query(points, HOUSES_TRIED, distance_upper_bound=HOUSE_METRES)
        point, rank = np.nonzero(np.isfinite(away))
        houses = self._houses.iloc[np.asarray(rows)[point, rank]]
        numbered: dict[int, str] = {}
        for at, street, number in zip(point.tolist(), houses["street"], houses["number"], strict=True):
            if street == streets[at]:
                numbered.setdefault(at, f"{street} {number}")
        return [numbered.get(at, street) for at, street in enumerate(streets)]


def _tree(points: Floats) -> KDTree:
    """Quick to build, since it is asked only a few thousand times."""
    return KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)

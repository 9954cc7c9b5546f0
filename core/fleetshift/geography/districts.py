"""Named parts of a city, which may lie within each other."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from fleetshift.geography.distance import Plane
from fleetshift.runtime.arrays import Floats

REACH_METRES = 1500
"""Of a district that is known only by its middle."""
OUTSKIRTS_METRES = 5000
FEWEST_WITH_A_TITLE = 3
_TITLE = re.compile(
    r"(?i)(stadtbezirk|bezirksteil|stadtteil|ortsteil|bezirk|district|borough|quartier|quartiere|distrito"
    r"|barrio|bairro|stadsdeel|wijk|dzielnica|osiedle) (?:\d+ )?(?=\w)"
)


@dataclass(frozen=True, eq=False)
class Districts:
    names: tuple[str, ...]
    shapes: NDArray[np.object_]
    """In degrees: each one's outline or, where that is unknown, a point in its middle."""

    @classmethod
    def named(cls, names: Sequence[str], shapes: Sequence[shapely.Geometry]) -> "Districts":
        """Without the title that several names share: nobody says "Stadtbezirk Laim"."""
        titles = [_TITLE.match(name) for name in names]
        uses = Counter(title[1] for title in titles if title)
        short = (
            name[title.end() :]
            if title and uses[title[1]] >= FEWEST_WITH_A_TITLE and name[title.end()].isupper()
            else name
            for name, title in zip(names, titles, strict=True)
        )
        return cls(tuple(short), np.array(shapes, dtype=object))

    def at(self, lat: Floats, lon: Floats, plane: Plane) -> list[str]:
        """The smallest district around each position, or else the one with the nearest middle, or ""."""
        found = np.full(len(lat), -1)
        points, is_point = shapely.points(lon, lat), shapely.get_dimensions(self.shapes) == 0
        middles = shapely.STRtree(plane.flatten(self.shapes[is_point]))
        point, middle = middles.query_nearest(
            shapely.points(plane.points(lat, lon)), REACH_METRES, all_matches=False
        )
        found[point] = np.flatnonzero(is_point)[middle]
        district, point = shapely.STRtree(np.asarray(points)).query(self.shapes, predicate="intersects")
        smallest_first = np.argsort(shapely.area(self.shapes)[district], kind="stable")
        inside, first = np.unique(point[smallest_first], return_index=True)
        found[inside] = district[smallest_first][first]
        return [self.names[row] if row >= 0 else "" for row in found]

    def outskirts(self, lat: Floats, lon: Floats, plane: Plane) -> list[str]:
        """Such as "2 km outside Solln" for positions beyond the districts, or "" for those far beyond."""
        flat = plane.flatten(self.shapes)  # type: ignore[type-var]
        points = np.asarray(shapely.points(plane.points(lat, lon)))
        (point, district), metres = shapely.STRtree(flat).query_nearest(
            points, OUTSKIRTS_METRES, return_distance=True
        )
        names = [""] * len(lat)
        for row in np.argsort(-shapely.area(flat)[district], kind="stable"):
            km = round(metres[row] / 1000)
            names[point[row]] = f"{f'{km} km' if km else 'just'} outside {self.names[district[row]]}"
        return names

    def most_like(self, shape: shapely.Geometry, lat: float, lon: float) -> str:
        """Of the districts around a position, the one that matches the shape best, or ""."""
        around = np.flatnonzero(shapely.contains_xy(self.shapes, lon, lat))
        shared = shapely.area(shapely.intersection(self.shapes[around], shape))
        together = shapely.area(self.shapes[around]) + shapely.area(shape) - shared
        return self.names[around[np.argmax(shared / together)]] if len(around) else ""

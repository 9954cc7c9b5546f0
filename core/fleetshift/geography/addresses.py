"""Addresses for positions, from a street map and from those that the inputs mention."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetshift.geography.distance import Plane
from fleetshift.geography.street_names import StreetMap, StreetNames

FARTHEST_METRES = 200
"""An address further off than this would send a worker to the wrong street."""
SAME_SPOT_METRES = 20
"""So close to a station or a charger, its own name says more than the map's street."""


class AddressBook:
    """Built from a table with lat, lon and address, where later rows are the more recent."""

    def __init__(self, known: pd.DataFrame, plane: Plane, streets: StreetMap | None = None) -> None:
        known = known.dropna()
        known = known[known["address"] != ""].drop_duplicates(["lat", "lon"], keep="last")
        self._plane = plane
        self._addresses = np.array([*known["address"], ""], dtype=object)
        self._tree = KDTree(plane.points(known["lat"], known["lon"]))
        self._streets = streets and StreetNames(streets, plane)

    def nearest(self, lat: ArrayLike, lon: ArrayLike, metres: float = FARTHEST_METRES) -> list[str]:
        """The nearest known address within `metres` of each position, or an empty text."""
        points = self._plane.points(lat, lon)
        away, rows = self._tree.query(points, distance_upper_bound=metres)
        addresses = self._addresses[np.asarray(rows)]
        if self._streets:
            streets = np.array(self._streets.nearest(points, metres), dtype=object)
            addresses = np.where((streets != "") & (away > SAME_SPOT_METRES), streets, addresses)
        return list(addresses)

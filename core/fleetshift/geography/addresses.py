"""Addresses for positions, from those that the inputs mention."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetshift.geography.distance import Plane

FARTHEST_METRES = 200
"""An address further off than this would send a worker to the wrong street."""


class AddressBook:
    """Built from a table with lat, lon and address, where later rows are the more recent."""

    def __init__(self, known: pd.DataFrame, plane: Plane) -> None:
        known = known.dropna()
        known = known[known["address"] != ""].drop_duplicates(["lat", "lon"], keep="last")
        self._plane = plane
        self._addresses = np.array([*known["address"], ""], dtype=object)
        self._tree = KDTree(plane.points(known["lat"], known["lon"]))

    def nearest(self, lat: ArrayLike, lon: ArrayLike) -> list[str]:
        """The nearest known address to each position, or an empty text."""
        _, rows = self._tree.query(self._plane.points(lat, lon), distance_upper_bound=FARTHEST_METRES)
        return list(self._addresses[np.asarray(rows)])

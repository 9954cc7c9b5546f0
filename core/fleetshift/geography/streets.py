"""Fastest routes on a directed street network."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from fleetshift.geography.distance import Plane
from fleetshift.runtime.arrays import Floats, Rows

OFF_NETWORK_METRES = 300
MOST_DISTANCES_AT_ONCE = 4_000_000
SECONDS_PER_METRE_NUDGE = 1e-7


class StreetNetwork:
    """The largest part of a network in which every node reaches every other.

    `nodes` has lat and lon. `edges` has source and target (rows of `nodes`), metres and seconds;
    an edge without seconds is driven at `speed_kmh`.
    """

    def __init__(self, nodes: pd.DataFrame, edges: pd.DataFrame, speed_kmh: float) -> None:
        seconds = edges["seconds"].fillna(edges["metres"] * 3.6 / speed_kmh).clip(lower=1e-3)
        edges = edges.assign(seconds=seconds).sort_values("seconds").drop_duplicates(["source", "target"])
        ends = (edges["source"].to_numpy(np.int32), edges["target"].to_numpy(np.int32))
        shape = (len(nodes), len(nodes))
        self._seconds = csr_array((edges["seconds"].to_numpy(float), ends), shape=shape)
        # A second search with each metre adding a trace of time tells the length of the fastest route.
        nudged = edges["seconds"] + SECONDS_PER_METRE_NUDGE * edges["metres"]
        self._nudged_seconds = csr_array((nudged.to_numpy(float), ends), shape=shape)
        _, component = connected_components(self._seconds, connection="strong")
        self._nodes = np.flatnonzero(component == np.bincount(component).argmax())
        self._plane = Plane.around(nodes["lat"], nodes["lon"])
        self._tree = KDTree(self._plane.points(nodes["lat"], nodes["lon"])[self._nodes])

    def nearest_nodes(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Rows, Floats]:
        """Each position's node, -1 if it is off the network, and the kilometres to it."""
        metres, nearest = self._tree.query(np.stack(self._plane.xy(lat, lon), axis=-1))
        return np.where(metres <= OFF_NETWORK_METRES, self._nodes[nearest], -1), np.asarray(metres) / 1000

    def fastest(self, sources: Rows, targets: Rows) -> tuple[Floats, Floats]:
        """Kilometres and minutes from each source to its own target."""
        seconds, nudged = np.empty(len(sources)), np.empty(len(sources))
        starts, start_of = np.unique(sources, return_inverse=True)
        batch = max(MOST_DISTANCES_AT_ONCE // self._seconds.shape[0], 1)
        for first in range(0, len(starts), batch):
            asked = (start_of >= first) & (start_of < first + batch)
            for graph, result in ((self._seconds, seconds), (self._nudged_seconds, nudged)):
                reached = dijkstra(graph, indices=starts[first : first + batch])
                result[asked] = reached[start_of[asked] - first, targets[asked]]
        return (nudged - seconds) / SECONDS_PER_METRE_NUDGE / 1000, seconds / 60

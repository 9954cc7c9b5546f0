"""Sites for stations, from the places where free-floating rentals start and end (Li 2022, section 3.2)."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fleetshift.geography.p_median import p_median
from fleetshift.runtime.arrays import Floats
from fleetshift.settings.stations import Clustering

MOST_MEDOID_CANDIDATES = 600
MOST_PLACES = 5000
CORE_SHARES = (0.0025, 0.005, 0.01, 0.02, 0.04)
"""Shares of all points that DBSCAN may demand within a walk of a core point."""


def site_stations(points: Floats, count: int, method: Clustering, *, walk_metres: float, seed: int) -> Floats:
    """Up to `count` sites for `points`, both as rows of x and y in metres.

    There are fewer where the points lie at fewer places, or DBSCAN finds fewer dense areas.
    Only k-means can choose a site where no car has stood.
    """
    most = max(MOST_MEDOID_CANDIDATES, 4 * count) if method == "k-medoids" else MOST_PLACES
    places, weights = _pooled(points, most)
    if method == "dbscan":
        return _dense_areas(places, weights, walk_metres)[:count]
    if len(places) <= count:
        return places
    if method == "k-means":
        return _means(places, weights, count, seed)
    return places[p_median(cdist(places, places), count, weights).sites]


def _pooled(points: Floats, most: int) -> tuple[Floats, Floats]:
    """At most `most` of the points, each standing for those in its square of the finest grid that will do."""
    side_metres = 25.0
    while True:
        column, row = ((points - points.min(axis=0)) // side_metres).astype(np.int64).T
        squares, square = np.unique(column * (row.max() + 1) + row, return_inverse=True)
        if len(squares) <= most:
            weights = np.bincount(square).astype(float)
            return _most_central(points, square, np.ones(len(points))), weights
        side_metres *= max(1.1, (len(squares) / most) ** 0.5)


def _most_central(points: Floats, group: NDArray[np.intp], weights: Floats) -> Floats:
    """For each group, numbered from 0, its point nearest to its centre of weight."""
    sums = np.column_stack([np.bincount(group, weights * axis) for axis in points.T])
    centres = sums / np.bincount(group, weights)[:, None]
    order = np.lexsort((np.linalg.norm(points - centres[group], axis=1), group))
    return points[order[np.searchsorted(group[order], np.arange(len(centres)))]]


def _means(places: Floats, weights: Floats, count: int, seed: int) -> Floats:
    from sklearn.cluster import KMeans

    means = KMeans(count, n_init=10, random_state=seed).fit(places, sample_weight=weights)
    return np.asarray(means.cluster_centers_)


def _dense_areas(places: Floats, weights: Floats, walk_metres: float) -> Floats:
    """The middle of each dense area, busiest first, at the density that tells the most areas apart."""
    from sklearn.cluster import DBSCAN

    densest = max(weights[near].sum() for near in KDTree(places).query_ball_point(places, walk_metres))
    fewest_points = [int(np.clip(share * weights.sum(), 1, densest)) for share in CORE_SHARES]
    labellings = [
        DBSCAN(walk_metres, min_samples=fewest).fit_predict(places, sample_weight=weights)
        for fewest in fewest_points
    ]
    area = max(labellings, key=np.max)
    dense = area >= 0
    middles = _most_central(places[dense], area[dense], weights[dense])
    return middles[np.argsort(-np.bincount(area[dense], weights[dense]), kind="stable")]

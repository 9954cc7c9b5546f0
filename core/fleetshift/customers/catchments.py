"""Where the customer of each booking may have stood: wherever the booked car was the nearest one."""

import numpy as np
from scipy.spatial import KDTree

from fleetshift.runtime.arrays import Floats

RAYS = 12
RAY_ANGLE = 2 * np.pi / RAYS
NEIGHBOURS = (16, 80)
"""Cars to look at first, and then for the few catchments that these leave in doubt."""
SAME_SPOT_METRES = 2
CROWD_METRES = 500


def ray_lengths(taken: Floats, directions: Floats, spots: Floats, reach_metres: float) -> Floats:
    """How far each booked car was the nearest one, along each of its rays: [booking, ray].

    `taken` has rows of x, y and time, `directions` unit vectors by [booking, axis, ray], and `spots` the
    rows of `occupied_spots`. A ray ends where it first crosses the line halfway to another car, so the
    rays trace the car's Voronoi cell at that moment.
    """
    lengths = np.full(directions[:, 0].shape, float(reach_metres))
    if not len(spots) or not len(taken):
        return lengths
    tree, doubtful = KDTree(spots[:, :2], balanced_tree=False), np.arange(len(taken))
    for count in NEIGHBOURS:
        cars = taken[doubtful]
        metres, other = (
            np.reshape(found, (len(cars), -1)) for found in tree.query(cars[:, :2], min(count, len(spots)))
        )
        x, y, since, until = (column[other] for column in spots.T)
        rival = (since < cars[:, 2:]) & (until > cars[:, 2:]) & (metres > SAME_SPOT_METRES)
        offsets = np.stack([x - cars[:, :1], y - cars[:, 1:2]], axis=2)
        pull = offsets * (2 * rival / np.maximum(metres, 1) ** 2)[:, :, None]
        lengths[doubtful] = 1 / np.maximum((pull @ directions[doubtful]).max(axis=1), 1 / reach_metres)
        doubtful = doubtful[2 * lengths[doubtful].max(axis=1) > metres[:, -1]]
        if not len(doubtful) or count >= len(spots):
            break
    return lengths


def crowds(cars: Floats, spots: Floats) -> Floats:
    """How many occupied spots lay around each car (rows of x, y and time), its own included."""
    here, all_spots = (KDTree(rows[:, :2], balanced_tree=False) for rows in (cars, spots))
    pairs = here.sparse_distance_matrix(all_spots, CROWD_METRES, output_type="ndarray")
    time, since, until = cars[pairs["i"], 2], spots[pairs["j"], 2], spots[pairs["j"], 3]
    rival = (since < time) & (until > time) & (pairs["v"] > SAME_SPOT_METRES)
    return np.asarray(1 + np.bincount(pairs["i"][rival], minlength=len(cars)), dtype=float)

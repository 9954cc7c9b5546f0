"""How far a car in one cell can stand in for a car in another."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fleetshift.simulation.world import World

SQUARE_METRES, FARTHEST_METRES, NEGLIGIBLE = 50, 1000, 0.02


def substitution(world: World) -> csr_array:
    """[cell, cell]: the share of one car's customers who would also book the other, from 1 down to 0."""
    axis = np.arange(-2 * FARTHEST_METRES, 2 * FARTHEST_METRES + 1, SQUARE_METRES)
    rings = np.arange(0, 3 * FARTHEST_METRES, SQUARE_METRES / 2)
    willing = np.interp(np.hypot(axis[:, None], axis), rings, world.demand.choice.willing(rings))
    shifts = range(len(axis) // 2)
    shared = np.array([(willing[shift:] * willing[: len(axis) - shift]).sum() for shift in shifts])
    shared /= shared[0]
    tree = KDTree(np.column_stack([world.spots.members["x"], world.spots.members["y"]]))
    pairs = tree.sparse_distance_matrix(
        tree, SQUARE_METRES * np.count_nonzero(shared > NEGLIGIBLE), output_type="ndarray"
    )
    shares = np.interp(pairs["v"] / SQUARE_METRES, shifts, shared)
    return csr_array((shares, (pairs["i"], pairs["j"])), shape=(tree.n, tree.n))

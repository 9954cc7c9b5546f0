"""How far a car in one cell can stand in for a car in another."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.compiling import entry_point
from fleetshift.simulation.world import World

SQUARE_METRES, FARTHEST_METRES, NEGLIGIBLE = 50, 1000, 0.02


class Substitutes(NamedTuple):
    """For pairs of cells, the share of one car's customers who would also book the other, from 1 down to 0.

    It is a sparse matrix taken apart, so that compiled code can read it.
    """

    shares: Floats
    cells: Rows
    firsts: Rows
    """A cell's pairs run from its entry to the next."""

    def around(self, amounts: Floats | Rows) -> Floats:
        """For each cell, the amounts of all cells by their shares."""
        return _summed(self, np.asarray(amounts, dtype=float))

    def squared(self) -> "Substitutes":
        """Shares that fall off sooner."""
        return self._replace(shares=self.shares**2)


@entry_point
def _summed(near: Substitutes, amounts: Floats) -> Floats:
    sums = np.zeros(len(amounts))
    for cell in np.flatnonzero(amounts):  # The shares are the same both ways.
        amount, pairs = amounts[cell], slice(near.firsts[cell], near.firsts[cell + 1])
        for other, share in zip(near.cells[pairs], near.shares[pairs]):  # noqa: B905 (numba has no strict)
            sums[np.uintp(other)] += share * amount
    return sums


def substitution(world: World) -> Substitutes:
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
    matrix = csr_array((shares, (pairs["i"], pairs["j"])), shape=(tree.n, tree.n))
    return Substitutes(matrix.data, matrix.indices.astype(np.intp), matrix.indptr.astype(np.intp))

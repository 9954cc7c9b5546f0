"""The places at which customers appear: a grid over the streets in use, and each station or hub."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fleetshift.history.city import City
from fleetshift.runtime.arrays import Flags, Floats, Rows

SPOT_METRES = 40
HUB_ENDS, HUB_CONTRAST, HUB_SURROUNDINGS_METRES = 12, 25, 300
"""A spot is a hub if this many trips end there, and this many times more than in the spots around it."""
WIDTHS_METRES = (50.0, 150.0, 400.0)
"""Trip ends are spread over a mixture of these."""
MIXING_STEPS = 60
EVEN_SHARE, NEGLIGIBLE_SHARE = 0.01, 0.004


@dataclass(frozen=True, eq=False)
class Points:
    """Positions are metres on the city's plane."""

    x: Floats
    y: Floats
    side: Floats
    """Customers stand anywhere in a square this wide around the point. 0 at a hub."""
    cell: Rows
    visits: Floats
    """The trips that end there, smoothed. Unlike starts, they need no car to be standing there."""

    def __len__(self) -> int:
        return len(self.x)


def demand_points(city: City, ends: Floats, spacing: float) -> Points:
    """`ends` are rows of x and y where people were seen to be."""
    spot = spot_numbers(*ends.T)
    counts = np.bincount(spot).astype(float)
    centres = np.column_stack([np.bincount(spot, axis) / counts for axis in ends.T])
    scatter = np.bincount(spot, np.abs(ends - centres[spot]).sum(axis=1)) / counts
    is_hub = _stand_out(centres, counts) | ((counts >= 3) & (scatter < 0.1))
    grid, visits = _grid(city, centres[~is_hub], counts[~is_hub], spacing, NEGLIGIBLE_SHARE * counts.sum())
    x, y = np.vstack([centres[is_hub], grid]).T.copy()
    side = np.repeat([0, spacing], [is_hub.sum(), len(grid)]).astype(float)
    return Points(x, y, side, city.nearest_cell(*city.plane.lat_lon(x, y)), np.append(counts[is_hub], visits))


def cell_shares(city: City, points: Points) -> csr_array:
    """[cell, point]: the share of a point's square that lies in each hexagon, or nearest to it."""
    east, north = (axis.ravel() for axis in np.meshgrid(*[(np.arange(4) - 1.5) / 4] * 2))
    places = [
        (middle[:, None] + points.side[:, None] * step).ravel()
        for middle, step in ((points.x, east), (points.y, north))
    ]
    cell = np.asarray(city.cell_tree.query(np.column_stack(places))[1])
    point = np.repeat(np.arange(len(points)), len(east))
    return csr_array(
        (np.full(len(point), 1 / len(east)), (cell, point)), shape=(len(city.cells), len(points))
    )


def spot_numbers(x: Floats, y: Floats, metres: float = SPOT_METRES) -> Rows:
    """Equal for positions in the same small square, counting from 0."""
    return pd.factorize(square_keys(x, y, metres))[0]


def square_keys(x: ArrayLike, y: ArrayLike, metres: float = SPOT_METRES) -> Floats:
    return np.asarray(np.floor(np.asarray(x) / metres) * 2**26 + np.floor(np.asarray(y) / metres))


def _stand_out(centres: Floats, counts: Floats) -> Flags:
    busy = np.flatnonzero(counts >= HUB_ENDS)
    pairs = KDTree(centres[busy]).sparse_distance_matrix(
        KDTree(centres), HUB_SURROUNDINGS_METRES, output_type="ndarray"
    )
    around = np.bincount(pairs["i"], counts[pairs["j"]], len(busy))
    hubs = busy[counts[busy] > HUB_CONTRAST * around * SPOT_METRES**2 / (np.pi * HUB_SURROUNDINGS_METRES**2)]
    return np.isin(np.arange(len(counts)), hubs)


def _grid(
    city: City, ends: Floats, counts: Floats, spacing: float, negligible: float
) -> tuple[Floats, Floats]:
    """The squares of the area, without the quietest, and their share of these ends."""
    if not len(ends):
        return np.zeros((0, 2)), np.zeros(0)
    steps = np.arange(-(reach := 200 // spacing + 1), reach + 1)
    around = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    squares = (np.floor(city.cells[["x", "y"]].to_numpy() / spacing)[:, None] + around).reshape(-1, 2)
    grid = (
        squares[np.unique(square_keys(squares[:, 0], squares[:, 1], 1), return_index=True)[1]] + 0.5
    ) * spacing
    grid = grid[city.locate(*city.plane.lat_lon(*grid.T)) >= 0]
    if not len(grid):
        return ends, counts
    tree = KDTree(grid)
    ended = np.bincount(tree.query(ends)[1], counts, len(grid))
    pairs = tree.sparse_distance_matrix(tree, 2 * WIDTHS_METRES[-1], output_type="ndarray")
    visits = EVEN_SHARE * ended.mean() + _smoothed(ended.astype(float), pairs["i"], pairs["j"], pairs["v"])
    order = np.argsort(visits, kind="stable")
    kept = np.sort(order[np.cumsum(visits[order]) > negligible])
    return grid[kept], visits[kept]


def _smoothed(ended: Floats, square: Rows, other: Rows, metres: Floats) -> Floats:
    """The widths are mixed so as to predict each end best from all the others."""
    maps, own_shares = [], []
    for width in WIDTHS_METRES:
        weights = np.exp(-((metres / width) ** 2) / 2)
        totals = np.bincount(other, weights)
        maps.append(np.bincount(square, weights * (ended / totals)[other]))
        own_shares.append(1 / totals)
    from_others, shares = (np.array(maps) - own_shares).clip(1e-9), np.ones(len(maps)) / len(maps)
    for _ in range(MIXING_STEPS):
        shares *= from_others @ (ended / (shares @ from_others)) / ended.sum()
    return np.asarray(shares @ maps)

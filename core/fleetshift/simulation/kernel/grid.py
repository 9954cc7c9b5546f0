"""Square buckets of linked lists, to find the nearest car, station or cell without looking at all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.runtime.compiling import entry_point, step
from fleetshift.runtime.lots import lot

NOBODY = -1
ANYWHERE_METRES = 1e7
SIDE_METRES = (50.0, 500.0)
MOST_BUCKETS_ACROSS = 512

_MEMBER = np.dtype(
    [("x", "f8"), ("y", "f8"), ("tag", "i4"), ("bucket", "i4"), ("next", "i4"), ("prior", "i4")]
)


class Grid(NamedTuple):
    """Numbered members at positions in metres. A position beyond the edge falls into the edge's bucket."""

    west: float
    south: float
    side: float
    columns: int
    rows: int
    first: NDArray[np.int32]
    members: NDArray[np.void]


def empty_grid(x: NDArray[np.float64], y: NDArray[np.float64], size: int) -> Grid:
    """A grid for `size` members that will lie near the given places, with about one to a bucket."""
    if not len(x):
        x = y = np.zeros(1)
    finest, coarsest = SIDE_METRES
    covered_m2 = len(np.unique(x // coarsest * 1e6 + y // coarsest)) * coarsest**2
    side = float(np.clip(np.sqrt(covered_m2 / max(size, 1)), finest, coarsest))
    side = max(side, float(max(np.ptp(x), np.ptp(y))) / MOST_BUCKETS_ACROSS)
    columns, rows = int(np.ptp(x) / side) + 1, int(np.ptp(y) / side) + 1
    first = np.full(columns * rows, NOBODY, np.int32)
    return Grid(float(x.min()), float(y.min()), side, columns, rows, first, np.zeros(size, _MEMBER))


def grid_of(x: NDArray[np.float64], y: NDArray[np.float64]) -> Grid:
    """A grid of fixed places, each tagged with its own number."""
    grid = empty_grid(x, y, len(x))
    grid.members["x"], grid.members["y"] = x, y
    _link_all(grid)
    return grid


def copy_of(grid: Grid) -> Grid:
    return grid._replace(first=grid.first.copy(), members=grid.members.copy())


@entry_point
def _link_all(grid: Grid) -> None:
    for number in range(len(grid.members)):
        insert(grid, number, grid.members[number]["x"], grid.members[number]["y"], number)


@step
def insert(grid: Grid, number: int, x: float, y: float, tag: int) -> None:
    """Add a member. Its tag is what `nearest` looks up to see whether it is wanted."""
    bucket = _index(y - grid.south, grid.side, grid.rows) * grid.columns
    bucket += _index(x - grid.west, grid.side, grid.columns)
    member = grid.members[number]
    member["x"], member["y"], member["tag"], member["bucket"] = x, y, tag, bucket
    member["next"], member["prior"] = grid.first[bucket], NOBODY
    if member["next"] != NOBODY:
        grid.members[member["next"]]["prior"] = number
    grid.first[bucket] = number


@step
def remove(grid: Grid, number: int) -> None:
    """Take out a member that is in the grid."""
    member = grid.members[number]
    if member["prior"] == NOBODY:
        grid.first[member["bucket"]] = member["next"]
    else:
        grid.members[member["prior"]]["next"] = member["next"]
    if member["next"] != NOBODY:
        grid.members[member["next"]]["prior"] = member["prior"]


@step
def nearest(
    grid: Grid, x: float, y: float, metres: float, salt: int, wanted: NDArray[np.float64] | None
) -> int:
    """The nearest member within `metres` for which `wanted[tag]` is positive, or NOBODY.

    Members at the same distance, as at a station, draw lots with `salt`. The search looks at a small
    square first, and widens it only while a nearer member could lie outside.
    """
    best, best_m2 = NOBODY, min(metres, ANYWHERE_METRES) ** 2
    reach = min(grid.side, metres)
    while True:
        corner, columns, rows = buckets_around(grid, x, y, reach)
        for first in range(corner, corner + rows * grid.columns, grid.columns):
            for bucket in range(first, first + columns):
                number = grid.first[bucket]
                while number != NOBODY:
                    member = grid.members[number]
                    m2 = (member["x"] - x) ** 2 + (member["y"] - y) ** 2
                    if (
                        m2 <= best_m2
                        and (wanted is None or wanted[member["tag"]] > 0)
                        and (m2 < best_m2 or best == NOBODY or lot(salt, number) < lot(salt, best))
                    ):
                        best, best_m2 = number, m2
                    number = member["next"]
        if np.sqrt(best_m2) <= reach:
            return best
        reach = min(np.sqrt(best_m2), 3 * reach)


@entry_point
def nearest_each(
    grid: Grid, x: NDArray[np.float64], y: NDArray[np.float64], metres: float
) -> NDArray[np.int64]:
    """`nearest` for each of many positions."""
    found = np.empty(len(x), np.int64)
    for row in range(len(x)):
        found[row] = nearest(grid, x[row], y[row], metres, 0, None)
    return found


@step
def _index(metres: float, side: float, count: int) -> int:
    return int(min(max(metres / side, 0.0), count - 1.0))


@step
def buckets_around(grid: Grid, x: float, y: float, metres: float) -> tuple[int, int, int]:
    """The first bucket, the columns and the rows of a rectangle that holds all members so near."""
    left = _index(x - metres - grid.west, grid.side, grid.columns)
    bottom = _index(y - metres - grid.south, grid.side, grid.rows)
    right = _index(x + metres - grid.west, grid.side, grid.columns)
    top = _index(y + metres - grid.south, grid.side, grid.rows)
    return bottom * grid.columns + left, right - left + 1, top - bottom + 1

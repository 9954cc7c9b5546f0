"""The hexagons as small squares, to look up millions of positions and to sample places inside each."""

import numpy as np
from scipy.spatial import KDTree

from fleetshift.runtime.arrays import Floats, Rows

PIXEL_METRES = 50.0
CORNER_METRES = 200
"""From a hexagon's centre to its corners."""


class CellRaster:
    """Each square belongs to the hexagon with the nearest centre, if it is near enough to lie in it."""

    def __init__(self, centres: Floats) -> None:
        reach = np.arange(-CORNER_METRES, CORNER_METRES + 1, PIXEL_METRES) / PIXEL_METRES
        around = np.stack(np.meshgrid(reach, reach), axis=-1).reshape(-1, 2)
        nearby = (np.floor(centres / PIXEL_METRES)[:, None] + around).reshape(-1, 2).astype(np.intp)
        # Rows and columns without a hexagon all map to 0, so that distant towns cost no memory between them.
        self._corner = nearby.min(axis=0) - 1
        self._axes = [_numbered(along) for along in (nearby - self._corner).T]
        self._cells = np.zeros([axis.max() + 1 for axis in self._axes], dtype=np.uint16)

        column, row = (nearby - self._corner).T
        _, distinct = np.unique(column * len(self._axes[1]) + row, return_index=True)
        middles = (nearby[distinct] + 0.5) * PIXEL_METRES
        metres, cell = map(np.asarray, KDTree(centres).query(middles))
        inside = metres <= CORNER_METRES
        self._cells[self._pixels(*middles[inside].T)] = cell[inside] + 1

        self._middles = middles[inside][np.argsort(cell[inside], kind="stable")]
        self._counts = np.bincount(cell[inside], minlength=len(centres))
        self._firsts = np.cumsum(self._counts) - self._counts

    @property
    def areas_m2(self) -> Floats:
        return np.asarray(self._counts * PIXEL_METRES**2)

    def locate(self, x: Floats, y: Floats) -> Rows:
        """The hexagon of each position, or -1."""
        return self._cells[self._pixels(x, y)].astype(np.intp) - 1

    def places(self, cells: Rows, shares: Floats) -> Floats:
        """A row of x and y inside each of the hexagons. Shares spread over 0 to 1 cover a hexagon evenly."""
        pixels = self._firsts[cells] + (shares * self._counts[cells]).astype(np.intp)
        return np.asarray(self._middles[pixels])

    def _pixels(self, x: Floats, y: Floats) -> tuple[Rows, ...]:
        return tuple(
            axis.take((metres / PIXEL_METRES - corner).astype(np.intp), mode="clip")
            for axis, metres, corner in zip(self._axes, (x, y), self._corner, strict=True)
        )


def _numbered(used: Rows) -> Rows:
    """For every position along an axis, its rank among the used ones from 1, or 0."""
    is_used = np.bincount(used, minlength=used.max() + 2) > 0
    return np.where(is_used, np.cumsum(is_used), 0)

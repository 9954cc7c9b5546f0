"""How near the cars stood to each hexagon, sampled hour by hour."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from fleetshift.customers.catchments import crowds
from fleetshift.customers.cell_raster import CellRaster
from fleetshift.customers.sightings import SLOTS
from fleetshift.runtime.arrays import Floats, Rows

STEPS = 200
"""Distances are counted in this many steps up to the longest walk considered."""
LOOKS_WANTED, MOST_LOOKS = 500_000, 2_500_000
CROWDS_PER_HOUR = 100
GOLDEN = (np.sqrt(5) - 1) / 2


class Survey:
    """A look measures the way to the nearest car, each time from another place in a hexagon."""

    def __init__(
        self, raster: CellRaster, slots: Rows, reach_metres: float, rng: np.random.Generator
    ) -> None:
        """`slots` has the slot of each hour to come."""
        self._raster, self._cells, self._reach, self._rng = raster, len(raster.areas_m2), reach_metres, rng
        one_each = len(slots) * self._cells
        self._per_hour = int(np.clip(round(LOOKS_WANTED / one_each), 1, 6))
        # Every hexagon needs its turn in every slot, however seldom that slot comes round.
        self._strides = np.minimum(-(-one_each // MOST_LOOKS), np.bincount(slots, minlength=SLOTS))
        self._shares, self._moment = rng.random(self._cells), 0.0
        self._turns = np.zeros(SLOTS, dtype=np.intp)
        self._entries: list[NDArray[np.int32]] = []
        self._steps: list[NDArray[np.uint8]] = []
        self.uncrowded_hours = np.zeros((SLOTS, self._cells))
        """[slot, cell]: hours of parked cars, each divided by the crowd that it stood in."""

    def add_hour(self, spots: Floats, begin: float, length: float, slot: int) -> None:
        """Look from every hexagon or, in a large history, from those whose turn it is."""
        self._moment = (self._moment + np.sqrt(2)) % 1
        self._turns[slot] += 1
        stride = self._strides[slot]
        cells = np.arange((self._turns[slot] + slot) % stride, self._cells, stride)
        moments = begin + length * (np.arange(self._per_hour) + self._moment) / self._per_hour
        for moment in moments:
            self._shares[cells] = (self._shares[cells] + GOLDEN) % 1
            places = self._raster.places(cells, self._shares[cells])
            tree = KDTree(_parked(spots, moment)[:, :2], balanced_tree=False)
            metres, _ = tree.query(places, distance_upper_bound=self._reach)
            self._steps.append(np.minimum(metres * STEPS / self._reach, STEPS).astype(np.uint8))
            self._entries.append((slot * self._cells + cells).astype(np.int32))
        self._count_crowds(spots, moments[self._rng.integers(len(moments))], length, slot)

    def looks(self, hours: Floats) -> csr_array:
        """[slot and cell, step]: how many of each slot's hours had the nearest car at that distance."""
        entries, steps = np.concatenate(self._entries), np.concatenate(self._steps)
        counts = np.bincount(entries, minlength=SLOTS * self._cells)
        weights = np.repeat(hours, self._cells) / np.maximum(counts, 1)
        entries, steps = entries[steps < STEPS], steps[steps < STEPS]
        return coo_array((weights[entries], (entries, steps)), shape=(len(counts), STEPS)).tocsr()

    def _count_crowds(self, spots: Floats, moment: float, length: float, slot: int) -> None:
        parked = _parked(spots, moment)
        cars = parked[self._rng.permutation(len(parked))[:CROWDS_PER_HOUR], :3]
        cars[:, 2] = moment
        cell = self._raster.locate(cars[:, 0], cars[:, 1])
        hours = length * len(parked) / max(len(cars), 1) / crowds(cars, parked)
        np.add.at(self.uncrowded_hours[slot], cell[cell >= 0], hours[cell >= 0])


def _parked(spots: Floats, moment: float) -> Floats:
    return spots[(spots[:, 2] <= moment) & (spots[:, 3] > moment)]

"""Assembles a sparse programme from blocks of columns and rows."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.solver.stages.programme import Programme


class Builder:
    """Collects a programme's columns, rows and entries. Each `add` returns the numbers of the new ones."""

    def __init__(self) -> None:
        self.profit: list[Floats] = []
        self.most: list[Floats] = []
        self.supply: list[Floats] = []
        self.row_steps: list[Floats] = []
        self.entries: list[tuple[Integers, Integers, Floats]] = []

    def add_columns(self, most: ArrayLike, profit: Floats | float = 0.0) -> Integers:
        first, limits = sum(map(len, self.most)), np.asarray(most, dtype=float)
        self.most.append(limits)
        self.profit.append(np.full(len(limits), profit, dtype=float))
        return first + np.arange(len(limits))

    def add_rows(self, supply: ArrayLike, steps: ArrayLike) -> Integers:
        first, amounts = sum(map(len, self.supply)), np.asarray(supply, dtype=float)
        self.supply.append(amounts)
        self.row_steps.append(np.asarray(steps, dtype=float))
        return first + np.arange(len(amounts))

    def put(self, rows: Integers, columns: Integers, values: Integers | int) -> None:
        size = len(columns)
        self.entries.append((np.broadcast_to(rows, size), columns, np.full(size, values, dtype=float)))

    def programme(self, offset: float) -> Programme:
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        supply, most = np.concatenate(self.supply), np.concatenate(self.most)
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = csc_array((values, places), shape=(len(supply), len(most)))
        return Programme(np.concatenate(self.profit), most, matrix, supply, offset)

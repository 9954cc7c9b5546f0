"""A Poisson regression in which each cell has a factor of its own."""

from typing import NamedTuple

import numpy as np

from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.threads import one_thread

NEWTON_STEPS, RIDGE = 6, 2.0
LONGEST_STEP = 2.0
"""The most by which a step may change the logarithm of a usual rate."""


class CellRates(NamedTuple):
    """rate[cell] = factors[cell] * exp(slopes . terms[cell])"""

    factors: Floats
    slopes: Floats
    ranges: Floats
    """The least and the most of each term that the fit met. It is not trusted beyond."""

    def at(self, terms: Floats) -> Floats:
        """`terms` is by [term, cell]."""
        return np.asarray(self.factors * np.exp(self.slopes @ terms.clip(*self.ranges[:, :, None])))


def fit_cell_rates(
    terms: Floats, cell: Rows, exposure: Floats, amounts: Floats, *, cells: int, prior: float
) -> CellRates:
    """From observations whose mean amount is their exposure times their rate. `terms` is by [term, each].

    A cell's factor leans on the common one, as if `prior` units of exposure at the mean rate had agreed.
    """
    unit = (amounts.sum() + 1e-9) / (exposure.sum() + 1e-9)
    if not len(cell):
        return CellRates(np.full(cells, unit), np.zeros(len(terms)), np.zeros((2, len(terms))))
    means = terms.mean(axis=1)
    design, counts = np.vstack([terms - means[:, None], np.ones(len(cell))]), amounts / unit
    slopes, totals = np.zeros(len(design)), np.bincount(cell, counts, cells) + prior
    with one_thread():
        for step in range(NEWTON_STEPS + 1):
            plain = exposure * np.exp(slopes @ design)
            sums = np.bincount(cell, plain, cells) + prior
            if step == NEWTON_STEPS:
                break
            expected = plain * (totals / sums)[cell]
            weighted = design * expected
            by_cell = np.array([np.bincount(cell, row, cells) for row in weighted])
            information = weighted @ design.T - by_cell / totals @ by_cell.T + RIDGE * np.eye(len(slopes))
            change = np.linalg.solve(information, design @ (counts - expected) - RIDGE * slopes)
            slopes += change / max(float(np.std(change @ design)) / LONGEST_STEP, 1)
    factors = unit * totals / sums * np.exp(slopes[-1] - slopes[:-1] @ means)
    return CellRates(factors, slopes[:-1], np.array([terms.min(axis=1), terms.max(axis=1)]))

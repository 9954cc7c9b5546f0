"""Prices by an interior-point method, for a long day at few locations.

Such programmes are so degenerate that the simplex method crawls. But no arc spans many steps, so with
the rows in order of time the normal equations form a narrow band, which LAPACK factorises at once.
The method is the primal-dual predictor-corrector of Mehrotra. In the usual symbols it
minimises c x with A x = b and x + s = u; y prices the rows, and z and w the bounds x >= 0 and s >= 0.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded
from scipy.sparse import csc_array

from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.solver.stages.programme import Programme

MOST_ITERATIONS = 100
RELATIVE_GAP = 1e-6
IMBALANCE = 1e-3
STEP_SHARE = 0.9
SPARSE_START, SPARSE_WEIGHT = 0.01, 0.2


@dataclass(frozen=True, eq=False)
class _Point:
    """A point or a direction. `primal` holds the rows x and s, and `dual` the rows z and w."""

    primal: Floats
    dual: Floats
    y: Floats

    def moved(self, direction: "_Point", primal_step: float, dual_step: float) -> "_Point":
        primal = self.primal + primal_step * direction.primal
        return _Point(primal, self.dual + dual_step * direction.dual, self.y + dual_step * direction.y)

    def room(self, direction: "_Point") -> Floats:
        """The longest primal and dual steps, up to 1, that keep the point positive."""
        shrinking = [(direction.primal / self.primal).min(), (direction.dual / self.dual).min()]
        return np.array([1 / max(1.0, -rate) for rate in shrinking])

    @property
    def products(self) -> Floats:
        return self.primal * self.dual


class _NormalEquations:
    """A diag(d) A', kept as a band."""

    def __init__(self, matrix: csc_array) -> None:
        matrix.sort_indices()
        counts = np.diff(matrix.indptr)
        column = np.repeat(np.arange(len(counts)), counts)
        firsts = [np.flatnonzero(column[: len(column) - gap] == column[gap:]) for gap in range(counts.max())]
        first = np.concatenate(firsts)
        second = np.concatenate([entries + gap for gap, entries in enumerate(firsts)])
        row = matrix.indices[first].astype(np.int64)
        below = matrix.indices[second] - row
        self._shape = matrix.shape[0], int(below.max()) + 1
        products, cells = matrix.data[first] * matrix.data[second], row * self._shape[1] + below
        self._to_band = csc_array(
            (products, (cells, column[first])), shape=(np.prod(self._shape), len(counts))
        )

    def solver(self, d: Floats) -> Callable[[Floats], Floats]:
        band = (self._to_band @ d).reshape(self._shape).T
        band[0] += 1e-11 * band[0] + 1e-12
        factor = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)
        return lambda right: cho_solve_banded((factor, True), right, check_finite=False)


def factorising_work(programme: Programme, row_steps: Floats) -> float:
    """The multiplications that one iteration takes: rows times the square of the band's width."""
    matrix = programme.part(programme.most > 0).matrix
    rank, starts = np.argsort(np.argsort(row_steps, kind="stable"))[matrix.indices], matrix.indptr[:-1]
    width = (np.maximum.reduceat(rank, starts) - np.minimum.reduceat(rank, starts)).max()
    return len(row_steps) * float(width) ** 2


def interior_point(programme: Programme, row_steps: Floats, sparse: Flags) -> tuple[Floats, Floats, bool]:
    """A flow amid all the best ones, the best prices met, and whether the two converged.

    `sparse` marks the many columns that will mostly be empty. Holding them nearer to zero saves iterations.
    """
    order, live = np.argsort(row_steps, kind="stable"), programme.most > 0
    scale = float(np.abs(programme.profit).max()) or 1.0
    matrix = csc_array(programme.matrix[:, live][order])
    b, u, c = programme.supply[order], programme.most[live], -programme.profit[live] / scale
    normal, weights = _NormalEquations(matrix), np.where(sparse[live], SPARSE_WEIGHT, 1.0)
    x = np.where(sparse[live], SPARSE_START, u / 2)
    primal = np.stack([x, u - x])
    point = _Point(primal, np.maximum([c, -c], 0) + 0.1 * weights / primal, np.zeros(len(b)))

    best, best_y, converged = -np.inf, point.y, False
    for _ in range(MOST_ITERATIONS):
        imbalance, reduced = b - matrix @ point.primal[0], c - matrix.T @ point.y
        bound = b @ point.y + np.minimum(reduced, 0) @ u
        if bound > best:
            best, best_y = bound, point.y
        tolerance = RELATIVE_GAP * max(abs(programme.offset / scale - bound), 1.0)
        converged = np.abs(imbalance).max() < IMBALANCE and abs(c @ point.primal[0] - bound) < tolerance
        if converged or bound > np.maximum(c, 0) @ u + 1:
            break
        try:
            point = _advance(point, _newton(point, matrix, normal, imbalance, reduced), weights)
        except LinAlgError:
            break
    flow, prices = np.zeros(len(live)), np.zeros(len(b))
    flow[live], prices[order] = point.primal[0], -scale * best_y
    return flow, prices, bool(converged)


def _newton(
    point: _Point, matrix: csc_array, normal: _NormalEquations, imbalance: Floats, reduced: Floats
) -> Callable[[Floats], _Point]:
    """The Newton direction, as a function of the products x z and s w that it aims for."""
    ratio = point.dual / point.primal
    d = 1 / (ratio[0] + ratio[1])
    solve, transposed = normal.solver(d), matrix.T

    def towards(products: Floats) -> _Point:
        pull = products / point.primal
        residual = reduced - pull[0] + pull[1]
        dy = solve(imbalance + matrix @ (d * residual))
        dx = d * (transposed @ dy - residual)
        primal = np.stack([dx, -dx])
        return _Point(primal, pull - point.dual - ratio * primal, dy)

    return towards


def _advance(point: _Point, towards: Callable[[Floats], _Point], weights: Floats) -> _Point:
    predictor = towards(np.zeros_like(point.primal))
    now, predicted = point.products.sum(), point.moved(predictor, *point.room(predictor)).products.sum()
    centre = (predicted / now) ** 3 * now / (2 * weights.sum()) * weights
    direction = towards(centre - predictor.products)
    return point.moved(direction, *STEP_SHARE * point.room(direction))

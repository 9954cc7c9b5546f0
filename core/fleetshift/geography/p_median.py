"""The P-median problem: open p sites so that customers' weighted costs to their nearest one are least.

    minimise  sum_i w_i * min_{j in S} c_ij   over the sets S of p sites

Relaxing "each customer is served once" with prices (Lagrange multipliers) ranks the sites and gives a
lower bound. The best-ranked sets start a swap search. Restarts of FasterPAM, the library alternative,
end further from the optimum and need a square matrix with a zero diagonal.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError

Sites = NDArray[np.intp]

PRICE_ROUNDS = 400
ROUNDS_BETWEEN_SEARCHES = 25
ROUNDS_BEFORE_SHORTER_STEP = 12


@dataclass(frozen=True)
class PMedian:
    """The chosen columns of the cost matrix, ascending, and the total weighted cost."""

    sites: list[int]
    cost: float


def p_median(costs: ArrayLike, p: int, weights: ArrayLike | None = None) -> PMedian:
    """Choose `p` sites. `costs[i][j]` is the cost of serving customer i, of weight `weights[i]`, from site j.

    The search is deterministic and usually optimal, but optimality is not promised.
    """
    weighted = _weighted_costs(costs, p, weights)
    best = _greedy_sites(weighted, p)
    if p == 1:
        return PMedian(best.tolist(), _cost(weighted, best))
    best = _swap_until_stuck(weighted, best)
    prices = weighted[:, best].min(axis=1)
    bound, step, stalled = -np.inf, 2.0, 0
    savings = np.empty_like(weighted)
    for finished in range(1, PRICE_ROUNDS + 1):
        np.minimum(weighted, prices[:, None], out=savings)
        site_values = savings.sum(axis=0) - prices.sum()
        sites = np.argsort(site_values, kind="stable")[:p]
        relaxed = prices.sum() + site_values[sites].sum()
        bound, stalled = (relaxed, 0) if relaxed > bound else (bound, stalled + 1)
        if stalled == ROUNDS_BEFORE_SHORTER_STEP:
            step, stalled = step / 2, 0
        unserved = 1 - (weighted[:, sites] < prices[:, None]).sum(axis=1)
        if finished % ROUNDS_BETWEEN_SEARCHES == 0 and step < 1:
            sites = _swap_until_stuck(weighted, sites)
        best = min(best, sites, key=lambda chosen: _cost(weighted, chosen))
        gap = _cost(weighted, best) - relaxed
        if gap <= 1e-9 * abs(relaxed) or not unserved.any():
            break
        prices = prices + step * gap * unserved / (unserved @ unserved)
    best = _swap_until_stuck(weighted, best)
    return PMedian(sorted(best.tolist()), _cost(weighted, best))


def _weighted_costs(costs: ArrayLike, p: int, weights: ArrayLike | None) -> Floats:
    try:
        matrix = np.array(costs, dtype=float, order="C")
        factors = np.ones(matrix.shape[:1]) if weights is None else np.asarray(weights, dtype=float)
    except (TypeError, ValueError):
        raise InputError("costs must be a rectangular table of numbers, and weights a list.") from None
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise InputError("costs must hold finite numbers, with a row per customer and a column per site.")
    if not isinstance(p, int | np.integer) or not 1 <= p <= matrix.shape[1]:
        raise InputError(f"p is {p}, but must be a whole number from 1 to the {matrix.shape[1]} sites.")
    if factors.shape != matrix.shape[:1] or not (np.isfinite(factors) & (factors >= 0)).all():
        raise InputError(f"weights must be {len(matrix)} numbers of at least 0, one per row of costs.")
    return np.asarray(matrix * factors[:, None])


def _cost(costs: Floats, sites: Sites) -> float:
    return float(costs[:, sites].min(axis=1).sum())


def _swap_until_stuck(costs: Floats, sites: Sites) -> Sites:
    """Swap an open site for a closed one, the best swap first, while that saves."""
    sites = sites.copy()
    while True:
        saving = _swap_savings(costs, sites)
        closed, opened = np.unravel_index(saving.argmax(), saving.shape)
        if saving[closed, opened] <= 1e-9 * abs(_cost(costs, sites)):
            return sites
        sites[closed] = opened


def _swap_savings(costs: Floats, sites: Sites) -> Floats:
    """What closing each of `sites` (rows) and opening each other site (columns) would save."""
    customers, count = np.arange(len(costs)), costs.shape[1]
    to_open = costs[:, sites]
    nearest = to_open.argmin(axis=1)
    first = to_open[customers, nearest]
    to_open[customers, nearest] = np.inf
    second = to_open.min(axis=1)
    # Only a site nearer than a customer's second choice can matter to them.
    customer, site = np.divmod(np.flatnonzero(costs < second[:, None]), count)
    cost = costs[customer, site]
    by_opening = np.bincount(site, np.maximum(first[customer] - cost, 0), count)
    by_closing = np.bincount(nearest, first - second, len(sites))
    won_back = second[customer] - np.maximum(cost, first[customer])
    by_both = np.bincount(nearest[customer] * count + site, won_back, len(sites) * count)
    saving: Floats = by_both.reshape(-1, count) + by_opening + by_closing[:, None]
    saving[:, sites] = -np.inf
    return saving


def _greedy_sites(costs: Floats, p: int) -> Sites:
    sites: list[int] = []
    paid = np.full(len(costs), np.inf)
    for _ in range(p):
        totals = np.minimum(costs, paid[:, None]).sum(axis=0)
        totals[sites] = np.inf
        sites.append(int(totals.argmin()))
        paid = np.minimum(paid, costs[:, sites[-1]])
    return np.array(sites)

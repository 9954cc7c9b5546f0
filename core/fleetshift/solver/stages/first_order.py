"""Rough prices by a first-order method, whose cost grows only with the number of arcs.

The method is the primal-dual hybrid gradient with diagonal steps, anchored to the start of each round.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fleetshift.runtime.arrays import Floats
from fleetshift.solver.stages.programme import Programme

ROUNDS, ITERATIONS = 6, 100


def first_order(programme: Programme) -> tuple[Floats, Floats]:
    """A flow and prices that are near the best, though neither is feasible."""
    return next(islice(first_order_rounds(programme), ROUNDS - 1, None))


def first_order_rounds(programme: Programme) -> Iterator[tuple[Floats, Floats]]:
    """The flow and prices after each round, without end."""
    by_column = programme.matrix.T.astype(np.float32)
    by_row = by_column.T.tocsr()
    flow_steps, price_steps = (1 / np.maximum(abs(side).sum(axis=1), 1) for side in (by_column, by_row))
    scale = float(np.abs(programme.profit).mean()) or 1.0
    profit, most, supply = (
        vector.astype(np.float32) for vector in (programme.profit / scale, programme.most, programme.supply)
    )
    flow, prices, balance = np.zeros_like(most), np.zeros_like(supply), 1.0
    while True:
        first_flow, first_prices = x, y = flow, prices
        flow_step, price_step = flow_steps / balance, price_steps * balance
        for count in range(2, ITERATIONS + 2):
            flow = np.minimum(np.maximum(x + flow_step * (profit - by_column @ y), 0), most)
            mirrored = 2 * flow - x
            prices = y + price_step * (by_row @ mirrored - supply)
            x = mirrored + (first_flow - mirrored) / count
            y = (2 * prices - y) * (1 - 1 / count) + first_prices / count
        flow_moved = float(((flow - first_flow) ** 2 / flow_steps).sum())
        prices_moved = float(((prices - first_prices) ** 2 / price_steps).sum())
        if flow_moved > 0 and prices_moved > 0:
            balance = (balance * (prices_moved / flow_moved) ** 0.5) ** 0.5
        yield flow.astype(float), scale * prices.astype(float)

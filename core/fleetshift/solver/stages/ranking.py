"""What it costs, at least, to use a column: the ranking of arcs, and the proof that most are not needed.

Under any prices, a solution falls short of the upper bound by at least the negative reduced profits of the
columns that it uses. Whoever uses a column gets there and goes on along a path of such columns, so the
cheapest path through it is a stronger measure than its own reduced profit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetshift.runtime.arrays import Flags, Floats, Integers
from fleetshift.solver.solution import ROUNDING
from fleetshift.solver.stages.model import Model
from fleetshift.solver.stages.programme import Programme
from fleetshift.solver.stages.relaxation import Relaxation


@dataclass(frozen=True, eq=False)
class Ranking:
    """The columns in `order` of promise, led by those `used` in the relaxation, with their `path_cost`."""

    priced: Programme
    used: Flags
    path_cost: Floats
    order: Integers

    def promising(self, profit: float) -> Flags:
        """The columns that a solution worth more than `profit` could use."""
        return self.path_cost <= self.priced.upper_bound - profit + ROUNDING


def rank_columns(model: Model, relaxation: Relaxation) -> Ranking:
    """The columns that the relaxation uses, then the others by the cheapest path through them."""
    priced, used = relaxation.priced, relaxation.flow > 1e-3
    loss = np.maximum(-priced.profit, 0)
    ways = [_way_there_and_on(priced, network.nodes, loss) for network in (model.cars, model.staff)]
    path_cost = loss + np.maximum(ways[0], ways[1])
    return Ranking(priced, used, path_cost, np.argsort(np.where(used, -1, path_cost), kind="stable"))


def _way_there_and_on(priced: Programme, nodes: Integers, loss: Floats) -> Floats:
    """By column, the least loss on reaching its tail plus the least from its head to where the path ends."""
    entries, outside = priced.matrix[nodes].tocoo(), len(nodes)
    tail, head = np.full((2, len(loss)), outside)
    for end, touching in ((tail, entries.data > 0), (head, entries.data < 0)):
        end[entries.col[touching]] = entries.row[touching]
    usable = np.flatnonzero(priced.most > 0)
    there = _distances(tail[usable], head[usable], loss[usable], np.append(priced.supply[nodes] > 0, True))
    onward = _distances(head[usable], tail[usable], loss[usable], np.append(priced.supply[nodes] < 0, True))
    return there[tail] + onward[head]


def _distances(tail: Integers, head: Integers, length: Floats, sources: Flags) -> Floats:
    """The shortest way from any source to each node."""
    size, by_length = len(sources), np.argsort(length)
    shortest = by_length[np.unique((tail * size + head)[by_length], return_index=True)[1]]
    graph = csr_array((length[shortest], (tail[shortest], head[shortest])), shape=(size, size))
    return dijkstra(graph, indices=np.flatnonzero(sources), min_only=True)

"""The most gainful flow through a network, kept so while its arcs and supplies change.

Each node has a value: what a unit there is worth. A flow is the best if every arc is full whose

    gain + value of its head - value of its tail

is above 0, and every arc is empty for which that is below. `Flow.settle` first makes this so. Then it sends
what is left over or lacking at each node along the path that loses least (successive shortest paths).
From nearly right values these paths are short, so a small change costs little. All numbers are whole.
"""

from typing import NamedTuple

import numpy as np

from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.runtime.compiling import entry_point, step

OUTSIDE = 0
"""The node that takes or gives any number of units. Its value is 0."""
MORE, FEWER = 1, -1
FAR = 2**60
NO_END = -1


class _Graph(NamedTuple):
    """Each arc is two links, one along it and one back. Those that leave a node lie side by side."""

    first: Integers
    """By node, its first link. One more entry ends those of the last node."""
    head: Integers
    opposite: Integers
    gain: Integers
    room: Integers
    value: Integers
    excess: Integers


class _Search(NamedTuple):
    """Scratch space of Dijkstra's method. Between searches every `loss` is `FAR`."""

    loss: Integers
    via: Integers
    seen: Integers
    heap: Integers
    keys: Integers


class Flow:
    """Arcs from `tail` to `head` that carry up to `most` units. `values` are a guess, and may be wrong."""

    def __init__(
        self,
        tail: Integers,
        head: Integers,
        gain: Integers,
        most: Integers,
        supply: Integers,
        values: Integers,
    ) -> None:
        starts, nodes = np.concatenate([tail, head]), len(supply)
        order = np.argsort(starts, kind="stable")
        self._along, self._back = np.split(np.argsort(order), 2)
        self._graph = _Graph(
            first=np.searchsorted(starts[order], np.arange(nodes + 1)),
            head=np.concatenate([head, tail])[order],
            opposite=np.concatenate([self._back, self._along])[order],
            gain=np.concatenate([gain, -gain])[order],
            room=np.concatenate([most, np.zeros_like(most)])[order],
            value=values.copy(),
            excess=supply.copy(),
        )
        by_node, by_link = np.full((3, nodes), FAR), np.zeros((2, len(order) + 1), dtype=np.int64)
        self._search = _Search(*by_node, *by_link)

    @property
    def units(self) -> Integers:
        """By arc."""
        return self._graph.room[self._back]

    @property
    def values(self) -> Integers:
        """By node. Once the flow is settled, they prove it the best."""
        return self._graph.value

    def limit(self, most: Integers) -> None:
        """Give the arcs new limits, none of them below what the arc carries."""
        self._graph.room[self._along] = most - self.units

    def supply(self, node: int, units: int) -> None:
        """Add units at a node, or take some away."""
        self._graph.excess[node] += units

    def settle(self) -> None:
        """Make the flow the best. Raises `ValueError` if none meets the supplies."""
        if not _settle(self._graph, self._search):
            raise ValueError("No flow meets the supplies.")

    def worth(self, node: int, way: int) -> float:
        """What one unit `MORE` at the node would add, or one `FEWER` would cost. Infinite if impossible."""
        loss = _loss_to_outside(self._graph, self._search, node, way)
        return float(self.values[node] - way * (loss if loss < FAR else np.inf))

    def worths(self, way: int) -> Floats:
        """The `worth` at every node, from one search."""
        loss = _losses_from_outside(self._graph, self._search, -way)
        return np.where(loss < FAR, self.values - way * loss, -way * np.inf)


@entry_point
def _settle(graph: _Graph, search: _Search) -> bool:
    for node in range(len(graph.value)):
        for link in range(graph.first[node], graph.first[node + 1]):
            if graph.room[link] and graph.gain[link] + graph.value[graph.head[link]] > graph.value[node]:
                _send(graph, link, graph.room[link])
    for node in range(OUTSIDE + 1, len(graph.value)):
        while graph.excess[node]:
            way = MORE if graph.excess[node] > 0 else FEWER
            end, seen = _explore(graph, search, node, way)
            _revalue(graph, search, end, seen, way)
            if end == NO_END:
                return False
            while end != node:
                link = search.via[end]
                _send(graph, link if way == MORE else graph.opposite[link], 1)
                end = graph.head[graph.opposite[link]]
    return True


@entry_point
def _loss_to_outside(graph: _Graph, search: _Search, node: int, way: int) -> int:
    _, seen = _explore(graph, search, node, way)
    loss: int = search.loss[OUTSIDE]
    _revalue(graph, search, NO_END, seen, way)
    return loss


@entry_point
def _losses_from_outside(graph: _Graph, search: _Search, way: int) -> Integers:
    _, seen = _explore(graph, search, OUTSIDE, way)
    losses = search.loss.copy()
    _revalue(graph, search, NO_END, seen, way)
    return losses


@step
def _send(graph: _Graph, link: int, units: int) -> None:
    back = graph.opposite[link]
    graph.room[link] -= units
    graph.room[back] += units
    graph.excess[graph.head[link]] += units
    graph.excess[graph.head[back]] -= units


@step
def _explore(graph: _Graph, search: _Search, start: int, way: int) -> tuple[int, int]:
    """The nearest other node that can take (`MORE`) or give (`FEWER`) a unit, and how many were seen."""
    search.loss[start], search.seen[0], seen = 0, start, 1
    size = _push(search, 0, start, 0)
    while size:
        node, loss = search.heap[0], search.keys[0]
        size = _pop(search, size)
        if loss > search.loss[node]:
            continue
        if node != start and (node == OUTSIDE or way * graph.excess[node] < 0):
            return node, seen
        for link in range(graph.first[node], graph.first[node + 1]):
            if not graph.room[link if way == MORE else graph.opposite[link]]:
                continue
            other = graph.head[link]
            further = loss + way * (graph.value[node] - graph.value[other] - graph.gain[link])
            if further < search.loss[other]:
                if search.loss[other] == FAR:
                    search.seen[seen] = other
                    seen += 1
                search.loss[other], search.via[other] = further, link
                size = _push(search, size, other, further)
    return NO_END, seen


@step
def _revalue(graph: _Graph, search: _Search, end: int, seen: int, way: int) -> None:
    """Shift the values so that the path to `end`, if there is one, loses nothing; and forget the search."""
    whole = 0 if end == NO_END else search.loss[end]
    for position in range(seen):
        node = search.seen[position]
        graph.value[node] -= way * max(whole - search.loss[node], 0)
        search.loss[node] = FAR


@step
def _push(search: _Search, size: int, node: int, key: int) -> int:
    at = size
    while at and search.keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        search.heap[at], search.keys[at] = search.heap[parent], search.keys[parent]
        at = parent
    search.heap[at], search.keys[at] = node, key
    return size + 1


@step
def _pop(search: _Search, size: int) -> int:
    size -= 1
    node, key, at = search.heap[size], search.keys[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and search.keys[child + 1] < search.keys[child]:
            child += 1
        if search.keys[child] >= key:
            break
        search.heap[at], search.keys[at] = search.heap[child], search.keys[child]
        at = child
    search.heap[at], search.keys[at] = node, key
    return size

"""Beasley's P-median instances."""

import re

import numpy as np
from scipy.sparse.csgraph import shortest_path


def instances(folder):
    """Yield the name, costs, p and optimum of each instance in the folder."""
    for name, optimum in re.findall(r"(pmed\d+)\s+(\d+)", (folder / "pmedopt.txt").read_text()):
        if (folder / f"{name}.txt").exists():
            (nodes, _, p), *edges = np.array((folder / f"{name}.txt").read_text().split(), int).reshape(-1, 3)
            graph = np.zeros((nodes, nodes))
            for first, second, cost in edges:
                graph[first - 1, second - 1] = graph[second - 1, first - 1] = cost
            yield name, shortest_path(graph), int(p), int(optimum)
